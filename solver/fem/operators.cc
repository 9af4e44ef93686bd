#include "fem/operators.h"

#include <algorithm>
#include <optional>

#include "fem/cell_values.h"
#include "fem/colouring.h"
#include "fem/cone_element.h"
#include "fem/crease_fluxes.h"
#include "fem/fine_sampling.h"
#include "fem/flat_triangle.h"
#include "fem/viscosity.h"
#include "support/threads.h"

namespace sigfem {
namespace {

Operators::Patterns sparsest_patterns(const Space& space) {
  Operators::Patterns patterns;
  const int fewest = space.mesh().kind() == CellKind::triangle ? 2 : 0;
  parallel_parts(3 - fewest, [&](int part) {
    patterns[2 - part] = std::make_shared<const CellPattern>(space, 2 - part);
  });
  std::fill_n(patterns.begin(), fewest, patterns[2]);
  return patterns;
}

/// One cell's share of the weak form, with the room that one thread needs for it.
class CellForm {
 public:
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
    along_ = values();
    overlap_.resize(values().rows());
  }

  int letters() const { return cell.letters.rows(); }
  /// b_i, φ^a·∇b_i and φ^a·φ^b at the quadrature points.
  const Matrix& values() const { return cell.element->values; }
  const Matrix& along_letter(int a) {
    cell.differentiate_along(cell.letters[a], along_);
    return along_;
  }
  const Matrix& flux_excess_along_letter(int a) {
    cell.contract(cell.plain_letters[a], cell.flux_excess, along_);
    return along_;
  }
  const Vector& overlap(int a, int b) {
    for (int q = 0; q < values().rows(); ++q)
      overlap_[q] = cell.inner(cell.letters[a], cell.letters[b], q);
    return overlap_;
  }

  std::vector<CreaseFlux> crease_fluxes() const {
    return CreaseFlux::of(space_, index_, form_, process_);
  }

  /// matrix += factor · B + transposed_factor · Bᵀ, with B(i, j) = ∫ weight · test_i · trial_j.
  void add(SparseMatrix& matrix, double factor, const Matrix& test, const Matrix& trial,
           const Vector& weight = {}, double transposed_factor = 0) {
    cell.integrate(test, weight, trial, CellPattern::of(matrix).derivatives, local_);
    scatter_.add(matrix, index_, local_, factor, transposed_factor);
  }

  /// matrix += local.
  void add(SparseMatrix& matrix, const Matrix& local) { scatter_.add(matrix, index_, local, 1); }

  CellValues cell;
  const Coefficients& killing_rate;

 private:
  const Space& space_;
  const OneForm& form_;
  const Process& process_;
  Scatter scatter_;
  int index_ = 0;
  Matrix local_, along_;
  Vector overlap_;
};

/// Adds one term of the weak form on a cell.
using Term = void (*)(CellForm& on, Operators& to);

/// M(i, j) = ∫ b_i b_j.
void mass(CellForm& on, Operators& to) { on.add(to.mass, 1, on.values(), on.values()); }

/// ∫ c b_i b_j, on the left side.
void killing(CellForm& on, Operators& to) {
  on.add(to.killing.value(), 1, on.values(), on.values(), on.cell.sample(on.killing_rate));
}

/// ½ K(i, j) = ½ ∫ ∇b_i·∇b_j.
void diffusion(CellForm& on, Operators& to) {
  on.add(to.stiffness, 0.5, on.cell.gradients, on.cell.gradients);
}

/// ½ ∫ (a(x_i) − a) ∇b_i·DΨ, on the left side, where the diffusion is collocated.
void collocation(CellForm& on, Operators& to) {
  on.add(to.stiffness, 0.5, on.cell.flux_excess, on.cell.plain_gradients);
  for (int a = 0; a < on.letters(); ++a)
    on.add(to.singles[a], -0.5, on.flux_excess_along_letter(a), on.values());
}

/// −∫ b_i β·∇b_j, on the left side.
void advection(CellForm& on, Operators& to) {
  on.add(to.stiffness, -1, on.values(), on.cell.advection);
}

/// −½ ∫ b_i w·DΨ along the edges where a matrix diffusion jumps, on the left side.
void creases(CellForm& on, Operators& to) {
  const std::vector<CreaseFlux> fluxes = on.crease_fluxes();
  for (int a = -1; a < on.letters() && !fluxes.empty(); ++a) {
    Matrix local(on.cell.element->size, on.cell.element->size);
    for (const auto& [values, slopes, letters] : fluxes)
      for (int i = 0; i < local.rows(); ++i)
        add(local[i], (*values)[i] * (a < 0 ? -1 : letters[a]), (a < 0 ? slopes : *values).data(),
            local.rows());
    on.add(a < 0 ? to.stiffness : to.singles[a], local);
  }
}

/// Spectral vanishing viscosity, on the left side, where the drift outweighs the diffusion.
void viscosity(CellForm& on, Operators& to) {
  if (const std::optional<Matrix> local = vanishing_viscosity(on.cell))
    on.add(to.stiffness, *local);
}

/// A_a(i, j) = ½ ∫ (b_i φ^a·∇b_j − b_j φ^a·∇b_i).
/// The skew form needs no derivative of φ, so it holds on a polyhedron too.
void one_letter(CellForm& on, Operators& to) {
  for (int a = 0; a < on.letters(); ++a)
    on.add(to.singles[a], 0.5, on.values(), on.along_letter(a), {}, -0.5);
}

/// ∫ (φ^a(β) + c_a) b_i b_j, which A_a gains from a drift or from time.
void letter_rate(CellForm& on, Operators& to) {
  for (int a = 0; a < on.letters(); ++a)
    on.add(to.singles[a], 1, on.values(), on.values(), on.cell.rates.row(a));
}

/// ½ C_ab(i, j) = ½ ∫ (φ^a·φ^b) b_i b_j.
void two_letters(CellForm& on, Operators& to) {
  for (int a = 0; a < on.letters(); ++a)
    for (int b = 0; b <= a; ++b)
      on.add(to.pairs[Operators::pair_index(a, b)], 0.5, on.values(), on.values(),
             on.overlap(a, b));
}

/// The terms `mass`, `diffusion`, `one_letter` and `two_letters` on a FlatTriangle.
class FlatForm {
 public:
  FlatForm(const Space& space, const OneForm& form)
      : space_(space),
        cell_(space, form),
        scatter_(space),
        plain_(Element::get(CellKind::triangle, space.mesh().degrees().second)) {
    if (space.mesh().cones() != nullptr) enriched_.emplace(space.mesh());
  }

  void add(int index, Operators& to) {
    cell_.move_to(index);
    if (enriched_) enriched_->move_to(space_.index_in_mesh(index));
    const ReferenceIntegrals& reference = enriched_ ? enriched_->integrals() : plain_;
    const std::vector<int>& places = scatter_.places_of(CellPattern::of(to.mass), index);
    const auto add_sum = [&](SparseMatrix& matrix, const auto& factors, const Matrix* integrals) {
      for (std::size_t entry = 0; entry < places.size(); ++entry) {
        double sum = 0;
        for (std::size_t k = 0; k < factors.size(); ++k) sum += factors[k] * integrals[k][0][entry];
        matrix.values[places[entry]] += sum;
      }
    };
    add_sum(to.mass, std::array{cell_.jacobian}, &reference.mass);
    add_sum(to.stiffness, cell_.stiffness, reference.stiffness.data());
    for (int a = 0; a < static_cast<int>(to.singles.size()); ++a) {
      add_sum(to.singles[a], cell_.single(a), reference.skew.data());
      for (int b = 0; b <= a; ++b)
        add_sum(to.pairs[Operators::pair_index(a, b)], std::array{cell_.pair(a, b)},
                &reference.mass);
    }
  }

 private:
  const Space& space_;
  FlatTriangle cell_;
  Scatter scatter_;
  ReferenceIntegrals plain_;
  std::optional<ConeElement> enriched_;
};

}  // namespace

Operators assemble_motion(const Space& space, const OneForm& form, const Process& process) {
  const bool has_rates = form.has_time() || !process.is_symmetric();
  // Those of one pattern stand together, so that a cell's places in it are found once.
  std::vector<Term> terms{mass, two_letters, one_letter};
  if (process.has_killing()) terms.insert(terms.begin(), killing);
  if (has_rates) terms.push_back(letter_rate);
  terms.push_back(diffusion);
  if (!process.is_symmetric()) terms.push_back(advection);
  if (!process.is_symmetric() && process.is_in_flat_space() &&
      space.mesh().kind() != CellKind::triangle)
    terms.push_back(viscosity);
  if (process.has_crease_fluxes()) terms.push_back(creases);
  if (CellValues::collocates(process, space.mesh().manifold())) terms.push_back(collocation);

  Operators operators(sparsest_patterns(space), form.letters());
  if (process.has_killing()) operators.killing = operators.mass;
  std::vector<std::optional<CellForm>> forms(thread_count());
  std::vector<std::optional<FlatForm>> flat_forms(thread_count());
  const bool is_flat = FlatTriangle::suits(space.mesh().manifold(), form, process);
  Colouring(space, CellPattern::of(operators.stiffness)).for_each_cell([&](int thread, int cell) {
    if (std::optional<FlatForm>& own = flat_forms[thread]; is_flat)
      return (own ? *own : own.emplace(space, form)).add(cell, operators);
    CellForm& own = forms[thread] ? *forms[thread] : forms[thread].emplace(space, form, process);
    own.move_to(cell);
    for (const Term term : terms) term(own, operators);
  });
  for (int a = 0; a < form.letters() && has_rates; ++a) {
    SparseMatrix& adjoint =
        operators.adjoint_singles.emplace_back(operators.singles[a].transposed());
    adjoint.values = scaled(-1, std::move(adjoint.values));
  }
  if (operators.killing) operators.stiffness.add(1, *operators.killing);
  operators.order_pairs(form.alphabet());
  return operators;
}

Probe assemble_load(const Space& space, const Process& process, const Coefficients& f) {
  const OneForm no_letters(space.positions().columns());
  std::vector<Vector> cut_heights(f.may_be_rough() ? space.cells() : 0);
  parallel_ranges(int(cut_heights.size()), 1, [&](int first, int end) {
    for (int index = first; index < end; ++index)
      if (const auto cut = CutCell::of(space, index, f)) cut_heights[index] = cut->heights();
  });
  CellValues cell(space, no_letters, process);
  Vector nodal(space.nodes());
  for (int index = 0; index < space.cells(); ++index) {
    cell.move_to(index);
    const Element& element = *cell.element;
    const Vector heights =
        cut_heights.empty() || cut_heights[index].empty() ? cell.sample(f) : cut_heights[index];
    for (int q = 0; q < element.points(); ++q)
      for (int i = 0; i < element.values.columns(); ++i)
        nodal[space.cell_nodes(index)[element.support[q][i]]] +=
            cell.measure[q] * heights[q] * element.values[q][i];
  }
  for (int node = space.unknowns(); node < space.nodes(); ++node)
    for (const auto& [master, weight] : space.constraint(node))
      nodal[master] += weight * nodal[node];
  Probe load;
  for (int node = 0; node < space.unknowns(); ++node)
    if (nodal[node] != 0) load.emplace_back(node, nodal[node]);
  return load;
}

}  // namespace sigfem
