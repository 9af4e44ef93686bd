// How Coefficients depend on the constants and the arrays.

#include <algorithm>

#include "model/coefficients.h"
#include "model/mesh_data.h"

namespace sigfem {
namespace {

void add_inputs(Coefficients::Inputs& all, const Expression::Inputs& more, int ambient) {
  all.constants.insert(more.constants.begin(), more.constants.end());
  for (const int place : more.places)
    if (place > ambient) all.variables.insert(place - ambient - 1);
}

}  // namespace

Coefficients::Inputs Coefficients::inputs() const {
  Inputs all;
  for (const auto& formula : parametric_) add_inputs(all, formula.second->inputs(), ambient_);
  for (const Dependence& dependence : dependences_) all.constants.insert(dependence.constant);
  return all;
}

Coefficients::Inputs Coefficients::inputs_that_move_a_jump() const {
  const auto varies_within_a_cell = [&](int place) {
    return place <= ambient_ || !data_->jumps(place - ambient_ - 1);
  };
  Inputs all;
  for (const auto& formula : parametric_)
    for (const Expression::Inputs& jump : formula.second->jumps())
      if (std::any_of(jump.places.begin(), jump.places.end(), varies_within_a_cell))
        add_inputs(all, jump, ambient_);
  return all;
}

Coefficients Coefficients::moved(const Dependence& dependence, double shift) const {
  Coefficients result(size(), ambient_, dependence.moved_by(shift), depends_on_time_);
  std::tie(result.period_, result.low_, result.high_) = std::tie(period_, low_, high_);
  return result;
}

Coefficients Coefficients::derivative(int constant) const {
  Coefficients result(size(), ambient_, nullptr);
  std::tie(result.period_, result.low_, result.high_) = std::tie(period_, low_, high_);
  for (const auto& [entry, formula] : parametric_)
    if (formula->inputs().constants.count(constant) > 0)
      result.add_formula(entry, formula->derivative_by_constant(constant), data_);

  for (const Dependence& dependence : dependences_) {
    if (dependence.constant != constant) continue;
    result.depends_on_time_ = depends_on_time_;
    result.function_ = [step = dependence.step, above = dependence.moved_by(dependence.step),
                        below = dependence.moved_by(-dependence.step),
                        width = size()](const Places& places, double* entries) {
      Vector lower(std::size_t(places.count) * width);
      above(places, entries);
      below(places, lower.data());
      for (std::size_t i = 0; i < lower.size(); ++i)
        entries[i] = (entries[i] - lower[i]) / (2 * step);
    };
  }
  return result;
}

}  // namespace sigfem
