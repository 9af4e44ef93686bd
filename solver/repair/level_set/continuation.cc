#include "repair/level_set/continuation.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "support/errors.h"

namespace sigfem {
namespace {

/// The function on a lattice, where each undefined node has the value of a point of the rim.
class Continuation {
 public:
  Continuation(Scalars function, int dimension, const Bounds& bounds)
      : function_(std::move(function)), bounds_(bounds), d_(dimension), nodes_(d_ == 2 ? 256 : 40) {
    const int size = int(std::lround(std::pow(nodes_, d_)));
    std::vector<int> open;
    for (int node = 0; node < size; ++node) {
      is_undefined_.push_back(std::isnan(values_.emplace_back(function_(position(node).data()))));
      if (!is_undefined_.back()) open.push_back(node);
    }
    if (open.empty())
      refuse("it is defined nowhere within the Bounds; check the formula, or move those");
    for (std::size_t next = 0; next < open.size(); ++next)
      for (int k = 0, stride = 1, node = open[next]; k < d_; ++k, stride *= nodes_)
        for (const int way : {-1, 1})
          if (const int index = node / stride % nodes_ + way; index >= 0 && index < nodes_)
            pass_on(node, node + way * stride, open);
  }

  double operator()(const double* x) const {
    const double value = function_(x);
    if (!std::isnan(value)) return value;
    int corner = 0;
    for (int k = d_ - 1; k >= 0; --k) {
      const double share = (x[k] - bounds_.low[k]) / (bounds_.high[k] - bounds_.low[k]);
      corner = corner * nodes_ +
               (share > 0 ? int(std::min<double>(share * (nodes_ - 1), nodes_ - 2)) : 0);
    }
    for (int bits = 0; bits < 1 << d_; ++bits)
      if (const int node = corner + (bits & 1) + nodes_ * ((bits >> 1 & 1) + nodes_ * (bits >> 2));
          is_undefined_[node])
        return values_[node];
    return value;
  }

 private:
  Reference position(int node) const {
    Reference x{};
    for (int k = 0; k < d_; ++k, node /= nodes_)
      x[k] = bounds_.low[k] + (bounds_.high[k] - bounds_.low[k]) * (node % nodes_) / (nodes_ - 1);
    return x;
  }

  /// The last value on the way from where the function is defined to where it is not.
  double at_rim(Reference inside, Reference outside) const {
    constexpr int halvings = 20;
    for (int k = 0; k < halvings; ++k) {
      Reference middle{};
      for (int c = 0; c < d_; ++c) middle[c] = (inside[c] + outside[c]) / 2;
      (std::isnan(function_(middle.data())) ? outside : inside) = middle;
    }
    return function_(inside.data());
  }

  void pass_on(int from, int to, std::vector<int>& open) {
    if (!is_undefined_[to]) return;
    const double value = is_undefined_[from] ? values_[from] : at_rim(position(from), position(to));
    if (std::isnan(values_[to])) {
      values_[to] = value;
      open.push_back(to);
    } else if ((value < 0) != (values_[to] < 0)) {
      const Reference x = position(to);
      refuse(
          "it is not defined at {}, and has both signs round that region; give a formula whose "
          "zeros stay where it is defined, since a level set must be closed",
          describe({x.begin(), x.begin() + d_}));
    }
  }

  Scalars function_;
  Bounds bounds_;
  int d_, nodes_;
  Vector values_;
  std::vector<bool> is_undefined_;
};

}  // namespace

Scalars continued(const Scalars& function, int dimension, const Bounds& bounds) {
  return [all = std::make_shared<Continuation>(function, dimension, bounds)](const double* x) {
    return (*all)(x);
  };
}

}  // namespace sigfem
