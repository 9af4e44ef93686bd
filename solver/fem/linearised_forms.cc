#include "fem/linearised_forms.h"

#include <algorithm>

#include "fem/colouring.h"
#include "fem/fine_sampling.h"
#include "fem/weak_form.h"

namespace sigfem {
namespace {

bool is_active(const std::vector<Active>& numbers) {
  return std::any_of(numbers.begin(), numbers.end(),
                     [](const Active& one) { return one.tape != nullptr; });
}

/// A form whose numbers go on a tape of its own.
class TapedForm : public CellForm<Active> {
 public:
  TapedForm(const Space& space, const Equation& equation, const OneForm& form,
            std::optional<int> constant)
      : CellForm(space, form, equation.process), tape(constant) {
    cell.metric_entries = equation.metric.get();
  }

  void move_to(int index) {
    tape.clear();
    cell.tape = &tape;
    CellForm::move_to(index);
  }

  Row load_of(const Coefficients& f) {
    const std::optional<CutCell> cut = CutCell::of(space_, index_, f);
    if (!cut) return cell.load_of(cell.sample(f));
    Matrix heights(cell.element->points(), 1);
    heights.entries() = cut->heights();
    return cell.load_of(tape.inputs(heights, cut->partials(tape.parameter)).entries());
  }

  Tape tape;

 protected:
  /// Leaves the values of the three factors of an integral. Returns whether any is active.
  bool read_factors(const Table& test, const Table& trial, const Row& weight) {
    cell.weigh_rows(test.rows(), weight, factors_);
    if (!is_active(test.entries()) && !is_active(trial.entries()) && !is_active(factors_))
      return false;
    const auto value = [](const Active& x) { return x.value; };
    take(test_, test, value);
    take(trial_, trial, value);
    weights_.resize(factors_.size());
    std::transform(factors_.begin(), factors_.end(), weights_.begin(), value);
    return true;
  }

  template <typename Part>
  static const Matrix& take(Matrix& to, const Table& from, const Part& part) {
    if (to.rows() != from.rows() || to.columns() != from.columns())
      to = Matrix(from.rows(), from.columns());
    std::transform(from.entries().begin(), from.entries().end(), to.entries().begin(), part);
    return to;
  }

  Matrix test_, trial_;
  Vector weights_;
};

/// Adds the derivative of each term, by the product rule.
class TangentForm : public TapedForm {
 public:
  using TapedForm::TapedForm;

  void add(SparseMatrix& matrix, double factor, const Table& test, const Table& trial,
           const Row& weight = {}, double transposed_factor = 0) {
    if (!read_factors(test, trial, weight)) return;
    const Element& element = *cell.element;
    cleared_for(matrix);
    if (is_active(test.entries())) element.add_products(slopes_of(test), weights_, trial_, local_);
    if (is_active(trial.entries())) element.add_products(test_, weights_, slopes_of(trial), local_);
    if (is_active(factors_)) {
      for (std::size_t row = 0; row < weights_.size(); ++row)
        weights_[row] = tape.slope_of(factors_[row]);
      element.add_products(test_, weights_, trial_, local_);
    }
    scatter_.add(matrix, index_, local_, factor, transposed_factor);
  }

  void add(SparseMatrix& matrix, const Table& local) {
    scatter_.add(matrix, index_, slopes_of(local), 1);
  }

 private:
  const Matrix& slopes_of(const Table& table) {
    return take(slopes_, table, [&](const Active& x) { return tape.slope_of(x); });
  }

  Matrix slopes_;
};

/// Adds each term to the tape's sum, with the entries of its matrix as weights.
class AdjointForm : public TapedForm {
 public:
  using TapedForm::TapedForm;

  void add(const SparseMatrix& matrix, double factor, const Table& test, const Table& trial,
           const Row& weight = {}, double transposed_factor = 0) {
    if (!read_factors(test, trial, weight)) return;
    scatter_.gather(matrix, index_, local_);
    const int width = test.columns(), rows_per_point = test.rows() / cell.element->points();
    for (int row = 0; row < test.rows(); ++row) {
      const std::vector<int>& functions = cell.element->support[row / rows_per_point];
      by_trial_.assign(width, 0);
      for (int i = 0; i < width; ++i) {
        if (test_[row][i] == 0 && test[row][i].tape == nullptr) continue;
        double by_test = 0;
        for (int j = 0; j < width; ++j) {
          const double entry = factor * local_[functions[i]][functions[j]] +
                               transposed_factor * local_[functions[j]][functions[i]];
          by_test += entry * trial_[row][j];
          by_trial_[j] += entry * test_[row][i];
        }
        tape.add_to_sum(weights_[row] * by_test, test[row][i]);
      }
      for (int j = 0; j < width; ++j) tape.add_to_sum(weights_[row] * by_trial_[j], trial[row][j]);
      tape.add_to_sum(dot(by_trial_.data(), trial_[row], width), factors_[row]);
    }
  }

  void add(const SparseMatrix& matrix, const Table& local) {
    scatter_.gather(matrix, index_, local_);
    for (std::size_t k = 0; k < local.entries().size(); ++k)
      tape.add_to_sum(local_.entries()[k], local.entries()[k]);
  }

 private:
  Vector by_trial_;
};

/// Adds the gradient of a sum over the cells. Threads each have a range of them and a sum of their
/// own, so that the result does not depend on their timing.
template <typename AddCell>
void add_gradient(const Space& space, const AdjointForm& form, int at_once, Vector& gradient,
                  const AddCell& add_cell) {
  const int parts = thread_count();
  std::vector<Vector> sums(parts, Vector(gradient.size()));
  parallel_parts(parts, [&](int part) {
    const auto start_of = [&](long k) { return int(k * space.cells() / parts); };
    std::vector<std::optional<AdjointForm>> forms(at_once);
    in_lockstep(at_once, start_of(part + 1) - start_of(part), [&](int slot, int item) {
      stop_if_asked();
      AdjointForm& on = forms[slot] ? *forms[slot] : forms[slot].emplace(form);
      on.move_to(start_of(part) + item);
      add_cell(on, start_of(part) + item);
      on.tape.add_gradient_to(sums[part]);
    });
  });
  for (const Vector& sum : sums) add(gradient, 1, sum);
}

/// Tapes are large, so fewer cells go in lockstep.
int tapes_at_once(int tasks) { return (tasks + 3) / 4; }

}  // namespace

void add_change_of_operators(const Space& space, const Equation& equation, int constant,
                             Operators& change) {
  const std::vector terms = terms_of<TangentForm>(space.mesh(), equation.form, equation.process);
  Colouring(space, CellPattern::of(change.stiffness))
      .for_each_cell(TangentForm(space, equation, equation.form, constant),
                     tapes_at_once(equation.tasks_at_once()), [&](TangentForm& on, int cell) {
                       on.move_to(cell);
                       for (const Term<TangentForm> term : terms) term(on, change);
                     });
}

void add_gradient_of_operators(const Space& space, const Equation& equation, Operators weights,
                               Vector& gradient) {
  const std::vector terms = terms_of<AdjointForm>(space.mesh(), equation.form, equation.process);
  add_gradient(space, {space, equation, equation.form, std::nullopt},
               tapes_at_once(equation.tasks_at_once()), gradient, [&](AdjointForm& on, int) {
                 for (const Term<AdjointForm> term : terms) term(on, weights);
               });
}

Vector change_of_load(const Space& space, const Equation& equation, const Coefficients& f,
                      int constant) {
  const OneForm no_letters(space.positions().columns());
  std::vector<Vector> loads(space.cells());
  for_each_cell(space, TapedForm(space, equation, no_letters, constant),
                tapes_at_once(std::max(equation.tasks_at_once(), tasks_for({&f}))),
                [&](TapedForm& on, int cell) {
                  on.move_to(cell);
                  for (const Active& entry : on.load_of(f))
                    loads[cell].push_back(on.tape.slope_of(entry));
                });
  return space.sum_at_unknowns(loads);
}

void add_gradient_of_load(const Space& space, const Equation& equation, const Coefficients& f,
                          Vector weights, Vector& gradient) {
  weights.resize(space.nodes());
  space.distribute(weights.data());
  const OneForm no_letters(space.positions().columns());
  add_gradient(space, {space, equation, no_letters, std::nullopt},
               tapes_at_once(std::max(equation.tasks_at_once(), tasks_for({&f}))), gradient,
               [&](AdjointForm& on, int cell) {
                 const int* node = space.cell_nodes(cell);
                 for (const Active& entry : on.load_of(f))
                   on.tape.add_to_sum(weights[*node++], entry);
               });
}

}  // namespace sigfem
