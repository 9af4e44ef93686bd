#include "methods/mesh/local_loops.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "algebra/tensor.h"
#include "linear/cholesky.h"
#include "linear/symbolic.h"
#include "support/threads.h"
#include "words/split.h"

namespace sigfem {
namespace {

/// Times the heat kernel, level 5 grows in time as motion does at this level.
constexpr int order_of_loops = 3;

/// The whole mesh is ordered once, by nested dissection, and that order serves every patch of it.
Space dissected(std::shared_ptr<const Mesh> mesh) {
  Space space(std::move(mesh));
  space.reorder(fill_reducing_order(CellPattern(space, 2), true));
  return space;
}

/// Some of the nodes of a pattern, in the same order.
class Patch {
 public:
  /// Those within a distance of x that the pattern joins to the probe's.
  Patch(const Space& space, const Pattern& whole, const Vector& x, const Probe& probe,
        double radius)
      : whole_(whole), places_(scratch(whole.rows())) {
    for (const auto& entry : probe)
      if (places_[entry.first] < 0) take(entry.first);
    for (std::size_t next = 0; next < nodes.size(); ++next)  // NOLINT(*-loop-*): it grows
      for (int k = whole.row_starts[nodes[next]]; k < whole.row_starts[nodes[next] + 1]; ++k)
        if (const int node = whole.columns[k];
            places_[node] < 0 &&
            distance(space.positions()[node], x.data(), int(x.size())) < radius)
          take(node);
    std::sort(nodes.begin(), nodes.end());
    for (std::size_t place = 0; place < nodes.size(); ++place) places_[nodes[place]] = int(place);
    extract_pattern();
  }
  Patch(const Patch&) = delete;
  Patch& operator=(const Patch&) = delete;
  ~Patch() {
    for (const int node : nodes) places_[node] = -1;
  }

  /// What is left out acts as a boundary that kills.
  Operators part_of(const Operators& all, int letters) const {
    Operators part({pattern, pattern, pattern}, letters);
    const auto copy = [&](const SparseMatrix& from, SparseMatrix& to) {
      for (std::size_t k = 0; k < entries_.size(); ++k) to.values[k] = from.values[entries_[k]];
    };
    copy(all.mass, part.mass);
    copy(all.stiffness, part.stiffness);
    for (std::size_t a = 0; a < all.singles.size(); ++a) copy(all.singles[a], part.singles[a]);
    for (std::size_t a = 0; a < all.pairs.size(); ++a) copy(all.pairs[a], part.pairs[a]);
    return part;
  }

  Probe part_of(Probe probe) const {
    for (auto& entry : probe) entry.first = places_[entry.first];
    return probe;
  }

  std::vector<int> nodes;
  std::shared_ptr<const Pattern> pattern;

 private:
  /// A place for each node of the mesh, which is −1 between patches. To make it anew for each would
  /// cost as much as the whole mesh.
  static std::vector<int>& scratch(int size) {
    thread_local std::vector<int> places;
    places.resize(size, -1);
    return places;
  }

  void take(int node) {
    places_[node] = static_cast<int>(nodes.size());
    nodes.push_back(node);
  }

  void extract_pattern() {
    Pattern part;
    part.row_starts = {0};
    for (const int node : nodes) {
      for (int k = whole_.row_starts[node]; k < whole_.row_starts[node + 1]; ++k)
        if (const int place = places_[whole_.columns[k]]; place >= 0) {
          entries_.push_back(k);
          part.columns.push_back(place);
        }
      part.row_starts.push_back(static_cast<int>(entries_.size()));
    }
    pattern = std::make_shared<Pattern>(std::move(part));
  }

  const Pattern& whole_;
  std::vector<int>& places_;
  /// Where each of the patch's entries is in the whole.
  std::vector<int> entries_;
};

}  // namespace

LocalLoops::LocalLoops(std::shared_ptr<const Mesh> mesh, const Vector& shares, double tolerance)
    : space_(dissected(std::move(mesh))),
      words_(space_.positions().columns(), 5),
      operators_(assemble_motion(space_, OneForm(words_.letters()))),
      series_(shares, order_of_loops, tolerance) {}

double LocalLoops::reach(double lifetime) {
  // The chance to get to r is about exp(−2r²/t), and such loops weigh some hundred times more.
  constexpr double spreads = 2.3;
  return spreads * std::sqrt(lifetime);
}

LocalLoops::Loops LocalLoops::at(const Location& point, const Probe& probe,
                                 double longest_lifetime) const {
  const Vector x = space_.mesh().manifold().position(point);
  const Patch patch(space_, *operators_.stiffness.pattern, x, probe, reach(longest_lifetime));
  Operators operators = patch.part_of(operators_, words_.letters());
  // With the longest lifetime as the unit of time, one series serves all points.
  operators.mass.values = scaled(1 / longest_lifetime, std::move(operators.mass.values));
  operators.stiffness.add(series_.pole(), operators.mass);
  const Cholesky solver(std::move(operators.stiffness));

  const std::vector steps(series_.terms(), Step{&operators, &solver, series_.history()});
  PointCollector collector(words_, series_.weights(), {patch.part_of(probe)});
  // The walk from the point is also the walk from the initial data, and gives the heat kernel too.
  const auto walk = [&](const Share& share, LeftHalves& halves) {
    Walk(steps, share, Multivector::most_lanes)
        .run(InitialData{collector.probes()}, share, [&](const Block& block) {
          if (block.level == 0) collector.visit(block, share);
          halves.store(block);
        });
  };
  with_threads(1, [&] {
    Split(steps[0], series_.terms(), words_, 2, walk, 1, series_.contour())
        .complete_loops(collector);
  });

  const int times = series_.weights().rows();
  Loops loops{std::move(collector.values), Table(times, 1, words_.depth() + 1), infinity,
              static_cast<int>(patch.nodes.size())};
  for (double& entry : collector.term_squares.values()) entry = std::sqrt(entry);
  for (int time = 0; time < times; ++time) {
    double* values = loops.values.at(time, 0);
    const double factor = values[0] > 0 ? 1 / values[0] : 0;
    std::transform(values, values + words_.size(), values,
                   [=](double value) { return factor * value; });
    values[0] = 1;
    std::fill(values + 1, values + words_.offset(4), 0.0);  // these vanish in every loop
    const Vector norms = level_norms(words_, values);
    const auto truncation_in = [&](int level) {
      return series_.truncation_error(time, std::min(level, order_of_loops),
                                      collector.term_squares.at(0, level), true);
    };
    for (int level = 4; level <= words_.depth(); ++level)
      loops.errors.at(time, 0)[level] =
          factor * (truncation_in(level) + norms[level] * truncation_in(0));
  }
  const std::vector<int>& rim = space_.boundary_nodes();
  for (const int node : patch.nodes)
    if (std::binary_search(rim.begin(), rim.end(), node))
      loops.distance_to_boundary =
          std::min(loops.distance_to_boundary, distance(space_.positions().row(node), x));
  return loops;
}

}  // namespace sigfem
