#include "adaptivity/field_check.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "support/threads.h"

namespace sigfem {

FieldCheck::FieldCheck(const Goal& goal, double threshold) : goal_(goal), threshold_(threshold) {}

Approximation FieldCheck::operator()(Approximation pass, const Candidate& candidate) {
  if (has_whole_ && !pass.record.whole_manifold) pass.fields.clear();
  if (pass.fields.empty()) return pass;
  // A higher degree shares no error. The indicators would only add that of their surrogate, which
  // is singular at the end point.
  const Vector indicators = earlier_is_better_ ? Vector() : candidate.field_errors;
  std::vector<Fields> unjudged = pass.fields;
  for (std::size_t time = 0; time < pass.fields.size(); ++time)
    judge(pass.fields[time], earlier_.empty() ? nullptr : &earlier_[time], indicators,
          goal_.times[time]);
  has_whole_ = pass.record.whole_manifold && !earlier_.empty();
  earlier_ = std::move(unjudged);
  earlier_is_better_ = candidate.role == Candidate::Role::better;
  return pass;
}

void FieldCheck::judge(Fields& fields, const Fields* earlier, const Vector& indicators,
                       double time) const {
  constexpr double noise = 1;  // the relative error of a value that says nothing
  const double safety =
      earlier_is_better_ ? 2 : 1.25;  // a higher degree gains little at a sharp vertex
  const int nodes = fields.space->nodes();
  const Matrix before =
      earlier != nullptr ? sample_fields(*earlier, fields.space->locations()) : Matrix(nodes, 1);
  Vector &errors = fields.extras["estimated_error"], &reliable = fields.extras["reliable"];
  reliable.resize(nodes);
  const Vector indicated =
      indicators.empty() ? Vector(nodes) : spread_to_nodes(*fields.space, indicators);
  const auto judge_node = [&](int node, Tensor& here) {
    double change = indicated[node];
    if (earlier != nullptr && before[node][0] != 0) {
      for (std::size_t word = 0; word < here.size(); ++word) here[word] = fields.values[word][node];
      const Words& common =
          fields.words.depth() < earlier->words.depth() ? fields.words : earlier->words;
      Vector gaps = level_distances(common, here.data(), before[node]);
      for (std::size_t level = gaps.size();
           level < std::min(fields.norms.size(), earlier->norms.size()); ++level)
        gaps.push_back(
            std::abs(fields.norms[level][node] - before[node][earlier->values.size() + level]));
      for (int level = 1; level < static_cast<int>(gaps.size()); ++level)
        change = std::max(change, goal_.sizes.relative(time, level, fields.norms[level][node],
                                                       safety * gaps[level]));
    } else {
      change = std::max(change, noise / 2);
    }
    errors[node] = errors[node] + change < noise ? errors[node] + change : noise;
    reliable[node] = errors[node] <= threshold_ ? 1 : 0;
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays)
        if (errors[node] == noise || !std::isfinite(array[node])) array[node] = 0;
    for (auto& extra : fields.extras)
      if (!std::isfinite(extra.second[node])) extra.second[node] = 0;
  };
  constexpr int fewest_nodes = 256;  // for a thread
  parallel_ranges(nodes, fewest_nodes, [&](int first, int end) {
    Tensor here(fields.words.size());
    for (int node = first; node < end; ++node) judge_node(node, here);
  });
}

}  // namespace sigfem
