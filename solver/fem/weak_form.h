#pragma once

#include <optional>

#include "fem/cell_pattern.h"
#include "fem/cell_values.h"
#include "fem/crease_fluxes.h"
#include "fem/viscosity.h"
#include "system/operators.h"

namespace sigfem {

/// What the terms of the weak form are made of on one cell, with the room that one task needs. A
/// class that derives from it says what becomes of the terms, by two functions:
///
/// - add(matrix, factor, test, trial, weight, transposed_factor) stands for matrix += factor · B +
///   transposed_factor · Bᵀ, with B(i, j) = ∫ weight · test_i · trial_j;
/// - add(matrix, local) stands for matrix += local.
template <typename Number>
class CellForm {
 public:
  using Table = MatrixOf<Number>;
  using Row = std::vector<Number>;

  CellForm(const Space& space, const OneForm& form, const Process& process)
      : cell(space, form, process),
        killing_rate(process.killing.rate),
        space_(space),
        form_(form),
        process_(process),
        scatter_(space) {}

  void move_to(int index) {
    cell.move_to(index_ = index);
    if (local_.rows() == cell.element->size) return;
    local_ = Matrix(cell.element->size, cell.element->size);
    assign(values_, cell.element->values);
    along_ = values_;
    overlap_.resize(values_.rows());
  }

  int letters() const { return cell.letters.rows(); }

  /// b_i, φ^a·∇b_i and φ^a·φ^b at the quadrature points.
  const Table& values() const { return values_; }

  const Table& along_letter(int a) {
    cell.differentiate_along(cell.letters[a], along_);
    return along_;
  }

  const Table& flux_excess_along_letter(int a) {
    cell.contract(cell.plain_letters[a], cell.flux_excess, along_);
    return along_;
  }

  const Row& overlap(int a, int b) {
    for (int q = 0; q < values_.rows(); ++q)
      overlap_[q] = cell.inner(cell.letters[a], cell.letters[b], q);
    return overlap_;
  }

  std::vector<CreaseFluxOf<Number>> crease_fluxes() const {
    return CreaseFluxOf<Number>::of(space_, index_, form_, process_, cell.tape);
  }

  CellValuesOf<Number> cell;
  const Coefficients& killing_rate;

 protected:
  /// `local_`, with zeros in the entries that this matrix couples.
  Matrix& cleared_for(const SparseMatrix& matrix) {
    const Couplings& couplings = cell.element->couplings[CellPattern::of(matrix).derivatives];
    for (int i = 0; i < local_.rows(); ++i)
      for (const int j : couplings[i]) local_[i][j] = 0;
    return local_;
  }

  const Space& space_;
  const OneForm& form_;
  const Process& process_;
  Scatter scatter_;
  int index_ = 0;
  Matrix local_;
  Row factors_;

 private:
  Table values_, along_;
  Row overlap_;
};

namespace terms {

/// M(i, j) = ∫ b_i b_j.
template <typename Form>
void mass(Form& on, Operators& to) {
  on.add(to.mass, 1, on.values(), on.values());
}

/// ∫ c b_i b_j, on the left side.
template <typename Form>
void killing(Form& on, Operators& to) {
  on.add(to.killing.value(), 1, on.values(), on.values(), on.cell.sample(on.killing_rate));
}

/// ½ K(i, j) = ½ ∫ ∇b_i·∇b_j.
template <typename Form>
void diffusion(Form& on, Operators& to) {
  on.add(to.stiffness, 0.5, on.cell.gradients, on.cell.gradients);
}

/// ½ ∫ (a(x_i) − a) ∇b_i·DΨ, on the left side, where the diffusion is collocated.
template <typename Form>
void collocation(Form& on, Operators& to) {
  on.add(to.stiffness, 0.5, on.cell.flux_excess, on.cell.plain_gradients);
  for (int a = 0; a < on.letters(); ++a)
    on.add(to.singles[a], -0.5, on.flux_excess_along_letter(a), on.values());
}

/// −∫ b_i β·∇b_j, on the left side.
template <typename Form>
void advection(Form& on, Operators& to) {
  on.add(to.stiffness, -1, on.values(), on.cell.advection);
}

/// −½ ∫ b_i w·DΨ along the edges where a matrix diffusion jumps, on the left side.
template <typename Form>
void creases(Form& on, Operators& to) {
  const auto fluxes = on.crease_fluxes();
  for (int a = -1; a < on.letters() && !fluxes.empty(); ++a) {
    typename Form::Table local(on.cell.element->size, on.cell.element->size);
    for (const auto& [values, slopes, letters] : fluxes)
      for (int i = 0; i < local.rows(); ++i)
        if (a < 0)
          add(local[i], -(*values)[i], slopes.data(), local.rows());
        else
          add(local[i], (*values)[i] * letters[a], values->data(), local.rows());
    on.add(a < 0 ? to.stiffness : to.singles[a], local);
  }
}

/// Spectral vanishing viscosity, on the left side, where the drift outweighs the diffusion.
template <typename Form>
void viscosity(Form& on, Operators& to) {
  if (const auto local = vanishing_viscosity(on.cell)) on.add(to.stiffness, *local);
}

/// A_a(i, j) = ½ ∫ (b_i φ^a·∇b_j − b_j φ^a·∇b_i).
/// The skew form needs no derivative of φ, so it holds on a polyhedron too.
template <typename Form>
void one_letter(Form& on, Operators& to) {
  for (int a = 0; a < on.letters(); ++a)
    on.add(to.singles[a], 0.5, on.values(), on.along_letter(a), {}, -0.5);
}

/// ∫ (φ^a(β) + c_a) b_i b_j, which A_a gains from a drift or from time.
template <typename Form>
void letter_rate(Form& on, Operators& to) {
  for (int a = 0; a < on.letters(); ++a)
    on.add(to.singles[a], 1, on.values(), on.values(), on.cell.rates.row(a));
}

/// ½ C_ab(i, j) = ½ ∫ (φ^a·φ^b) b_i b_j.
template <typename Form>
void two_letters(Form& on, Operators& to) {
  for (int a = 0; a < on.letters(); ++a)
    for (int b = 0; b <= a; ++b)
      on.add(to.pairs[Operators::pair_index(a, b)], 0.5, on.values(), on.values(),
             on.overlap(a, b));
}

}  // namespace terms

/// Adds one term of the weak form on a cell.
template <typename Form>
using Term = void (*)(Form& on, Operators& to);

/// Those of an equation. Those of one pattern stand together, so that a cell's places in it are
/// found once.
template <typename Form>
std::vector<Term<Form>> terms_of(const Mesh& mesh, const OneForm& form, const Process& process) {
  std::vector<Term<Form>> all{terms::mass, terms::two_letters, terms::one_letter};
  if (process.has_killing()) all.insert(all.begin(), terms::killing);
  if (form.has_time() || !process.is_symmetric()) all.push_back(terms::letter_rate);
  all.push_back(terms::diffusion);
  if (!process.is_symmetric()) all.push_back(terms::advection);
  if (!process.is_symmetric() && process.is_in_flat_space() && mesh.kind() != CellKind::triangle)
    all.push_back(terms::viscosity);
  if (process.has_crease_fluxes()) all.push_back(terms::creases);
  if (CellValues::collocates(process, mesh.manifold())) all.push_back(terms::collocation);
  return all;
}

}  // namespace sigfem
