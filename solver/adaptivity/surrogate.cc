#include "adaptivity/surrogate.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "model/pace.h"

namespace sigfem {
namespace {

/// The resolvent's fourth power leaves δ a singularity like r⁶ log r, which no degree notices.
constexpr int bridge_steps = 4;
/// Indicators need few digits, but those of the error, which can be 1e-9 of the solution.
constexpr double solve_accuracy = 1e-12;
/// With more letters than this, level 2 would cost more than it tells.
constexpr int most_letters_for_level_2 = 6;

int primal_depth(const Problem& problem) {
  return std::min(problem.depth, problem.form.letters() <= most_letters_for_level_2 ? 2 : 1);
}

/// The letters whose powers are walked.
std::vector<int> powered_letters(const Problem& problem) {
  std::vector<int> letters;
  if (!problem.process.is_in_flat_space() || problem.end_point || problem.depth <= 2)
    return letters;
  const Alphabet& alphabet = problem.form.alphabet();
  for (int a = 0; a < std::min(alphabet.channels, most_letters_for_level_2); ++a)
    letters.push_back(alphabet.first_channel() + a);
  return letters;
}

/// A resolvent is the mean over an exponential time. For motion that is taken to be t/2. For a
/// bridge, the paths that count then take about the time t.
double pole_for(const Problem& problem, double time, double separation) {
  return (problem.end_point
              ? bridge_steps + square(separation) / (2 * Pace(problem).diffusivity * time)
              : 2) /
         time;
}

/// One over the size of each level.
Vector level_weights(const Problem& problem, double time, double separation) {
  const LevelSizes sizes(problem);
  const Pace pace(problem);
  if (pace.speed > 0 && !problem.end_point) separation = std::min(pace.speed * time, pace.reach);
  Vector weights{1};
  for (int level = 1; level <= 2; ++level)
    weights.push_back(1 / (sizes.natural(time, level) +
                           std::pow(problem.form.magnitude() * separation, level) / level));
  return weights;
}

}  // namespace

int Surrogate::adjoints(const Problem& problem) {
  return problem.points.size() <= most_adjoints ? static_cast<int>(problem.points.size()) : 1;
}

std::pair<Problem, Effort> Surrogate::workload(const Problem& problem) {
  Problem words = problem.at_points({0}).at_times({0});
  words.depth = 2;
  // Each column is held twice, and once more as a residual.
  const int copies = 3 * (problem.end_point ? 2 : 1) * (2 + adjoints(problem) / 3);
  return {words, {copies, false}};
}

Surrogate::Surrogate(const Problem& problem, double time, double separation,
                     const Discretisation& discretisation)
    : pole(pole_for(problem, time, separation)),
      solver(discretisation.factorise(pole, solve_accuracy)),
      fixed(discretisation.stopping_nodes()),
      steps_(problem.end_point ? bridge_steps : 1),
      width_(discretisation.layout().width) {
  const Space& space = discretisation.space();
  const Operators& operators = discretisation.operators();
  const std::vector<int> powered = powered_letters(problem);
  const int count = adjoints(problem), kept = problem.end_point ? 2 : 1;
  const Words primal(problem.form.letters(), primal_depth(problem)),
      adjoint(primal.letters(), std::min(1, problem.depth - 1 + kept - 1));
  values = reactions = Matrix(space.nodes(), kept * int(primal.size() + count * adjoint.size()) +
                                                 int(powered.size()) * (problem.depth + 1));

  Vector weights = level_weights(problem, time, separation);
  if (problem.end_point) {
    add_walk(operators, std::vector<Probe>{space.probe(*problem.end_point)}, primal,
             {{steps_ - 1, smooth_primal}, {0, rough_primal}}, weights);
  } else {
    add_walk(operators, Vector{1}, primal, {{0, smooth_primal}}, weights);
    columns[0].weight = 0;  // it is exact
    if (problem.stopped && !problem.process.is_brownian()) {
      // A barrier holds paths back for far longer than any pace tells.
      constexpr double far_larger = 3;
      const Vector own = sizes_at_points(problem, space), norms = level_norms(primal, own.data());
      for (int level = 1; level <= primal.depth(); ++level) {
        weights[level] = std::min(weights[level], far_larger / norms[level]);
        for (std::size_t c = primal.offset(level); c < primal.offset(level + 1); ++c)
          columns[c].weight = weights[level];
      }
    }
    for (const int letter : powered) add_powers(problem, time, discretisation, letter);
  }

  const std::vector<Probe> probes = space.probes(problem.points);
  for (const Probe& probe : probes) {
    double& kernel = kernels.emplace_back();
    for (const auto& [node, weight] : probe) kernel += weight * values[node][0];
  }
  space.ranks().sum(kernels);
  // The load of a point is divided by its kernel, so that the errors are those of the quotient.
  std::vector<Probe> loads(count);
  const double share = double(count) / double(probes.size());
  for (std::size_t point = 0; point < probes.size(); ++point) {
    kernels[point] = std::max(std::abs(kernels[point]), 1e-100);
    for (const auto& [node, weight] : probes[point])
      loads[point % count].emplace_back(node, share * weight / kernels[point]);
  }
  // Z's first level carries the error that every letter of a word picks up along the path.
  weights[1] *= std::max(1, 2 * (problem.depth - 1));
  // Once paths have spread over the whole manifold, Z grows like t, and so do the deeper levels.
  if (!problem.end_point && !problem.stopped)
    weights[1] /= std::max(
        1.0, weights[2] * square(problem.form.magnitude()) * Pace(problem).diffusivity * time / 2);
  std::vector<Term> terms{{0, rough_adjoint(0)}};
  if (problem.end_point) terms.push_back({steps_ - 1, smooth_adjoint(0)});
  add_walk(operators, loads, adjoint, terms, weights);

  for (Matrix* rows : {&values, &reactions}) space.distribute((*rows)[0], rows->columns());
}

Vector Surrogate::sizes_at_points(const Problem& problem, const Space& space) const {
  const int count = static_cast<int>(columns.size());
  Vector sizes(count);
  for (const Probe& probe : space.probes(problem.points)) {
    Vector at_point(count);
    for (const auto& [node, weight] : probe) add(at_point.data(), weight, values[node], count);
    for (int c = 0; c < count; ++c) sizes[c] += square(at_point[c]) / double(problem.points.size());
  }
  space.ranks().sum(sizes);
  for (double& size : sizes) size = std::sqrt(size);
  return sizes;
}

void Surrogate::add_powers(const Problem& problem, double time,
                           const Discretisation& discretisation, int letter) {
  const int start = static_cast<int>(columns.size()), levels = problem.depth + 1;
  add_walk(discretisation.operators().of_letter(letter), Vector{1}, Words(1, problem.depth),
           {{0, smooth_primal}}, Vector(levels));

  // Each is measured against its own size at the points, which an exponential time inflates.
  const Vector own = sizes_at_points(problem, discretisation.space());
  const LevelSizes sizes(problem);
  for (int level = 1; level < levels; ++level) {
    columns[start + level].letter = letter;
    if (level > primal_depth(problem))
      columns[start + level].weight = 1 / (own[start + level] + sizes.natural(time, level));
  }
}

void Surrogate::add_walk(const Operators& operators, const Seed& seed, const Words& words,
                         const std::vector<Term>& terms, const Vector& weights) {
  const auto* loads = std::get_if<std::vector<Probe>>(&seed);
  const std::size_t trees = loads != nullptr ? loads->size() : 1, start = columns.size();
  // Tree after tree, term after term, and then by level and by place in the sense of Share.
  const auto column_of = [&](std::size_t term, int level, std::size_t place) {
    const std::size_t tree = place / words.count(level);
    return static_cast<int>(start + (tree * terms.size() + term) * words.size() +
                            words.offset(level) + place % words.count(level));
  };
  columns.resize(start + trees * terms.size() * words.size());

  // The residuals are those of Stratonovich's equation, whose errors lie where the others' do.
  const Step implicit_euler{
      &operators, solver.get(), {pole, 0, 0, 0}, terms[0].family >= rough_adjoint(0), true};
  const Share all(words, trees);
  Walk(std::vector(steps_, implicit_euler), all, width_).run(seed, all, [&](const Block& block) {
    for (std::size_t term = 0; term < terms.size(); ++term) {
      std::vector<int> targets;
      for (const Block::Lane& lane : block.lanes) {
        const bool is_root = block.level == 0;
        columns[targets.emplace_back(column_of(term, block.level, lane.place))] = {
            is_root ? -1 : int(lane.place % words.letters()),
            is_root ? -1 : column_of(term, block.level - 1, lane.place / words.letters()),
            terms[term].family + 2 * int(lane.place / words.count(block.level)),
            weights[block.level]};
      }
      const int k = terms[term].index;
      const Multivector now = block.term(k), before = block.term(std::max(0, k - 1));
      for (int node = 0; node < block.nodes; ++node)
        for (int lane = 0; lane < now.lanes; ++lane) {
          values[node][targets[lane]] = now[node][lane];
          reactions[node][targets[lane]] =
              pole * (now[node][lane] - (k > 0 ? before[node][lane] : 0));
        }
    }
  });
}

}  // namespace sigfem
