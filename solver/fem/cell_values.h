#pragma once

#include "fem/space.h"
#include "model/one_form.h"
#include "model/process.h"

namespace sigfem {

/// Moves the first rows a hair's breadth towards their mean.
Matrix nudged_inwards(Matrix positions, int rows);

/// The geometry of one cell at its quadrature points. Tangent vectors are given in an
/// orthonormal frame at each point, found from the nodes' coordinates in R^N. So the weak forms
/// need no metric and no orientation, and are the same in every dimension. Tables of shape
/// functions have the columns of Element::support.
///
/// The process is taken in divergence form, ½ div(a∇) + β·∇ with β = b − ½ div a. With a = L Lᵀ,
/// `gradients` and `letters` are multiplied by Lᵀ, and so their inner products are those of a.
///
/// If the process is rescaled, the measure is divided by the mean eigenvalue s of a, and then
/// β = b − ½ s div(a / s).
///
/// A metric G acts like the diffusion G⁻¹, and weights the volume too.
///
/// On cubes a diffusion that varies is collocated: the test function is the interpolant of a·b_i,
/// which is a(x_i) b_i. Then β = b, and no derivative of a is taken, which a root or a kink lacks.
///
/// What depends on the coefficients is a double or, for derivatives, an Active number.
template <typename Number>
class CellValuesOf {
 public:
  using Table = MatrixOf<Number>;
  using Row = std::vector<Number>;

  CellValuesOf(const Space& space, const OneForm& form, Process process = {});

  /// For Active numbers: their tape, and the entries of the manifold's metric.
  Tape* tape = nullptr;
  const Coefficients* metric_entries = nullptr;

  void move_to(int cell);

  /// That of the cell moved to.
  const Element* element = nullptr;
  /// The volume that each quadrature point stands for, times the weight of a gradient drift.
  Row measure;
  /// With no weight, and with that of a one-way plane or of rescaling.
  double volume = 0;
  Number mass = 0;
  /// The frame: row q · d + k is e_k at point q.
  Matrix frames;
  /// ∇b_i: row q · d + k is the component along the frame's vector e_k at point q.
  Table gradients;
  /// φ^a(e_k): row a, column q · d + k.
  Table letters;
  /// β·∇b_i at each point, unless the weak form is symmetric; and the largest |β|.
  Table advection;
  double speed = 0;
  /// φ^a(β) + c_a: row a, column q. It has no rows if there is neither.
  Table rates;
  /// If the diffusion is collocated: (a(x_i) − a) ∇b_i, and `gradients` and `letters` without Lᵀ.
  Table flux_excess, plain_gradients, plain_letters;
  /// Then also, by node: a(x_i) over its mean, along the axis for which that is least. Else none.
  Vector test_scales;
  static bool collocates(const Process& process, const Manifold& manifold) {
    return manifold.kind() != CellKind::triangle &&
           manifold.dimension() == manifold.ambient_dimension() && process.has_diffusion() &&
           !process.diffusion().are_uniform();
  }
  /// The mean over the cell of tr a / d.
  double diffusivity = 1;

  /// A scalar at each point. Where it jumps along a face, the cell takes its own side.
  Row sample(const Coefficients& scalar) const;

  /// ∫ f b_i, from f at each point.
  Row load_of(const Row& heights) const;

  /// v·∇b_i at each point, for a tangent field laid out like a row of `letters`.
  void differentiate_along(const Number* field, Table& result) const {
    contract(field, gradients, result);
  }
  /// The same with another table that is laid out like `gradients`.
  void contract(const Number* field, const Table& vectors, Table& result) const;
  /// v·w at point q, for two such fields.
  Number inner(const Number* v, const Number* w, int q) const;

  /// The factor of each row of a table in an integral with this weight. It has a row for each
  /// point, or d rows for vectors. An empty weight is 1.
  void weigh_rows(int rows, const Row& weight, Row& factors) const;

 private:
  void find_frames(const int* nodes);
  Places places() const { return Places(points_).in(locations_.data()); }
  void take_letters();
  void take_process(const int* nodes);
  void take_metric(const Metric& metric);
  Number scale_at(int q) const;
  /// The value and the divergence of the interpolant of a, which is continuous even if a is not.
  void interpolate_diffusion(int q, Number* a, Number* divergence) const;
  void read_diffusion(const int* nodes);
  void find_test_scales();
  void find_flux_excess(int q, const Number* a);
  void apply_root(int q, const Number* a);

  const Space& space_;
  const OneForm& form_;
  Process process_;
  /// V at each node, for a gradient drift. Copies share it.
  std::shared_ptr<const Vector> potential_;
  /// A row for each point: its position, the coefficients of the letters, and β.
  Matrix points_;
  Table coefficients_, drifts_;
  /// A row for each node.
  Matrix nodes_;
  Table diffusions_;
  /// If the process is rescaled: s at each node, by which `diffusions_` have been divided.
  Row scales_;
  /// Those of the points on the manifold's source, and of the nodes on the manifold.
  std::vector<Location> locations_, node_locations_;
};

using CellValues = CellValuesOf<double>;

}  // namespace sigfem
