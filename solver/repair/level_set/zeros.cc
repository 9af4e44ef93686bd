#include "repair/level_set/zeros.h"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {

namespace {

/// To six digits of the largest coordinate or of 1, beyond which a search shows only its own end.
std::string place_of(const Reference& x, int dimension) {
  Vector rounded(x.begin(), x.begin() + dimension);
  for (double& coordinate : rounded)
    if (std::abs(coordinate) < 1e-6 * std::max(std::hypot(x[0], x[1], x[2]), 1e-3)) coordinate = 0;
  return describe(rounded);
}

[[noreturn]] void refuse_for_leaving(const Reference& x, int dimension) {
  refuse("its zeros leave the Bounds near {}; widen those, since a level set must be closed",
         place_of(x, dimension));
}

class Grid {
 public:
  Grid(const ImplicitFunction& f, const Bounds& bounds)
      : f_(f), bounds_(bounds), d_(f.dimension), nodes_(d_ == 2 ? 512 : 64) {
    for (int k = 0, stride = 1; k < d_; ++k, stride *= nodes_) {
      strides_[k] = stride;
      spacings_[k] = (bounds.high[k] - bounds.low[k]) / (nodes_ - 1);
    }
    values_.resize(std::size_t(strides_[d_ - 1]) * nodes_);
    for (int node = 0; node < size(); ++node) values_[node] = value(position(node));
  }

  void check_encloses() const {
    for (int node = 0; node < size(); ++node)
      for (int k = 0; k < d_ && values_[node] < 0 && is_outermost(node); ++k)
        for (const int other : {node - strides_[k], node + strides_[k]})
          if (other >= 0 && other < size() && is_outermost(other) && values_[other] >= 0 &&
              std::abs(index(node, k) - index(other, k)) == 1)
            if (const Reference x = between(position(node), position(other)).x; !is_tangent(node))
              refuse_for_leaving(x, d_);
  }

  std::vector<Zero> zeros() const {
    std::vector<Zero> found;
    std::vector<std::pair<double, Reference>> dips, flats;
    for (int node = 0; node < size(); ++node) {
      bool is_dip = !is_outermost(node);
      for (int k = 0; k < d_; ++k) {
        const int next = node + strides_[k];
        if (index(node, k) + 1 < nodes_ && (values_[node] < 0) != (values_[next] < 0))
          found.push_back(between(position(node), position(next)));
        const double sign = values_[node] < 0 ? -1 : 1;
        is_dip = is_dip && sign * values_[next] >= sign * values_[node] &&
                 sign * values_[node - strides_[k]] > sign * values_[node];
      }
      if (is_dip) dips.emplace_back(std::abs(values_[node]), position(node));
    }
    flats.reserve(found.size());
    for (const Zero& zero : found) flats.emplace_back(zero.slope, zero.x);
    constexpr std::size_t most_searches = 100;
    for (auto* starts : {&dips, &flats}) {
      std::sort(starts->begin(), starts->end());
      starts->resize(std::min(starts->size(), most_searches));
      for (const auto& [height, start] : *starts) {
        const Reference bottom = critical_point_near(start);
        if (starts == &dips && (value(bottom) < 0) != (value(start) < 0)) add_round(bottom, found);
      }
    }
    return found;
  }

  /// A few cells round those zeros.
  Bounds round(const std::vector<Zero>& zeros) const {
    Bounds box{bounds_.high, bounds_.low};
    for (const Zero& zero : zeros)
      for (int k = 0; k < d_; ++k) {
        box.low[k] = std::max(bounds_.low[k], std::min(box.low[k], zero.x[k] - 2 * spacings_[k]));
        box.high[k] =
            std::min(bounds_.high[k], std::max(box.high[k], zero.x[k] + 2 * spacings_[k]));
      }
    return box;
  }

  Reference least() const {
    return position(int(std::min_element(values_.begin(), values_.end()) - values_.begin()));
  }

 private:
  int size() const { return static_cast<int>(values_.size()); }
  int index(int node, int axis) const { return node / strides_[axis] % nodes_; }
  bool is_outermost(int node) const {
    for (int k = 0; k < d_; ++k)
      if (index(node, k) % (nodes_ - 1) == 0) return true;
    return false;
  }
  Reference position(int node) const {
    Reference x{};
    for (int k = 0; k < d_; ++k) x[k] = bounds_.low[k] + index(node, k) * spacings_[k];
    return x;
  }
  /// Whether the zeros only touch the bounds at a node, whose sign is then that of rounding.
  bool is_tangent(int node) const {
    return -values_[node] < 1e-9 * f_.size * f_.zero_at(position(node).data()).slope;
  }

  double value(const Reference& x) const {
    const double height = f_.value(x.data());
    if (std::isnan(height))
      refuse("it is not defined at {}; give Bounds within which it is", place_of(x, d_));
    return std::clamp(height, -1e150, 1e150);
  }

  /// Refuses a change of sign that is a pole, a jump or a multiple zero.
  Zero between(const Reference& a, const Reference& b) const {
    const auto at = [&](double share) {
      Reference x = a;
      for (int k = 0; k < d_; ++k) x[k] += share * (b[k] - a[k]);
      return x;
    };
    std::uintmax_t iterations = 200;
    const double share = boost::math::tools::toms748_solve(
                             [&](double s) { return value(at(s)); }, 0.0, 1.0,
                             [](double low, double high) { return high - low < 1e-10; }, iterations)
                             .first;
    const Zero zero = f_.zero_at(at(share).data());
    const auto rise = [&](double step) {
      Reference above = zero.x, below = zero.x;
      add(above.data(), step, zero.normal.data(), d_);
      add(below.data(), -step, zero.normal.data(), d_);
      return f_.value(above.data()) - f_.value(below.data());
    };
    const double step = 1e-6 * f_.size;
    if (!(std::abs(rise(2 * step) / rise(step) - 2) < 0.2)) refuse_as_singular(zero.x, d_);
    return zero;
  }

  /// The function, and its change across a cell along each axis.
  Eigen::VectorXd jet_at(const Reference& x) const {
    Eigen::VectorXd jet(d_ + 1);
    const Reference slopes = f_.gradient(x.data());
    for (int k = 0; k < d_; ++k) jet[k] = slopes[k] * spacings_[k];
    jet[d_] = f_.value(x.data());
    return jet;
  }

  /// Gauss and Newton's way to where both vanish. Refuses the function if they do.
  Reference critical_point_near(Reference x) const {
    constexpr int most_steps = 60;
    constexpr double nudge = 1e-3, damping = 1e-7, least_gain = 0.99;
    const auto moved = [&](Reference from, const Eigen::VectorXd& cells) {
      for (int k = 0; k < d_; ++k)
        from[k] = std::clamp(from[k] + cells[k] * spacings_[k], bounds_.low[k], bounds_.high[k]);
      return from;
    };
    Eigen::VectorXd jet = jet_at(x);
    for (int iteration = 0; iteration < most_steps; ++iteration) {
      Dense slopes = Dense::Zero(2 * d_ + 1, d_), target = Dense::Zero(2 * d_ + 1, 1);
      for (int k = 0; k < d_; ++k) {
        const Eigen::VectorXd aside = nudge * Eigen::VectorXd::Unit(d_, k);
        slopes.col(k).head(d_ + 1) =
            (jet_at(moved(x, aside)) - jet_at(moved(x, -aside))) / (2 * nudge);
      }
      slopes.bottomRows(d_).diagonal().setConstant(damping * slopes.norm());
      target.topRows(d_ + 1) = -jet;
      Eigen::VectorXd step = least_squares(slopes, target).col(0);
      if (!step.allFinite()) break;
      step /= std::max(1.0, step.norm());
      while (step.norm() > 1e-12 && !(jet_at(moved(x, step)).norm() < jet.norm())) step /= 2;
      const double before = jet.norm();
      jet = jet_at(x = moved(x, step));
      if (!(jet.norm() < least_gain * before)) break;
    }
    double nearby = 0;
    for (int k = 0; k < 2 * d_; ++k)
      nearby = std::max(
          nearby, std::abs(value(moved(x, (k < d_ ? 1 : -1) * Eigen::VectorXd::Unit(d_, k % d_)))));
    if (std::abs(jet[d_]) < 1e-9 * nearby && jet.head(d_).norm() < 1e-4 * nearby)
      refuse_as_singular(x, d_);
    return x;
  }

  /// The first zero on each of the rays from a point to the corners, edges and faces of a cell.
  void add_round(const Reference& centre, std::vector<Zero>& found) const {
    for (int ray = 0; ray < std::pow(3, d_); ++ray)
      for (double reach = 1e-4; reach < 4; reach *= 2) {
        Reference end = centre;
        for (int k = 0, rest = ray; k < d_; ++k, rest /= 3)
          end[k] = std::clamp(end[k] + (rest % 3 - 1) * reach * spacings_[k], bounds_.low[k],
                              bounds_.high[k]);
        if ((value(end) < 0) == (value(centre) < 0)) continue;
        found.push_back(between(centre, end));
        break;
      }
  }

  const ImplicitFunction& f_;
  Bounds bounds_;
  /// The nodes along an axis are even in number, so that none lies on a plane of symmetry.
  int d_, nodes_;
  std::array<int, 3> strides_{};
  Reference spacings_{};
  Vector values_;
};

}  // namespace

void Bounds::check_holds(const Reference& x, int dimension) const {
  for (int k = 0; k < dimension; ++k)
    if (std::max(low[k] - x[k], x[k] - high[k]) > 1e-7 * (high[k] - low[k]))
      refuse_for_leaving(x, dimension);
}

void refuse_as_singular(const Reference& x, int dimension) {
  refuse(
      "it is singular near {}, or bends too sharply there. Its gradient must be continuous, and "
      "must not vanish on its zeros; round that place off, as by adding a small constant, or give "
      "a mesh",
      place_of(x, dimension));
}

std::vector<Zero> find_zeros(const ImplicitFunction& f, const Bounds& bounds) {
  const Grid grid(f, bounds);
  grid.check_encloses();
  std::vector<Zero> zeros = grid.zeros();
  if (zeros.empty())
    refuse(
        "it has no zero within the Bounds, and comes nearest at {}, where its size is {:.3g}; "
        "check the formula, or move the Bounds",
        place_of(grid.least(), f.dimension), f.value(grid.least().data()));
  // Generous bounds leave the zeros few cells.
  const Bounds tight = grid.round(zeros);
  double shrinkage = 1;
  for (int k = 0; k < f.dimension; ++k)
    shrinkage =
        std::max(shrinkage, (bounds.high[k] - bounds.low[k]) / (tight.high[k] - tight.low[k]));
  constexpr double worth_a_look = 3;
  if (shrinkage > worth_a_look)
    for (const Zero& zero : Grid(f, tight).zeros()) zeros.push_back(zero);
  return zeros;
}

}  // namespace sigfem
