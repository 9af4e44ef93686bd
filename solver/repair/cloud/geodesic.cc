#include "repair/cloud/geodesic.h"

#include <algorithm>
#include <cmath>

#include "repair/cloud/patch.h"
#include "support/eigen.h"
#include "support/shortest_paths.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// With or without the arcs that the turns at its nodes suggest.
double length_of(const std::vector<Vector>& nodes, bool with_arcs) {
  const std::size_t steps = nodes.size() - 1;
  const auto step = [&](std::size_t k) { return difference(nodes[k + 1], nodes[k]); };
  const auto curvature_at = [&](std::size_t node) {
    node = std::clamp<std::size_t>(node, 1, steps - 1);
    const Vector before = step(node - 1), after = step(node);
    const double span = norm(before) + norm(after);
    return norm(before) * norm(after) > 0 ? 2 * angle_between(before, after) / span : 0;
  };
  double length = 0;
  for (std::size_t k = 0; k < steps; ++k) {
    const double chord = norm(step(k)),
                 turn = with_arcs && steps > 1 ? chord * (curvature_at(k) + curvature_at(k + 1)) / 2
                                               : 0;
    length += chord * (1 + square(turn) / 24);
  }
  return length;
}

}  // namespace

/// A curve whose inner nodes lie on the quadrics of so many neighbours.
class CloudGeodesics::Polyline {
 public:
  Polyline(const CloudGeodesics& cloud, std::vector<Vector> route, int neighbours)
      : nodes(std::move(route)),
        cloud_(cloud),
        neighbours_(neighbours),
        frames_(nodes.size(), Dense::Zero(cloud.dimension_, Eigen::Index(nodes[0].size()))) {
    for (std::size_t k = 1; k + 1 < nodes.size(); ++k) {
      const Quadric quadric = patch_at(nodes[k]).quadric;
      nodes[k] = quadric.foot;
      frames_[k] = view(quadric.frame);
    }
    // A curve leaves its nodes no choice. Elsewhere the gains end in the jitter of the quadrics.
    constexpr int most_iterations = 60;
    constexpr double accuracy = 1e-7;
    double length = length_of(nodes, false);
    for (int iteration = 0; iteration < most_iterations && cloud.dimension_ > 1; ++iteration) {
      stop_if_asked();
      const bool holds_more = tighten();
      const double before = std::exchange(length, length_of(nodes, false));
      last_gain = std::abs(before - length);
      if (!holds_more && before - length < accuracy * length) break;
    }
  }

  bool keeps_to_sheet() const {
    for (std::size_t k = 1; k + 1 < nodes.size(); ++k) {
      const Patch patch = patch_at(nodes[k]);
      constexpr double least_leap = 0.1;  // of the patch's radius
      for (const std::size_t other : {k - 1, k + 1})
        if (const Vector step = difference(nodes[other], nodes[k]);
            norm(step) > least_leap * patch.neighbours.back().distance &&
            2 * square(norm(patch.quadric.along(step.data()))) < dot(step, step))
          return false;
    }
    return true;
  }

  /// Where the boundary holds it, that is known to about the radius of a patch. The length changes
  /// by as much times the angle by which it turns there.
  double error_at_boundary() const {
    double error = 0;
    for (std::size_t k = 1; k + 1 < nodes.size(); ++k) {
      if (!frames_[k].isZero()) continue;
      const Patch patch = patch_at(nodes[k]);
      const auto step_to = [&](std::size_t node) {
        return patch.quadric.along(difference(nodes[node], nodes[node - 1]).data());
      };
      error += patch.neighbours.back().distance * angle_between(step_to(k), step_to(k + 1));
    }
    return error;
  }

  std::vector<Vector> nodes;
  /// What the last iteration changed the length by.
  double last_gain = 0;

 private:
  Patch patch_at(const Vector& x) const {
    return {cloud_.sample_.positions, x.data(), cloud_.search_.to(x.data(), neighbours_),
            cloud_.dimension_};
  }

  /// On a straight boundary the neighbours fill half a ball, and beyond it their centre is further
  /// off than that of the half.
  bool is_outside(const Patch& patch) const {
    const auto& near = patch.neighbours;
    const auto reflects = [&](const auto& one) { return cloud_.sample_.is_on_boundary[one.point]; };
    if (std::none_of(near.begin(), near.end(), reflects)) return false;
    Vector mean = scaled(-1, patch.quadric.foot);
    for (const auto& one : near)
      add(mean, 1.0 / double(near.size()), cloud_.sample_.positions.row(one.point));
    const double half = cloud_.dimension_ / 2.0;
    return norm(patch.quadric.along(mean.data())) >
           near.back().distance * std::tgamma(half + 1) / std::sqrt(pi) / std::tgamma(half + 1.5);
  }

  /// The moves along the frames that are best while those stay as they are, by block elimination.
  std::vector<Vector> best_moves() const {
    const int d = cloud_.dimension_;
    const std::size_t last = nodes.size() - 1;
    std::vector<Dense> gains(nodes.size(), Dense::Zero(d, d + 1));  // of the next move, and of 1
    for (std::size_t k = 1; k < last; ++k) {
      const Dense back = frames_[k] * frames_[k - 1].transpose();
      Dense right(d, d + 1);
      right << frames_[k] * frames_[k + 1].transpose(),
          frames_[k] * (view(nodes[k - 1]) + view(nodes[k + 1]) - 2 * view(nodes[k])) +
              back * gains[k - 1].col(d);
      gains[k] = solve_positive(2 * Dense::Identity(d, d) - back * gains[k - 1].leftCols(d), right);
    }
    std::vector<Vector> moves(nodes.size());
    Eigen::VectorXd move = Eigen::VectorXd::Zero(d);
    for (std::size_t k = last; k-- > 1;) {
      move = gains[k].leftCols(d) * move + gains[k].col(d);
      moves[k] = to_vector(frames_[k].transpose() * move);
    }
    return moves;
  }

  /// A node that would leave the cloud is held from then on. Returns whether there was one.
  bool tighten() {
    bool holds_more = false;
    const std::vector<Vector> moves = best_moves();
    double longest = 0;
    for (const Vector& move : moves) longest = std::max(longest, norm(move));
    // No further than the steps are long, since the quadrics reach no further.
    const double share = std::min(1.0, length_of(nodes, false) / double(nodes.size()) / longest);
    for (std::size_t k = 1; k + 1 < nodes.size(); ++k) {
      if (norm(moves[k]) == 0) continue;
      Vector x = nodes[k];
      add(x, share, moves[k]);
      const Patch patch = patch_at(x);
      const bool is_held = is_outside(patch);
      frames_[k] = double(!is_held) * view(patch.quadric.frame);
      if (!is_held) nodes[k] = patch.quadric.foot;
      holds_more = holds_more || is_held;
    }
    return holds_more;
  }

  const CloudGeodesics& cloud_;
  int neighbours_;
  /// They are 0 at the nodes that are held.
  std::vector<Dense> frames_;
};

CloudGeodesics::CloudGeodesics(const Graph& sample, const PrincipalAxes& principal, int dimension,
                               Vector end)
    : sample_(sample),
      search_(sample.positions, principal),
      dimension_(dimension),
      end_(std::move(end)),
      next_(sample.states(), -1) {
  const Jumps back = reversed(sample.jumps);
  const Matrix& x = sample.positions;
  lengths_ = shortest_paths(sample.states(), [&](int state, const auto& reach) {
    if (state < 0) {
      for (const auto& near :
           Patch(x, end_.data(), search_.to(end_.data(), neighbours_in(dimension)), dimension)
               .neighbours)
        reach(near.point, near.distance);
      return;
    }
    for (const Jumps* direction : {&sample.jumps, &back})
      for (const Jump& jump : (*direction)[state])
        if (reach(jump.to, distance(x[state], x[jump.to], x.columns()))) next_[jump.to] = state;
  });
}

CloudGeodesics::Geodesic CloudGeodesics::from(const Vector& start) const {
  const int neighbours = neighbours_in(dimension_);
  const NearestPoints::Neighbours near =
      Patch(sample_.positions, start.data(), search_.to(start.data(), neighbours), dimension_)
          .neighbours;
  const auto first = std::min_element(near.begin(), near.end(), [&](const auto& a, const auto& b) {
    return a.distance + lengths_[a.point] < b.distance + lengths_[b.point];
  });
  if (std::isinf(lengths_[first->point])) return {};
  // Each jump is cut into so many steps.
  constexpr int parts = 4;
  constexpr double least_step = 0.01;  // of the patch's radius; a shorter one has no direction
  std::vector<Vector> route{start};
  const auto go_to = [&](const Vector& x) {
    const Vector step = scaled(1.0 / parts, difference(x, route.back()));
    for (int k = 0; k < parts && norm(step) > least_step * near.back().distance; ++k)
      add(route.emplace_back(Vector(route.back())), 1, step);
  };
  for (int state = first->point; state >= 0; state = next_[state])
    go_to(sample_.positions.row(state));
  go_to(end_);
  if (route.size() == 1) route.emplace_back();
  route.back() = end_;

  const Polyline fine(*this, route, neighbours), coarse(*this, fine.nodes, 2 * neighbours);
  Geodesic found{Matrix(int(fine.nodes.size()), int(start.size())), length_of(fine.nodes, true)};
  for (int k = 0; k < found.nodes.rows(); ++k)
    std::copy_n(fine.nodes[k].begin(), start.size(), found.nodes[k]);
  const double arcs = found.length - length_of(fine.nodes, false);
  found.rough_length = length_of(route, false) + square(parts) * arcs;
  // Across a crease the quadrics cut off a length that only falls like their radius.
  constexpr double safety = 2;
  found.error = safety * std::abs(length_of(coarse.nodes, true) - found.length) /
                    (std::pow(2, 1.0 / dimension_) - 1) +
                arcs + fine.last_gain + fine.error_at_boundary();
  found.keeps_to_sheet = fine.keeps_to_sheet();
  return found;
}

}  // namespace sigfem
