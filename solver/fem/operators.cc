#include "fem/operators.h"

#include <algorithm>
#include <optional>

#include "fem/cell_values.h"
#include "fem/colouring.h"
#include "support/threads.h"

namespace sigfem {
namespace {

Operators::Patterns sparsest_patterns(const Space& space) {
  Operators::Patterns patterns;
  const int fewest = space.mesh().kind() == CellKind::triangle ? 2 : 0;
  parallel_parts(3 - fewest, [&](int part) {
    patterns[2 - part] = std::make_shared<const Pattern>(space, 2 - part);
  });
  std::fill_n(patterns.begin(), fewest, patterns[2]);
  return patterns;
}

/// The weak form, with the room that one thread needs for it.
struct CellAssembler {
  void add_to(Operators& operators, int index) {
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

  const OneForm& form;
  const Process& process;
  CellValues cell;
  Scatter scatter;
  Matrix local = {}, along_letter = {};
  Vector overlap = {};
};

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
  std::vector<std::optional<CellAssembler>> assemblers(thread_count());
  Colouring(space, *operators.stiffness.pattern).for_each_cell([&](int thread, int cell) {
    std::optional<CellAssembler>& own = assemblers[thread];
    if (!own) own.emplace(CellAssembler{form, process, {space, form, process}, Scatter(space)});
    own->add_to(operators, cell);
  });
  return operators;
}

}  // namespace sigfem
