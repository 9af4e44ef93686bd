#pragma once

#include <functional>
#include <string>
#include <vector>

#include "geometry/manifold.h"
#include "geometry/search.h"
#include "model/expression.h"
#include "sigfem/description.h"

namespace sigfem {

using Formula = Description::Formula;

/// x, y, z and x1, x2, ...
Expression::Variables coordinate_names(int ambient_dimension);

/// Some functions of the position in R^N: the entries of a vector, or of a matrix by rows.
class Coefficients {
 public:
  /// Writes all the entries at each of `count` positions, one position after another.
  using Function = std::function<void(const double* positions, int count, double* entries)>;

  /// No entries.
  Coefficients() = default;
  /// Refuses a formula that does not parse.
  Coefficients(const std::vector<Formula>& formulas, int ambient_dimension,
               const Constants& named = {});
  /// The same for positions that end with the time, which the formulas know as t.
  static Coefficients in_time(const std::vector<Formula>& formulas, int ambient_dimension,
                              const Constants& named);
  /// The function is called from several threads. Each call is taken to be dear.
  Coefficients(int size, Function function, bool depends_on_time = false)
      : size_(size),
        function_(std::move(function)),
        is_dear_(true),
        depends_on_time_(depends_on_time) {}

  int size() const { return size_; }
  bool empty() const { return size_ == 0; }
  /// Whether they are formulas that read no coordinate.
  bool are_constant() const { return !constants_.empty(); }
  bool depends_on_time() const { return depends_on_time_; }
  /// Whether they may have a kink or a narrow feature. Only formulas are known to have none.
  bool may_be_rough() const { return is_dear_ || !is_algebraic_ || may_be_singular_; }
  bool is_function() const { return is_dear_; }
  /// Whether no formula takes a function or a comparison of a coordinate.
  bool are_algebraic() const { return is_algebraic_; }
  bool are(const Vector& values) const { return constants_ == values; }

  void evaluate(const double* positions, double* entries, int count = 1) const {
    function_(positions, count, entries);
  }
  Vector at(const Vector& position) const;

  /// Entry i of the result is entry picks[i] of these, or zero for −1.
  Coefficients rearranged(const std::vector<int>& picks) const;

  /// The same, but at the nearest point of the manifold if that is a box, since a formula such as
  /// sqrt(x) must not see a point that rounds outside.
  Coefficients within(const Manifold& manifold) const;

  /// Where on the manifold a function of the entries is least: by a search or, if calls are dear,
  /// among some thousand samples.
  Minimum find_least(const Manifold& manifold,
                     const std::function<double(const double*)>& function) const;

  /// Refuses entries that are not finite, or have a pole, somewhere on the manifold. Returns the
  /// largest norm that they have.
  double check_bounded(const Manifold& manifold, const char* subject = "it") const;

 private:
  Coefficients(const std::vector<Formula>& formulas, int ambient_dimension, const Constants& named,
               bool with_time);

  int size_ = 0;
  Function function_;
  Vector constants_;
  bool is_dear_ = false, depends_on_time_ = false, is_algebraic_ = true, may_be_singular_ = false;
};

/// The entries of several, with a row for each of the positions.
Matrix side_by_side(const std::vector<const Coefficients*>& several, const Matrix& positions);

/// Whether the manifold lies in the span of its tangents at one point.
bool is_planar(const Manifold& manifold);

/// The entries of a tensor of rank 1 or 2 in all N coordinates. On a surface in a plane z = const
/// they may leave out the third, and one entry is a multiple of the identity. Refuses other sizes.
Coefficients in_ambient_space(const Coefficients& given, int rank, const Manifold& manifold);

/// The entries of that multiple of the n × n identity.
Coefficients times_identity(const Coefficients& scalar, int n);

/// The entries at each of these, as rows.
Matrix sample(const Coefficients& coefficients, const Manifold& manifold,
              const std::vector<Location>& locations);

}  // namespace sigfem
