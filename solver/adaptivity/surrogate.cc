#include "adaptivity/surrogate.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

/// The resolvent's fourth power leaves δ a singularity like r⁶ log r, which no degree notices.
constexpr int bridge_steps = 4;
/// Indicators need few digits, but those of the error, which can be 1e-9 of the solution.
constexpr double solve_accuracy = 1e-12;
/// With more letters than this, level 2 would cost more than it tells.
constexpr int most_letters_for_level_2 = 6;

int primal_depth(const Goal& goal) {
  return std::min(goal.depth(), goal.words.letters() <= most_letters_for_level_2 ? 2 : 1);
}

/// The errors of a system of blocks lie where those of the first levels do, and where its own
/// entries show them.
Goal words_of(const Pde& pde, Goal goal) {
  if (pde.blocks) goal.words = {pde.form.letters(), 2};
  goal.sizes.columns = 0;
  return goal;
}

/// The letters whose powers are walked.
std::vector<int> powered_letters(const Pde& pde, const Goal& goal) {
  std::vector<int> letters;
  if (!pde.process.is_in_flat_space() || pde.point_mass || goal.depth() <= 2) return letters;
  const Alphabet& alphabet = pde.form.alphabet();
  for (int a = 0; a < std::min(alphabet.channels, most_letters_for_level_2); ++a)
    letters.push_back(alphabet.first_channel() + a);
  return letters;
}

/// A resolvent is the mean over an exponential time. For motion that is taken to be t/2. For a
/// bridge, the paths that count then take about the time t.
double pole_for(const Pde& pde, double time, double separation) {
  return (pde.point_mass ? bridge_steps + square(separation) / (2 * pde.typical.diffusivity * time)
                         : 2) /
         time;
}

/// One over the size of each level.
Vector level_weights(const Pde& pde, const Goal& goal, double time, double separation) {
  const LevelSizes& sizes = goal.sizes;
  const ProcessScales& typical = pde.typical;
  if (typical.speed > 0 && !pde.point_mass)
    separation = std::min(typical.speed * time, typical.reach);
  Vector weights{1};
  for (int level = 1; level <= 2; ++level)
    weights.push_back(1 / (sizes.natural(time, level) +
                           std::pow(pde.form.magnitude() * separation, level) / level));
  return weights;
}

}  // namespace

int Surrogate::adjoints(const Goal& goal) {
  return goal.points <= most_adjoints ? static_cast<int>(goal.points) : 1;
}

Workload Surrogate::workload(const Pde& pde, const Goal& goal, const MeshSize& mesh) {
  Dimensions words(pde, goal);
  words.depth = 2;
  words.times = words.points = 1;
  words.block_bytes = words.blocks = 0;
  // Each column is held twice, and once more as a residual.
  const int copies = 3 * (pde.point_mass ? 2 : 1) * (2 + adjoints(goal) / 3);
  return {words, mesh, {copies}, false};
}

Surrogate::Surrogate(const Pde& pde, const Goal& asked, double time, double separation,
                     const System& system, const Discretisation& discretisation)
    : pole(pole_for(pde, time, separation) - std::min(0.0, system.least_rate)),
      solver(system.factorise(pole, solve_accuracy)),
      fixed(system.fixed),
      steps_(pde.point_mass ? bridge_steps : 1),
      width_(discretisation.layout().width),
      ranks_(system.ranks),
      probes_(system.probes) {
  const Goal goal = words_of(pde, asked);
  const Space& space = discretisation.space();
  const Operators& operators = *system.operators;
  const std::vector<int> powered = powered_letters(pde, goal);
  // The residuals of P2 know only the equation of words.
  std::optional<BlockSystem> developed;
  if (pde.blocks &&
      (space.mesh().kind() != CellKind::triangle || space.mesh().degrees().second > 2))
    developed.emplace(system, pde.blocks->largest(), pole);
  const int count = adjoints(goal), kept = pde.point_mass ? 2 : 1,
            entries = developed ? pde.blocks->entries_of_a_choice() : 0;
  const Words primal(pde.form.letters(), primal_depth(goal)),
      adjoint(primal.letters(), std::min(1, goal.depth() - 1 + kept - 1));
  values = reactions = Matrix(
      space.nodes(), kept * int(primal.size() + entries + count * (adjoint.size() + entries)) +
                         int(powered.size()) * (goal.depth() + 1));

  // A resolvent times its pole is the mean over an exponential time.
  Seed seed = seed_of(system, pole, {1});
  if (auto* data = std::get_if<InitialData>(&seed))
    data->loads[0] =
        pde.point_mass ? space.probe(*pde.point_mass) : scaled(pole, std::move(data->loads[0]));
  std::vector<Term> terms{{steps_ - 1, smooth_primal}};
  if (pde.point_mass) terms.push_back({0, rough_primal});
  Vector weights = level_weights(pde, goal, time, separation);
  add_walk(operators, seed, primal, terms, weights);
  find_scales(goal);
  if (!pde.point_mass && goal.first_level > 0) columns[0].weight = 0;  // it is exact
  if (!pde.point_mass && pde.may_stop() && !pde.process.is_brownian()) {
    // A barrier holds paths back for far longer than its drift and its diffusion tell.
    constexpr double far_larger = 3;
    const Vector norms = level_norms(primal, sizes_at_points().data());
    for (int level = 1; level <= primal.depth(); ++level) {
      weights[level] = std::min(weights[level], far_larger / norms[level]);
      for (std::size_t c = primal.offset(level); c < primal.offset(level + 1); ++c)
        columns[c].weight = weights[level];
    }
  }
  for (const int letter : powered) add_powers(goal, time, operators, seed, letter);
  if (developed) add_entries(*developed, std::get<InitialData>(seed), terms);

  // The load of a point is divided by its kernel, so that the errors are those of the quotient.
  std::vector<Probe> loads(count);
  const double share = double(count) / double(probes_.size());
  for (std::size_t point = 0; point < probes_.size(); ++point)
    for (const auto& [node, weight] : probes_[point])
      loads[point % count].emplace_back(node, share * weight / kernels[point]);
  // Z's first level carries the error that every letter of a word picks up along the path.
  weights[1] *= std::max(1, 2 * (goal.depth() - 1));
  // Once paths have spread over the whole manifold, Z grows like t, and so do the deeper levels.
  if (!pde.point_mass && !pde.may_stop())
    weights[1] /= std::max(
        1.0, weights[2] * square(pde.form.magnitude()) * pde.typical.diffusivity * time / 2);
  terms = {{0, rough_adjoint(0)}};
  if (pde.point_mass) terms.push_back({steps_ - 1, smooth_adjoint(0)});
  add_walk(operators, InitialData{loads}, adjoint, terms, weights);
  for (int point = 0; point < count && developed; ++point) {
    add_entries(*developed, {{loads[point]}}, terms);
    for (Term& term : terms) term.family += 2;
  }
  for (Matrix* rows : {&values, &reactions}) space.distribute((*rows)[0], rows->columns());
  space.distribute(scales.data());
  if (pde.process.has_killing() || !pde.initial_values.empty())
    add_weights_to_reactions(pde, space);
}

void Surrogate::find_scales(const Goal& goal) {
  const LevelSizes& sizes = goal.sizes;
  const auto scale_of = [&](double value) {
    return goal.first_level == 0 ? sizes.weighted(value).natural(0, 0) : value;
  };
  for (int node = 0; node < values.rows(); ++node) scales.push_back(values[node][0]);
  for (const Probe& probe : probes_) kernels.push_back(value_at(probe, scales));
  ranks_.sum(kernels);
  for (double& kernel : kernels) kernel = std::max(std::abs(scale_of(kernel)), 1e-100);
  for (double& scale : scales) scale = scale_of(scale);
}

void Surrogate::add_weights_to_reactions(const Pde& pde, const Space& space) {
  const auto at_nodes = [&](const Coefficients& scalar, double otherwise) {
    return scalar.empty() ? Vector(space.nodes(), otherwise)
                          : scalar.at(space.positions()).entries();
  };
  const Vector rates = at_nodes(pde.process.killing.rate, 0),
               payoffs = at_nodes(pde.initial_values, 1);
  for (int node = 0; node < space.nodes(); ++node) {
    add(reactions[node], rates[node], values[node], values.columns());
    for (int c = 0; c < values.columns() && !pde.point_mass; ++c)
      if (columns[c].letter < 0 && columns[c].family == smooth_primal)
        reactions[node][c] -= pole * payoffs[node];
  }
}

Vector Surrogate::sizes_at_points() const {
  const int count = static_cast<int>(columns.size());
  Matrix at_points(static_cast<int>(probes_.size()), count);
  for (int point = 0; point < at_points.rows(); ++point)
    for (const auto& [node, weight] : probes_[point])
      add(at_points[point], weight / kernels[point], values[node], count);
  ranks_.sum(at_points.entries());
  Vector sizes(count);
  for (int point = 0; point < at_points.rows(); ++point)
    for (int c = 0; c < count; ++c) sizes[c] += square(at_points[point][c]) / at_points.rows();
  for (double& size : sizes) size = std::sqrt(size);
  return sizes;
}

void Surrogate::add_powers(const Goal& goal, double time, const Operators& operators,
                           const Seed& seed, int letter) {
  const int start = static_cast<int>(columns.size()), levels = goal.depth() + 1;
  add_walk(operators.of_letter(letter), seed, Words(1, goal.depth()), {{0, smooth_primal}},
           Vector(levels));
  // Each is measured against its own size at the points, which an exponential time inflates.
  const Vector own = sizes_at_points();
  const LevelSizes& sizes = goal.sizes;
  for (int level = 1; level < levels; ++level) {
    columns[start + level].letter = letter;
    if (level > primal_depth(goal))
      columns[start + level].weight = 1 / (own[start + level] + sizes.natural(time, level));
  }
}

void Surrogate::add_entries(const BlockSystem& system, const InitialData& data,
                            const std::vector<Term>& terms) {
  const std::vector<Matrix> found =
      system.walk(data, steps_, {pole, 0, 0, 0}, terms[0].family >= rough_adjoint(0));
  for (const auto& [index, family] : terms) {
    const Matrix& entries = found[index];
    for (int node = 0; node < entries.rows(); ++node)
      std::copy_n(entries[node], entries.columns(), values[node] + columns.size());
    columns.insert(columns.end(), entries.columns(), {-1, -1, family, 1});
  }
}

void Surrogate::add_walk(const Operators& operators, const Seed& seed, const Words& words,
                         const std::vector<Term>& terms, const Vector& weights) {
  const auto* data = std::get_if<InitialData>(&seed);
  const std::size_t trees = data != nullptr ? data->loads.size() : 1, start = columns.size();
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
