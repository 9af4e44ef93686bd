#include "repair/cloud/jump_rates.h"

#include <algorithm>
#include <cmath>

#include "repair/cloud/patch.h"
#include "support/eigen.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

using Neighbours = NearestPoints::Neighbours;

/// The jumps of one point to some neighbours, in the unit of the longest.
class Stencil {
 public:
  Stencil(const Matrix& points, int from, const Quadric& quadric, Neighbours neighbours)
      : neighbours_(std::move(neighbours)),
        dimension_(quadric.dimension()),
        moments_(neighbours_.size(), quadric_terms(dimension_) - 1) {
    Dense steps(moments_.rows(), dimension_);
    for (int k = 0; k < steps.rows(); ++k)
      steps.row(k) = view(quadric.normal_coordinates(
          quadric.along(difference(points.row(neighbours_[k].point), points.row(from)).data())));
    unit_ = steps.rowwise().norm().maxCoeff();
    steps /= unit_;
    Vector terms(quadric_terms(dimension_));
    for (int k = 0; k < steps.rows(); ++k) {
      write_quadric_terms(&steps(k, 0), dimension_, terms.data());
      moments_.row(k) = view(terms).tail(moments_.cols());
    }
    constexpr double decay = 3;  // in e-folds, out to the last neighbour
    squares_ = steps.rowwise().squaredNorm();
    gaussian_ = (-decay * squares_).array().exp();
    gaussian_ *= dimension_ / gaussian_.dot(squares_);
  }

  std::vector<Jump> gaussian() const { return jumps_of(gaussian_); }

  /// Those times the exponential of a quadratic form that have this mean, by Newton's method.
  std::optional<std::vector<Jump>> tilted(const Vector& drift) const {
    constexpr int most_steps = 40;
    constexpr double accuracy = 1e-10, longest_step = 2;  // in e-folds of any rate
    Eigen::VectorXd goal = Eigen::VectorXd::Zero(moments_.cols()), rates = gaussian_;
    goal.head(dimension_) = unit_ * view(drift);
    for (int i = 0; i < dimension_; ++i) goal[dimension_ + i * (i + 3) / 2] = 1;
    for (int step = 0; step < most_steps && rates.allFinite(); ++step) {
      const Dense weighted = moments_.transpose() * rates.asDiagonal();
      const Eigen::VectorXd miss = goal - weighted.rowwise().sum();
      if (miss.norm() < accuracy) return jumps_of(rates);
      const Eigen::VectorXd form = solve_positive(weighted * moments_, miss),
                            change = moments_.lazyProduct(form);
      // Any rates that meet the goal give the form a mean below this.
      if (form.dot(goal) > accuracy + dimension_ * change.cwiseQuotient(squares_).maxCoeff()) break;

      rates.array() *= (change / std::max(1.0, change.maxCoeff() / longest_step)).array().exp();
    }
    return std::nullopt;
  }

 private:
  std::vector<Jump> jumps_of(const Eigen::VectorXd& rates) const {
    std::vector<Jump> jumps;
    jumps.reserve(rates.size());
    for (int k = 0; k < rates.size(); ++k)
      if (rates[k] > 0) jumps.push_back({neighbours_[k].point, rates[k] / square(unit_)});
    std::sort(jumps.begin(), jumps.end(), [](const Jump& a, const Jump& b) { return a.to < b.to; });
    return jumps;
  }

  Neighbours neighbours_;
  int dimension_;
  double unit_;
  /// Of each jump: its coordinates, and their products.
  Dense moments_;
  /// The squares of their lengths, and the rates before they are tilted.
  Eigen::VectorXd squares_, gaussian_;
};

/// The jumps with this drift to the neighbours of a patch or, across a gap in the sample, to more.
std::optional<std::vector<Jump>> jumps_from(int point, const Patch& patch,
                                            const NearestPoints& search, const Vector& drift) {
  // All of these lie to one side of fewer than one in 10¹⁵ points of a random sample.
  constexpr int enough_for_any_gap = 64;
  const Matrix& points = search.points();
  if (auto jumps = Stencil(points, point, patch.quadric, patch.neighbours).tilted(drift))
    return jumps;
  const int more = std::max(enough_for_any_gap, 2 * neighbours_in(patch.quadric.dimension()));
  Neighbours wider = on_same_sheet(points, patch.quadric, search.of(point, more));
  if (wider.size() <= patch.neighbours.size()) return std::nullopt;
  return Stencil(points, point, patch.quadric, std::move(wider)).tilted(drift);
}

template <typename Visit>
void for_each_patch(const NearestPoints& search, int dimension, const Visit& visit) {
  constexpr int grain = 32;
  const Matrix& points = search.points();
  parallel_ranges(points.rows(), grain, [&](int first, int end) {
    for (int i = first; i < end; ++i) {
      stop_if_asked();
      visit(i, Patch(points, points[i], search.of(i, neighbours_in(dimension)), dimension));
    }
  });
}

/// Lets rough volumes flow along the jumps, until they are in balance with their neighbours'. The
/// chance of a state over its volume is then a smooth function.
void balance_volumes(Graph& sample) {
  constexpr int sweeps = 40;
  const double whole = sum_of(sample.volumes);
  Vector totals, flows = sample.volumes;
  for (const std::vector<Jump>& jumps : sample.jumps) totals.push_back(total_rate(jumps));
  for (int i = 0; i < sample.states(); ++i) flows[i] *= totals[i];
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    Vector next = scaled(0.5, flows);
    for (int i = 0; i < sample.states(); ++i)
      for (const auto& [to, rate] : sample.jumps[i]) next[to] += flows[i] / totals[i] * rate / 2;
    flows = std::move(next);
  }
  for (int i = 0; i < sample.states(); ++i) flows[i] /= totals[i];
  sample.volumes = scaled(whole / sum_of(flows), flows);
}

}  // namespace

void set_brownian_jumps(Graph& sample, const PrincipalAxes& principal, int dimension) {
  const NearestPoints search(sample.positions, principal);
  const double unit_ball = std::pow(pi, dimension / 2.0) / std::tgamma(dimension / 2.0 + 1);
  std::vector<char> reflects(sample.states());
  sample.jumps.assign(sample.states(), {});
  sample.volumes.resize(sample.states());
  for_each_patch(search, dimension, [&](int point, const Patch& patch) {
    std::optional<std::vector<Jump>> jumps = jumps_from(point, patch, search, Vector(dimension));
    reflects[point] = char(!jumps);
    sample.jumps[point] =
        jumps ? std::move(*jumps)
              : Stencil(sample.positions, point, patch.quadric, patch.neighbours).gaussian();
    sample.volumes[point] = unit_ball * std::pow(patch.neighbours.back().distance, dimension) /
                            double(patch.neighbours.size());
  });
  sample.is_on_boundary.assign(reflects.begin(), reflects.end());
  balance_volumes(sample);
}

std::optional<int> add_drift(Graph& sample, const PrincipalAxes& principal, int dimension,
                             const Matrix& drifts) {
  const NearestPoints search(sample.positions, principal);
  std::vector<char> is_raised(sample.states());
  for_each_patch(search, dimension, [&](int point, const Patch& patch) {
    if (sample.is_on_boundary[point]) return;
    const Vector drift = patch.quadric.along(drifts[point]);
    constexpr int most_doublings = 40;
    for (int doublings = 0; doublings < most_doublings; ++doublings) {
      const double factor = std::ldexp(1.0, doublings);
      std::optional<std::vector<Jump>> jumps =
          jumps_from(point, patch, search, scaled(1 / factor, drift));
      if (!jumps) continue;
      for (Jump& jump : *jumps) jump.rate *= factor;
      sample.jumps[point] = std::move(*jumps);
      // Beside the boundary there may be no room for a drift, and paths stay there only briefly.
      is_raised[point] =
          char(doublings > 0 &&
               std::none_of(patch.neighbours.begin(), patch.neighbours.end(),
                            [&](const auto& one) { return sample.is_on_boundary[one.point]; }));
      return;
    }
  });
  const auto raised = std::find(is_raised.begin(), is_raised.end(), 1);
  return raised == is_raised.end() ? std::nullopt : std::optional(int(raised - is_raised.begin()));
}

}  // namespace sigfem
