#include "methods/derivatives.h"

#include <algorithm>

#include "algebra/tensor.h"

namespace sigfem {
namespace {

/// Some fields at the nodes of others. They have no words if they do not reach all of those.
Fields at_nodes_of(const Fields& wanted, Fields given) {
  given.values.resize(wanted.words.size());
  if (!wanted.space) return given;
  given.values.emplace(given.values.begin(), given.nodes());  // for the mark of each sample
  const Matrix rows = sample_fields(given, wanted.space->locations());
  Fields moved{{wanted.words, std::vector<Vector>(wanted.words.size()), {}}, wanted.space};
  bool reaches_all = true;
  for (int node = 0; node < rows.rows(); ++node) {
    reaches_all = reaches_all && rows[node][0] != 0;
    for (std::size_t word = 0; word < moved.values.size(); ++word)
      moved.values[word].push_back(rows[node][word + 1]);
  }
  if (wanted.space->ranks().min(double(reaches_all)) == 0) moved.values.clear();
  return moved;
}

}  // namespace

Differentiable::Differentiable(const Solution& solution) : signatures(solution.signatures) {
  for (const Solution::Entry& entry : solution.entries) places_.push_back(entry.linearised);
}

bool Differentiable::is_whole() const {
  return std::all_of(places_.begin(), places_.end(),
                     [](const LinearisedAt& at) { return at.source; });
}

std::vector<Linearisation*> Differentiable::sources(const std::vector<Fields>& fields) const {
  std::vector<Linearisation*> all;
  const auto offer = [&](const LinearisedAt& at) {
    if (at.source && std::count(all.begin(), all.end(), at.source.get()) == 0)
      all.push_back(at.source.get());
  };
  for (const LinearisedAt& at : places_) offer(at);
  for (const Fields& own : fields)
    if (own.exist()) offer(own.linearised);
  return all;
}

std::vector<Derivative> Differentiable::derivatives(const DerivativeRequest& request,
                                                    const Context& context,
                                                    const std::vector<Fields>& fields) const {
  const Words& words = signatures.words;
  const std::size_t times = signatures.times.size(), points = signatures.points();
  std::vector<Derivative> all;
  for (Linearisation* source :
       sources(request.constants.empty() ? std::vector<Fields>() : fields)) {
    const auto is_own = [&](const LinearisedAt& at) { return at.source.get() == source; };
    DerivativeRequest own = request;
    for (const Fields& one : fields)
      if (one.exist() && is_own(one.linearised) && !request.constants.empty())
        own.field_depth = std::max(own.field_depth, one.words.depth());
    if (std::none_of(places_.begin(), places_.end(), is_own))
      own.with_errors = own.of_start = false;
    const std::vector<Derivative> found = source->derivatives(own, context);
    all.resize(std::max(all.size(), found.size()),
               {Table(times, points, words.size()), Table(times, points, words.depth() + 1),
                std::vector<Fields>(fields.size())});

    for (std::size_t k = 0; k < found.size(); ++k) {
      for (std::size_t i = 0; i < places_.size(); ++i) {
        if (!is_own(places_[i])) continue;
        const double* values = found[k].values.at(places_[i].time, places_[i].point);
        std::copy_n(values, words.size(), all[k].values.at(0, i));
        const Vector norms = level_norms(words, values);
        for (int level = 0; level <= words.depth() && own.with_errors; ++level) {
          const double share = signatures.errors.at(0, i)[level];
          all[k].errors.at(0, i)[level] =
              std::max(found[k].errors.at(places_[i].time, places_[i].point)[level],
                       std::isfinite(share) ? share * norms[level] : infinity);
        }
      }
      for (std::size_t time = 0; time < fields.size() && !found[k].fields.empty(); ++time)
        if (fields[time].exist() && is_own(fields[time].linearised))
          all[k].fields[time] =
              at_nodes_of(fields[time], found[k].fields[fields[time].linearised.time]);
    }
  }
  return all;
}

void Differentiable::add_gradient(const Table& weights, Vector& gradient,
                                  const Context& context) const {
  for (Linearisation* source : sources({})) {
    Table own(source->times, source->points, weights.width());
    for (std::size_t i = 0; i < places_.size(); ++i)
      if (places_[i].source.get() == source)
        std::copy_n(weights.at(0, i), weights.width(), own.at(places_[i].time, places_[i].point));
    if (norm(own.values()) > 0) source->add_gradient(own, gradient, context);
  }
}

}  // namespace sigfem
