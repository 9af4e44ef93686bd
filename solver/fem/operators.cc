#include "fem/operators.h"

#include <algorithm>
#include <optional>

#include "fem/colouring.h"
#include "fem/cone_element.h"
#include "fem/fine_sampling.h"
#include "fem/flat_triangle.h"
#include "fem/weak_form.h"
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

/// The terms of the weak form, as numbers.
class PlainForm : public CellForm<double> {
 public:
  using CellForm::CellForm;

  void add(SparseMatrix& matrix, double factor, const Matrix& test, const Matrix& trial,
           const Vector& weight = {}, double transposed_factor = 0) {
    cell.weigh_rows(test.rows(), weight, factors_);
    cell.element->add_products(test, factors_, trial, cleared_for(matrix));
    scatter_.add(matrix, index_, local_, factor, transposed_factor);
  }

  void add(SparseMatrix& matrix, const Matrix& local) { scatter_.add(matrix, index_, local, 1); }
};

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

Operators assemble_motion(const Space& space, const OneForm& form, const Process& process,
                          int tasks_at_once) {
  Operators operators(sparsest_patterns(space), form.letters());
  if (process.has_killing()) operators.killing = operators.mass;
  const Colouring colouring(space, CellPattern::of(operators.stiffness));
  if (FlatTriangle::suits(space.mesh().manifold(), form, process)) {
    std::vector<std::optional<FlatForm>> forms(thread_count());
    colouring.for_each_cell([&](int thread, int cell) {
      (forms[thread] ? *forms[thread] : forms[thread].emplace(space, form)).add(cell, operators);
    });
  } else {
    const std::vector terms = terms_of<PlainForm>(space.mesh(), form, process);
    colouring.for_each_cell(PlainForm(space, form, process), tasks_at_once,
                            [&](PlainForm& on, int cell) {
                              on.move_to(cell);
                              for (const Term<PlainForm> term : terms) term(on, operators);
                            });
  }

  const bool has_rates = form.has_time() || !process.is_symmetric();
  for (int a = 0; a < form.letters() && has_rates; ++a) {
    SparseMatrix& adjoint =
        operators.adjoint_singles.emplace_back(operators.singles[a].transposed());
    adjoint.values = scaled(-1, std::move(adjoint.values));
  }
  if (operators.killing) operators.stiffness.add(1, *operators.killing);
  operators.order_pairs(form.alphabet());
  return operators;
}

Probe assemble_load(const Space& space, const Process& process, const Coefficients& f,
                    int tasks_at_once) {
  const OneForm no_letters(space.positions().columns());
  std::vector<Vector> loads(space.cells());
  for_each_cell(space, CellValues(space, no_letters, process),
                std::max(tasks_at_once, tasks_for({&f})), [&](CellValues& cell, int index) {
                  cell.move_to(index);
                  const std::optional<CutCell> cut = CutCell::of(space, index, f);
                  loads[index] = cell.load_of(cut ? cut->heights() : cell.sample(f));
                });
  return as_probe(space.sum_at_unknowns(loads));
}

}  // namespace sigfem
