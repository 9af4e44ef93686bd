#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "geometry/manifold.h"
#include "model/formula/expression.h"
#include "sigfem/description.h"
#include "support/tape.h"

namespace sigfem {

using Formula = Description::Formula;

class MeshData;

/// x, y, z and x1, x2, ...
Expression::Variables coordinate_names(int ambient_dimension);

/// Where and when coefficients are evaluated. It only points to its data.
struct Places {
  Places(const double* rows, int number = 1) : positions(rows), count(number) {}
  Places(const Matrix& rows) : Places(rows[0], rows.rows()) {}
  Places at(const double* own_times) const {
    Places places = *this;
    places.times = own_times;
    return places;
  }
  Places in(const Location* own_locations) const {
    Places places = *this;
    places.locations = own_locations;
    return places;
  }

  /// In R^N, one after another.
  const double* positions;
  int count;
  /// One for each; null for the time of the coefficients, which is 0 unless they say otherwise.
  const double* times = nullptr;
  /// Where each lies on the manifold's source. If this is null, the arrays of a mesh search for it.
  const Location* locations = nullptr;
};

/// The Places at some locations of a manifold, with their data.
struct Located {
  Located(const Manifold& manifold, const std::vector<Location>& own)
      : positions(positions_of(manifold, own)), locations(on_source(manifold, own)) {}
  Located(Matrix rows, std::vector<Location> own)
      : positions(std::move(rows)), locations(std::move(own)) {}
  operator Places() const { return Places(positions).in(locations.data()); }

  Matrix positions;
  std::vector<Location> locations;
};

/// Some functions of the place and the time: the entries of a vector, or of a matrix by rows. They
/// are formulas, or come from one function.
class Coefficients {
 public:
  /// Writes all the entries at one place after another. It is called from several threads, and each
  /// call is taken to be slow.
  using Function = std::function<void(const Places& places, double* entries)>;

  /// How a function depends on a constant: its values with that one moved, and the step at which a
  /// central difference errs least. That is by about the share `precision`. The function changes
  /// much over the `scale`.
  struct Dependence {
    int constant;
    double step, precision, scale;
    std::function<Function(double shift)> moved_by;
  };

  /// No entries.
  Coefficients() = default;
  /// Refuses a formula that does not parse, or has a t without `may_use_time`. The first
  /// coordinate may have another name, and then no other.
  Coefficients(const std::vector<Formula>& formulas, int ambient_dimension,
               const Constants& named = {}, bool may_use_time = false,
               const std::shared_ptr<MeshData>& data = nullptr, const char* first_name = nullptr);
  Coefficients(int size, int ambient_dimension, Function function, bool depends_on_time = false,
               std::vector<Dependence> dependences = {})
      : numbers_(size),
        function_(std::move(function)),
        dependences_(std::move(dependences)),
        ambient_(ambient_dimension),
        depends_on_time_(depends_on_time) {}

  int size() const { return static_cast<int>(numbers_.size()); }
  bool empty() const { return numbers_.empty(); }
  int ambient_dimension() const { return ambient_; }
  bool is_function() const { return bool(function_); }
  /// Whether they are formulas that read no variable.
  bool are_constant() const { return !empty() && formulas_.empty() && !is_function(); }
  bool are(const Vector& values) const { return are_constant() && numbers_ == values; }
  bool depends_on_time() const { return depends_on_time_; }
  /// Whether they are formulas that read t at most, whatever the constants are.
  bool are_uniform() const;
  /// Whether they read arrays of the mesh, and whether they may therefore jump between its cells.
  bool reads_arrays() const { return data_ != nullptr; }
  bool may_jump_between_roots() const;
  /// As polynomials in the position, on each root; infinite unless they are formulas that are
  /// written as such.
  double degree() const;
  /// Whether they may have a kink or a narrow feature.
  bool may_be_rough() const { return degree() > highest_smooth_degree; }
  /// Whether a function is known to have no jump and no kink, though it may have narrow peaks.
  bool is_smooth = false;
  /// Whether an entry changes with the position. A function is asked at two, at this time.
  bool depends_on_position(int entry, double time) const;

  void evaluate(const Places& places, double* entries) const;
  /// With a row for each place.
  Matrix at(const Places& places) const;
  Vector at(const Vector& position, double time = 0) const;
  /// The one entry at places on a wall. A formula may name that wall exactly, as in x >= 1, however
  /// their positions were rounded.
  Vector on_wall(const Places& places, const Manifold& manifold) const;
  /// Bounds on all the entries of formulas, and the sum of their roughness. The box has an interval
  /// for each coordinate, and one for the time if they use it and have no `period`. The arrays of a
  /// mesh are taken between some locations in one root of its source.
  Enclosure enclosure(const Enclosure* box, const std::vector<Location>& corners = {}) const;

  /// The same, but where Places have no times, they are about their means over this period.
  Coefficients during(double from, double to) const;
  const std::optional<std::pair<double, double>>& period() const { return period_; }

  /// The derivatives of one formula by each coordinate, and by t.
  Coefficients differential() const;
  /// Whether they depend on a constant or on an array, which are the parameters.
  bool have_parameters() const { return !parametric_.empty() || !dependences_.empty(); }

  /// The constants that they depend on, and the variables of the MeshData.
  struct Inputs {
    std::set<int> constants, variables;
  };
  Inputs inputs() const;

  /// Those that move a jump of a formula, in space or in time.
  Inputs inputs_that_move_a_jump() const;

  /// Empty if these are.
  Coefficients derivative(int constant) const;

  /// Those of the entries at all the places, by one constant or else by all the parameters, which
  /// MeshData numbers.
  std::vector<Partial> partials(const Places& places, std::optional<int> constant) const;

  const std::vector<Dependence>& dependences() const { return dependences_; }

  /// The function with one of those constants moved.
  Coefficients moved(const Dependence& dependence, double shift) const;

  /// Appends the entries of other formulas in the same names.
  void append(const Coefficients& more);

  /// Entry i of the result is entry picks[i] of these, or zero for −1.
  Coefficients rearranged(const std::vector<int>& picks) const;
  /// The same, but at the nearest point of the manifold if that is a box, since a formula such as
  /// sqrt(x) must not see a point that rounds outside.
  Coefficients within(const Manifold& manifold) const;

 private:
  using Formulas = std::vector<std::pair<int, std::shared_ptr<const Expression>>>;
  struct UsablePlaces;

  Expression::Arguments arguments_at(const Places& places) const;
  void add_formula(int entry, Expression formula, const std::shared_ptr<MeshData>& data);
  void evaluate_as_given(const Places& places, double* entries) const;
  /// The variables of the MeshData that the formulas read. Their places follow that of t.
  std::vector<int> array_variables() const;

  /// The entries that are constant, and those that are not.
  Vector numbers_;
  Formulas formulas_;
  /// Those of both kinds that have parameters.
  Formulas parametric_;
  Function function_;
  std::vector<Dependence> dependences_;
  int ambient_ = 0;
  bool depends_on_time_ = false;
  std::optional<std::pair<double, double>> period_;
  /// Null unless a formula reads it.
  std::shared_ptr<MeshData> data_;
  /// The corners of that box, or none.
  Vector low_, high_;
};

/// Evaluates Coefficients or a OneForm into a table of the right size, perhaps as inputs of a tape.
template <typename Source>
void read_into(Matrix& entries, const Source& source, const Places& places, Tape* /*tape*/) {
  source.evaluate(places, entries[0]);
}

template <typename Source>
void read_into(MatrixOf<Active>& entries, const Source& source, const Places& places, Tape* tape) {
  Matrix values(entries.rows(), entries.columns());
  source.evaluate(places, values[0]);
  entries = tape->inputs(values, source.partials(places, tape->parameter));
}

/// The width of a lockstep in which these are evaluated. Some may be null.
int tasks_for(std::initializer_list<const Coefficients*> several);

/// The entries of several, with a row for each place.
Matrix side_by_side(const std::vector<const Coefficients*>& several, const Places& places);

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
