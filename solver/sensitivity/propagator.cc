#include "sensitivity/propagator.h"

#include <algorithm>

#include "support/threads.h"

namespace sigfem {
namespace {

/// More words side by side are solved for hardly faster, and take memory.
constexpr int widest_block = 16;

/// Calls move(term in the block, term of the word) for all of them. The adjoint's go backwards.
template <typename Move>
void for_each_term(const Block& block, Terms* const* words, bool is_adjoint, const Move& move) {
  constexpr int chunk = 16;  // of rows, which stay in the cache while the terms go by
  parallel_ranges(block.nodes, shared_rows, [&](int start, int end) {
    for (int first = start; first < end; first += chunk)
      for (int k = 0; k < block.terms; ++k) {
        const Multivector term = block.term(is_adjoint ? block.terms - 1 - k : k);
        for (int node = first; node < std::min(first + chunk, end); ++node) {
          for (int lane = 0; lane < term.lanes; ++lane)
            move(term[node][lane], (*words[lane])[node][k]);
          std::fill(term[node] + term.lanes, term[node] + term.stride, 0.0);
        }
      }
  });
}

}  // namespace

template <typename Take>
void Propagator::for_each_stage(const Take& take) const {
  for (int stage = 0, first = 0; stage < int(systems_.size());
       first += timetable_.stages[stage++].terms)
    take(stage, first, timetable_.stages[stage].terms);
}

Propagator::Propagator(const Timetable& timetable, std::vector<const System*> systems,
                       std::vector<System::Solver> solvers, const Alphabet& alphabet)
    : timetable_(timetable),
      systems_(std::move(systems)),
      solvers_(std::move(solvers)),
      alphabet_(alphabet),
      lag_(timetable.is_explicit ? 1 : 0) {
  auto &forwards = steps_[0], &backwards = steps_[1];
  for_each_stage([&](int stage, int, int terms) {
    matrices_.emplace_back(*systems_[stage]->operators, alphabet, nullptr);
    forwards.insert(
        forwards.end(), terms,
        {systems_[stage]->operators.get(), solvers_[stage].get(), timetable.stages[stage].history});
  });

  // An adjoint term is loaded through the mass and the history of the term after it.
  for (std::size_t k = forwards.size(); k-- > 0;) {
    const Step& after = forwards[std::min(k + 1, forwards.size() - 1)];
    backwards.push_back({after.operators, forwards[k].solver, after.history, true});
  }
  if (!timetable.is_explicit) return;

  const Operators& operators = *system().operators;
  const std::shared_ptr<const Pattern>& pattern = operators.stiffness.pattern;
  explicit_steps_.assign(2, {{pattern, pattern, pattern}, 0});
  explicit_steps_[0].mass.add(-1, operators.shifted(-timetable.stages[0].shift));
  explicit_steps_[1].mass = explicit_steps_[0].mass.transposed();
  for (const int way : {0, 1})
    for (Step& step : steps_[way]) step = {&explicit_steps_[way], step.solver, {1, 0, 0, 0}};
}

Terms Propagator::decay_of(const Terms& word, bool is_adjoint) const {
  std::vector<const Timetable::Stage*> stages;
  for (const Timetable::Stage& stage : timetable_.stages)
    stages.insert(stages.end(), stage.terms, &stage);
  const int count = word.count();
  Terms decay = zeros();
  parallel_ranges(word.nodes(), shared_rows, [&](int first, int end) {
    // With two terms to spare before the first.
    Vector of_terms(count + 2), of_history(count + 2);
    double *y = of_terms.data() + 2, *h = of_history.data() + 2;
    for (int node = first; node < end; ++node) {
      std::copy_n(word[node], count, is_adjoint ? h : y);
      if (is_adjoint) std::fill_n(y, count, 0.0);
      for (int k = 1; k < count && !is_adjoint; ++k) {
        const std::array<double, 4>& weights = stages[k]->history;
        h[k] = weights[0] * y[k - 1] + weights[1] * y[k - 2] + weights[2] * h[k - 1] +
               weights[3] * h[k - 2];
      }
      for (int k = count - 1; k > 0 && is_adjoint; --k) {
        const std::array<double, 4>& weights = stages[k]->history;
        for (const int back : {1, 2}) {
          y[k - back] += weights[back - 1] * h[k];
          h[k - back] += weights[back + 1] * h[k];
        }
      }
      for (int k = 0; k < count; ++k)
        decay[node][k] = (is_adjoint ? y : h)[k] - stages[k]->shift * word[node][k];
    }
  });
  return decay;
}

Propagator::Change Propagator::prepared(const Variations& variations) const {
  Change change{variations[0], {}};
  for (std::size_t stage = 0; stage < variations.size(); ++stage)
    change.matrices.emplace_back(*systems_[stage]->operators, alphabet_,
                                 &variations[stage].operators);
  return change;
}

void Propagator::add_decay(Terms& to, const Terms& from, bool is_adjoint,
                           const std::vector<PrefixMatrices>& matrices) const {
  if (std::none_of(matrices.begin(), matrices.end(), std::mem_fn(&PrefixMatrices::mass))) return;
  Terms between = is_adjoint ? zeros() : decay_of(from, false);
  for_each_stage([&](int stage, int first, int terms) {
    if (const SparseMatrix* mass = matrices[stage].mass())  // which is symmetric
      (is_adjoint ? between : to)
          .add_product(first, terms, *mass, is_adjoint ? from : between, first);
  });
  if (is_adjoint) to.add(1, decay_of(between, true));
}

void Propagator::add_load(Terms& to, const Word& prefix, const Terms& from, bool is_adjoint,
                          const Change* change) const {
  const std::vector<PrefixMatrices>& matrices = change != nullptr ? change->matrices : matrices_;
  if (prefix.empty()) add_decay(to, from, is_adjoint, matrices);
  for_each_stage([&](int stage, int first, int terms) {
    if (const std::shared_ptr<const SparseMatrix> matrix = matrices[stage].of(prefix, is_adjoint))
      to.add_product(first + (is_adjoint ? 0 : lag_), terms - lag_, *matrix, from,
                     first + (is_adjoint ? lag_ : 0));
  });
}

void Propagator::add_gradient(const Terms& adjoint, const Word& prefix, const Terms& from,
                              Variations& gradient) const {
  const std::optional<Terms> decay =
      prefix.empty() ? std::optional(decay_of(from, false)) : std::nullopt;
  for_each_stage([&](int stage, int first, int terms) {
    Operators& by_operators = gradient[stage].operators;
    if (decay) {
      adjoint.correlate(first, terms, by_operators.mass, *decay, first);
      return adjoint.correlate(first + lag_, terms - lag_, by_operators.stiffness, from, first, -1);
    }
    const Operators& operators = *systems_[stage]->operators;
    SparseMatrix by_matrix(prefix_pattern(operators, prefix));
    adjoint.correlate(first + lag_, terms - lag_, by_matrix, from, first);
    add_from_prefix(operators, alphabet_, prefix, by_matrix, by_operators);
  });
}

void Propagator::solve(const std::vector<Terms*>& words, bool is_adjoint) const {
  const int way = is_adjoint ? 1 : 0, count = static_cast<int>(words.size());
  for (int first = 0; first < count; first += widest_block) {
    const int width = std::min(widest_block, count - first);
    if (width > widths_[way])
      walks_[way].emplace(steps_[way], Share(Words(1, 0), width), widths_[way] = width);
    const Block solved = walks_[way].value().solve_for(width, [&](const Block& block) {
      for_each_term(block, &words[first], is_adjoint, [](double& to, double from) { to = from; });
    });
    for_each_term(solved, &words[first], is_adjoint, [](double from, double& to) { to = from; });
  }
}

Terms Propagator::from_data(Terms loads, const Probe& initial, const Probe& wall) const {
  for (const auto& [node, load] : initial) loads[node][0] += timetable_.load_factor * load;
  std::optional<Terms> held;
  if (!wall.empty()) {
    held.emplace(zeros()).add(wall, timetable_.unit.data());
    add_load(loads, {}, *held, false);
  }
  solve({&loads}, false);
  if (held) loads.add(1, *held);
  return loads;
}

Terms Propagator::empty_word() const {
  if (const auto& data = system().data)
    return from_data(zeros(), data->load, data->wall.value_or(Probe()));
  Terms word = zeros();
  word.add(as_probe(Vector(word.nodes(), 1)), timetable_.unit.data());
  return word;
}

Terms Propagator::change_of_empty_word(const Terms& word, const Change& change) const {
  Terms loads = zeros();
  if (!system().data) return loads;
  add_load(loads, {}, word, false, &change);
  return from_data(std::move(loads), as_probe(change.data.load), as_probe(change.data.wall));
}

void Propagator::add_gradient_of_empty_word(Terms loads, const Terms& word,
                                            Variations& gradient) const {
  if (!system().data) return;
  Terms adjoint = loads;
  solve({&adjoint}, true);
  add_gradient(adjoint, {}, word, gradient);
  for (int node = 0; node < word.nodes(); ++node)
    gradient[0].load[node] += timetable_.load_factor * adjoint[node][0];
  if (system().fixed.empty()) return;
  add_load(loads, {}, adjoint, true);
  for (const int node : system().fixed)
    gradient[0].wall[node] += dot(loads[node], timetable_.unit.data(), word.count());
}

}  // namespace sigfem
