#include "methods/chain/solve_chain.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "algebra/tensor.h"
#include "methods/chain/chain_linearisation.h"
#include "methods/chain/chain_system.h"
#include "support/threads.h"
#include "time/series_scheme.h"
#include "time/uniformisation.h"

namespace sigfem {
namespace {

// Work is counted in multiplications of our kernels, of which a core does some 4e9 a second.
constexpr double work_of_a_second = 4e9;
/// That of METIS for each entry of the matrix.
constexpr double work_of_ordering = 3000;
/// The terms of a series for a real spectrum, and those that each unit of b√t adds. Beyond the last
/// of these no series is long enough.
constexpr double usual_terms = 20, terms_of_a_peclet = 6, highest_peclet = 200;
/// Of the memory. The factors may take as much again.
constexpr double share_for_walks = 0.4;

class ChainSolver {
 public:
  ChainSolver(const ChainTask& task, const Vector& times, const Context& context)
      : task_(task),
        chain_(task.chain),
        context_(context),
        goal_(task.goal),
        // Its factor is known, and would otherwise drown the values or make them grow.
        spared_killing_(all_finite(times)
                            ? *std::min_element(chain_.killing.begin(), chain_.killing.end())
                            : 0),
        system_(chain_, spared_killing_),
        entries_(double(system_.system().operators->stiffness.values.size())) {
    goal_.times = times;
  }

  Solution solve() {
    seconds_for(usual_terms);
    if (std::isinf(goal_.last_time())) {
      prepare_for_solves(1);
      return by_series(system_.until_the_end(), {});
    }
    rate_ = Uniformisation::rate_of(system_.system(), goal_.times);
    const Advection advection = bound_on_turning();
    const double peclet =
        std::min(std::sqrt(advection.rate * goal_.last_time()), advection.most_peclet);
    const double terms = usual_terms + terms_of_a_peclet * std::min(peclet, highest_peclet);
    // Its bound is worth more than the moment that a series could save on a small graph.
    const double negligible = task_.drift_rate ? 0 : work_of_a_second / 10;
    const auto uniformisation_beats = [&](double work) {
      return uniformised_work() < std::max(negligible, work);
    };
    if (uniformisation_beats(work_of_ordering * entries_ + terms * load_work()) ||
        (peclet > highest_peclet && uniformisation_beats(work_for_certainty)))
      return by_uniformisation();
    if (uniformisation_beats(prepare_for_solves(terms))) return by_uniformisation();

    Solution solution =
        by_series(system_.system(), peclet > highest_peclet ? guess(advection) : advection);
    return !solution.converged() && uniformisation_beats(work_for_certainty) ? by_uniformisation()
                                                                             : solution;
  }

 private:
  /// What uniformisation may take where a series is in doubt.
  static constexpr double work_for_certainty = 60 * work_of_a_second;

  /// That of one term's loads, for all words.
  double load_work() const { return entries_ * double(goal_.words.size()) * goal_.depth() / 2; }

  double uniformised_work() const {
    const double terms = Uniformisation::terms_for(rate_, goal_.last_time());
    // Each term of a block has an overhead, and is copied several times.
    constexpr double work_of_a_step = 2000, work_of_a_state = 20;
    const double blocks = goal_.depth() + double(goal_.words.size()) / Multivector::most_lanes,
                 weights = terms * double(goal_.times.size()) * 2 * sizeof(double),
                 steps = terms * sizeof(Step);
    if (weights + steps + walk_bytes(terms, 1) > share_for_walks * context_.options.memory)
      return infinity;
    const double lanes = std::max(double(goal_.words.size()), blocks * kernels::bundle);
    return terms * (load_work() + (entries_ + work_of_a_state * chain_.states()) * lanes +
                    work_of_a_step * blocks);
  }

  /// Returns the work of a series with so many terms.
  double prepare_for_solves(double terms) {
    // BiCGSTAB takes two products for each of some √(λt) iterations, one word at a time.
    constexpr double work_of_a_product = 8, fewest_iterations = 10, most_iterations = 300;
    const double solves = terms * double(goal_.words.size()),
                 iterations =
                     rate_ > 0 ? std::min(most_iterations,
                                          fewest_iterations + std::sqrt(rate_ * goal_.last_time()))
                               : most_iterations,
                 iterative = solves * iterations * 2 * work_of_a_product * entries_;
    timed(context_.observer, "ordering", [&] {
      system_.prepare_for_solves(share_for_walks * context_.options.memory,
                                 std::max(work_of_a_second, 2 * iterative));
    });
    const double direct = system_.factor_operations / 2 + solves * system_.factor_entries;
    return terms * load_work() + (direct > 0 ? direct : iterative);
  }

  /// The eigenvalues of a chain's generator lie in Gershgorin's disc, which is within the parabola
  /// of a drift with b² = λ. With n states they also lie in the sector of a cycle through them all
  /// (Dmitriev and Dynkin, 1946), where those that last have b√t below about 5n/4.
  Advection bound_on_turning() const {
    constexpr double peclet_of_a_state = 1.25;
    Advection advection;
    advection.has_time = chain_.clocks.rows() > 0;
    // Those of Brownian motion grow as in flat space, until paths have crossed the manifold.
    constexpr int deepest_derivative = 4;
    advection.is_from_constants =
        task_.drift_rate == 0 && !system_.system().data && goal_.depth() <= deepest_derivative &&
        goal_.sizes.diffusivity * goal_.last_time() <= square(2 * goal_.sizes.reach);
    if (task_.drift_rate)
      advection.rate = *task_.drift_rate;
    else if (detailed_balance(chain_.jumps))
      advection.rate = drift_rate_of_balance();
    else
      advection.rate = rate_;
    advection.top_rate = advection.rate;
    advection.most_peclet = peclet_of_a_state * chain_.states();
    return advection;
  }

  /// A reversible chain has a real spectrum, but its stationary law may carry it along as a drift
  /// would. The b²/a of that is Σ_j (√w_ij − √w_ji)².
  double drift_rate_of_balance() const {
    const SparseMatrix& stiffness = system_.system().operators->stiffness;
    const Pattern& pattern = *stiffness.pattern;
    const SparseMatrix back = stiffness.transposed();
    double rate = 0;
    for (int state = 0; state < chain_.states(); ++state) {
      double own = 0;
      for (int k = pattern.row_starts[state]; k < pattern.row_starts[state + 1]; ++k)
        if (pattern.columns[k] != state && stiffness.values[k] * back.values[k] > 0)
          own += square(std::sqrt(-stiffness.values[k]) - std::sqrt(-back.values[k]));
      rate = std::max(rate, own);
    }
    return rate;
  }

  /// Starts from slow waves, and leaves it to the scheme to find faster ones.
  Advection guess(Advection bound) const {
    constexpr double first_peclet = 4;
    context_.observer.warn(
        "the rates are too far apart to rule out a cycle that paths go round hundreds of times, "
        "and in step; the error leaves such a cycle out. Give an earlier time if the chain may "
        "have one");
    bound.rate = square(first_peclet) / goal_.last_time();
    return bound;
  }

  double walk_bytes(double terms, int width) const {
    return sizeof(double) * chain_.states() *
           (terms * Walk::storage_of_a_term(Share(goal_.words), width) +
            double(Walk::room_for_jumps(Share(goal_.words), width)));
  }

  Layout layout_for(const WorkEstimate& effort) const {
    const SolverOptions& options = context_.options;
    Layout layout;
    layout.walked_depth = goal_.depth();
    layout.field_depth = options.wants_fields() ? field_depth() : -1;
    // Threads share the states of a large chain, and the words of a small one.
    layout.walkers = chain_.states() < 2 * shared_rows * thread_count() ? thread_count() : 1;
    // Wider blocks gain little, and all that memory must first be touched.
    constexpr double ample_bytes = 1.5e9;
    const double room = share_for_walks * options.memory;
    for (const int width : {32, 16, 8, 4, 1}) {
      layout.width = width;
      layout.bytes = layout.walkers * walk_bytes(effort.terms, width);
      if (layout.bytes <= (width > kernels::bundle ? std::min(room, ample_bytes) : room)) break;
    }
    if (layout.bytes > room) layout.bytes /= std::exchange(layout.walkers, 1);
    if (layout.bytes > options.memory)
      throw TooLarge(fmt::format("the {} terms of this chain need {} of memory", effort.terms,
                                 describe_bytes(layout.bytes)));
    layout.seconds = seconds_for(effort.terms);
    return layout;
  }

  /// Refuses what would take hours.
  double seconds_for(double terms) const {
    const double seconds = terms *
                           (load_work() + double(goal_.words.size()) * system_.factor_entries) /
                           work_of_a_second / thread_count() / context_.world.size();
    constexpr double hour = 3600, most_hours = 4;
    if (seconds > most_hours * hour)
      refuse(
          "{} words on {} states would take {:.0f} hours or more; lower the Depth, or give fewer "
          "letters, as with One-form/Principal components",
          goal_.words.size(), chain_.states(), seconds / hour);
    return seconds;
  }

  int field_depth() const {
    constexpr double most_arrays = 130;
    int depth = std::min(goal_.depth(), context_.options.field_depth.value_or(goal_.depth()));
    while (!context_.options.field_depth && depth > 1 &&
           Words::total(goal_.words.letters(), depth) > most_arrays)
      --depth;
    return depth;
  }

  Schedule schedule(const Goal& goal) const {
    return {
        context_, [this](const WorkEstimate& effort) { return layout_for(effort); },
        [last = goal.last_time()](const std::string& name, int terms, const std::string& variant) {
          return fmt::format("{} to {}, {} terms{}", name, last, terms, variant);
        }};
  }

  /// The weights are so much smaller than those of the goal, for want of that killing.
  double faintest() const {
    return std::exp(std::min(0.0, spared_killing_) *
                    (all_finite(goal_.times) ? goal_.last_time() : 0));
  }

  Solution by_uniformisation() const {
    Solution solution(goal_.words, goal_.times, goal_.points);
    std::vector<int> times(goal_.times.size());
    std::iota(times.begin(), times.end(), 0);
    take(solution, times, "uniformisation",
         Uniformisation(system_.system(), goal_, faintest()).solve(schedule(goal_), task_.name));
    return solution;
  }

  Solution by_series(const System& system, const Advection& advection) const {
    constexpr double share_of_tolerance = 0.1, widest_ratio = 10;
    const double allowed = share_of_tolerance * goal_.tolerance;
    Solution solution(goal_.words, goal_.times, goal_.points);
    const bool has_sinks = std::any_of(chain_.jumps.begin(), chain_.jumps.end(),
                                       [](const auto& jumps) { return jumps.empty(); });
    const Dynamics dynamics{advection, false, false, false, chain_.end && has_sinks};
    const std::vector<std::vector<int>> windows =
        all_finite(goal_.times)
            ? time_windows(goal_.times, goal_.depth(), allowed, widest_ratio, advection)
            : std::vector<std::vector<int>>{{0}};
    for (const std::vector<int>& window : windows) {
      Goal goal = goal_;
      goal.times.clear();
      for (const int time : window) goal.times.push_back(goal_.times[time]);
      take(solution, window, system_.is_iterative() ? "iterative series" : "series",
           SeriesScheme(goal, dynamics, allowed, faintest())
               .solve(system, schedule(goal), task_.name));
    }
    return solution;
  }

  /// Takes in the values at some times, and gives them back the killing that was spared.
  void take(Solution& solution, const std::vector<int>& times, const char* scheme,
            SystemValues found) const {
    PassRecord& record = solution.passes.emplace_back();
    static_cast<WalkRecord&>(record) = found.record;
    record.method = std::string("chain, by ") + scheme;
    record.unknowns = record.vertices = chain_.states();
    const Words& words = goal_.words;
    const std::shared_ptr<Linearisation> source =
        linearisation_at(times, std::move(found.timetables));
    for (std::size_t k = 0; k < times.size(); ++k) {
      const int time = times[k];
      const double t = goal_.times[time],
                   exponent = spared_killing_ != 0 ? -spared_killing_ * t : 0,
                   factor = chain_.end ? 1 : std::exp(exponent);
      for (std::size_t point = 0; point < goal_.points; ++point) {
        double* values = solution.signatures.values.at(time, point);
        add(values, factor, found.values.at(k, point), int(words.size()));
        const Vector norms = level_norms(words, values);
        for (int level = goal_.first_level; level <= words.depth(); ++level)
          solution.signatures.errors.at(time, point)[level] =
              goal_.sizes.weighted(values[0]).relative(t, level, norms[level],
                                                       factor * found.errors.at(k, point)[level]);
        Solution::Entry& entry = solution.entry(time, point);
        entry.linearised = {source, k, point};
        entry.pass = int(solution.passes.size()) - 1;
        entry.reliable = solution.worst_error(time, point) <= goal_.tolerance;
        if (!chain_.end) continue;
        entry.log_density = found.log_densities[k * goal_.points + point];
        entry.log_density.value += exponent;
      }
      if (!found.fields.empty())
        static_cast<NodalValues&>(solution.fields[time]) =
            in_own_order(std::move(found.fields[k]), factor, exponent);
      solution.fields[time].linearised = {source, k};
    }
  }

  std::shared_ptr<Linearisation> linearisation_at(const std::vector<int>& times,
                                                  Timetables timetables) const {
    if (task_.problem == nullptr) return nullptr;
    Goal goal = goal_;
    goal.times.clear();
    for (const int time : times) goal.times.push_back(goal_.times[time]);
    return linearise_chain(*task_.problem, {std::move(goal), std::move(timetables), spared_killing_,
                                            system_.is_iterative()});
  }

  NodalValues in_own_order(NodalValues fields, double factor, double exponent) const {
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays) system_.restore_order(array = scaled(factor, std::move(array)));
    for (auto& extra : fields.extras) system_.restore_order(extra.second);
    if (chain_.end)
      for (double& log_p : fields.extras["log_p"]) log_p += exponent;
    Vector& errors = fields.extras["estimated_error"];
    errors.resize(chain_.states());
    if (all_finite(goal_.times)) return fields;
    const std::vector<bool> is_endless = chain_.endless_states();
    for (int state = 0; state < chain_.states(); ++state)
      if (is_endless[state]) errors[state] = 1;
    return fields;
  }

  const ChainTask& task_;
  const Chain& chain_;
  const Context& context_;
  Goal goal_;
  double spared_killing_;
  ChainSystem system_;
  double entries_, rate_ = 0;
};

}  // namespace

std::vector<std::size_t> times_that(bool are_finite, const Vector& all, Vector& chosen) {
  std::vector<std::size_t> indices;
  for (std::size_t time = 0; time < all.size(); ++time)
    if (std::isfinite(all[time]) == are_finite) {
      indices.push_back(time);
      chosen.push_back(all[time]);
    }
  return indices;
}

Solution solve_chain(const ChainTask& task, const Context& context) {
  const Goal& goal = task.goal;
  if (all_finite(goal.times)) return ChainSolver(task, goal.times, context).solve();
  Solution solution(goal.words, goal.times, goal.points);
  for (const bool is_finite : {true, false}) {
    Vector times;
    const std::vector<std::size_t> indices = times_that(is_finite, goal.times, times);
    if (times.empty()) continue;
    Solution part = ChainSolver(task, times, context).solve();
    for (std::size_t k = 0; k < indices.size(); ++k) {
      for (std::size_t point = 0; point < goal.points; ++point)
        solution.take(indices[k], point, part, k, point);
      solution.fields[indices[k]] = std::move(part.fields[k]);
    }
  }
  return solution;
}

Chain::Mixture stationary_law_of(const Chain& chain, double tolerance, const Context& context) {
  const int recurrent = state_that_all_reach(chain.jumps).value();
  if (chain.jumps[recurrent].empty()) return {{recurrent, 1}};
  // Detailed balance subtracts nothing, and so holds behind any barrier.
  std::optional<Vector> weights = detailed_balance(chain.jumps);
  if (weights) {
    const double highest = *std::max_element(weights->begin(), weights->end());
    for (double& weight : *weights) weight = std::exp(weight - highest);
  } else {
    Chain unweighted = chain;
    unweighted.killing.assign(chain.states(), 0);
    ChainSystem system(unweighted);
    constexpr double most_seconds = 20, share_of_tolerance = 0.1;
    system.prepare_for_solves(share_for_walks * context.options.memory,
                              2 * most_seconds * work_of_a_second);
    weights = system.stationary_law(share_of_tolerance * tolerance);
  }
  const double total = sum_of(*weights);
  Chain::Mixture law;
  for (int state = 0; state < chain.states(); ++state)
    if ((*weights)[state] > 0) law.emplace_back(state, (*weights)[state] / total);
  return law;
}

double least_bytes(const Graph& graph, const Words& words) {
  constexpr double copies_of_a_jump = 5;
  return copies_of_a_jump * sizeof(Jump) * double(count_of(graph.jumps)) +
         sizeof(double) * graph.states() * usual_terms * Walk::storage_of_a_term(Share(words), 1);
}

}  // namespace sigfem
