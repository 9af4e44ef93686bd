#include "fem/operators.h"

#include <algorithm>
#include <numeric>

#include "fem/cell_values.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

Operators::Patterns sparsest_patterns(const Space& space) {
  const auto make = [&](int derivatives) {
    return std::make_shared<const Pattern>(space, derivatives);
  };
  const auto full = make(2);
  if (space.mesh().kind() == CellKind::triangle) return {full, full, full};
  return {make(0), make(1), full};
}

void add_cells(Operators& operators, const Space& space, const OneForm& form,
               const Process& process, const std::vector<int>& cells, Scatter scatter) {
  CellValues cell(space, form, process);
  Matrix local, along_letter;
  Vector overlap;

  for (const int index : cells) {
    if (!scatter.writes_for(*operators.stiffness.pattern, index)) continue;
    stop_if_asked();
    cell.move_to(index);
    const Matrix& values = cell.element->values;
    if (local.rows() != cell.element->size) {
      local = Matrix(cell.element->size, cell.element->size);
      along_letter = values;
      overlap.resize(values.rows());
    }

    cell.integrate(cell.gradients, {}, cell.gradients, 2, local);
    scatter.add(operators.stiffness, index, local, 0.5);
    if (!process.is_symmetric()) {  // −∫ b_i β·∇b_j
      std::fill(local.entries().begin(), local.entries().end(), 0.0);
      cell.integrate(values, {}, cell.advection, 1, local);
      scatter.add(operators.stiffness, index, local, -1);
    }

    // A_a(i, j) = ½ ∫ (b_i φ^a·∇b_j − b_j φ^a·∇b_i).
    // The skew form needs no derivative of φ, so it holds on a polyhedron too.
    for (int a = 0; a < form.letters(); ++a) {
      cell.differentiate_along(cell.letters[a], along_letter);
      cell.integrate(values, {}, along_letter, 1, local);
      scatter.add(operators.singles[a], index, local, 0.5, -0.5);
      if (operators.adjoint_singles.empty()) continue;

      // A drift or a time adds ∫ (φ^a(β) + c_a) b_i b_j, which is symmetric.
      scatter.add(operators.adjoint_singles[a], index, local, 0.5, -0.5);
      std::fill(local.entries().begin(), local.entries().end(), 0.0);
      cell.integrate(values, cell.rates.row(a), values, 0, local);
      scatter.add(operators.singles[a], index, local, 1);
      scatter.add(operators.adjoint_singles[a], index, local, -1);
    }

    cell.integrate(values, {}, values, 0, local);
    scatter.add(operators.mass, index, local, 1);

    // C_ab(i, j) = ∫ (φ^a·φ^b) b_i b_j.
    for (int a = 0; a < form.letters(); ++a)
      for (int b = 0; b <= a; ++b) {
        for (int q = 0; q < values.rows(); ++q)
          overlap[q] = cell.inner(cell.letters[a], cell.letters[b], q);
        cell.integrate(values, overlap, values, 0, local);
        scatter.add(operators.pairs[Operators::pair_index(a, b)], index, local, 0.5);
      }
  }
}

}  // namespace

Operators::Operators(const Patterns& patterns, int letters)
    : mass(patterns[0]),
      stiffness(patterns[2]),
      singles(letters, SparseMatrix(patterns[1])),
      pairs(pair_index(letters, 0), mass) {}

Operators Operators::of_letter(int a) const {
  Operators one({mass.pattern, singles[a].pattern, mass.pattern}, 1);
  one.mass = mass;
  one.singles[0] = singles[a];
  one.pairs[0] = pair(a, a);
  return one;
}

Operators assemble_motion(const Space& space, const OneForm& form, const Process& process) {
  Operators operators(sparsest_patterns(space), form.letters());
  if (form.has_time() || !process.is_symmetric()) operators.adjoint_singles = operators.singles;
  // Each thread has a range of rows, and takes all the cells that add to them.
  constexpr int fewest_rows = 400;
  const std::vector<int> cells = cells_by_node(space);
  const int parts = std::clamp(space.unknowns() / fewest_rows, 1, thread_count());
  const auto start_of = [&](int part) {
    return static_cast<int>(long{space.unknowns()} * part / parts);
  };
  parallel_parts(parts, [&](int part) {
    add_cells(operators, space, form, process, cells,
              Scatter(space, start_of(part), start_of(part + 1)));
  });
  return operators;
}

}  // namespace sigfem
