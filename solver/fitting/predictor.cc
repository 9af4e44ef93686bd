#include "fitting/predictor.h"

#include "methods/mesh/motion.h"
#include "methods/polynomial/polynomial_model.h"
#include "support/eigen.h"

namespace sigfem {

Predictor::Predictor(Model model, const Observations& data, const Context& context)
    : model_(std::move(model)),
      data_(data),
      context_(context),
      in_time_(Interpolation::in_time({data.durations.back()}, 1)),
      in_space_(Interpolation::none({data.starts[0]})) {
  context_.options.field_depth = 0;
  context_.options.linearises = true;
  context_.workspace = &workspace_;

  // With no mesh each start costs a solve of its own, but the words are polynomials in it.
  const Constants& constants = model_.description.constants;
  const Problem first = model_.pose(described(constants));
  in_space_ = first.free
                  ? Interpolation::of_polynomials(
                        data.starts, PolynomialModel(first).degree_of_a_letter() * first.depth)
                  : Interpolation::none(data.starts);
  constexpr int fewest_times = 12, most_times = 200;
  for (int count = fewest_times; count <= most_times; count *= 2) {
    in_time_ = Interpolation::in_time(data.durations, count);
    const Prediction& own = first_.emplace(at(constants));
    if (view(last_terms(own.at_nodes.signatures.values)).norm() <=
        model_.description.tolerance * view(own.values).norm())
      break;
  }
}

Description Predictor::described(const Constants& constants) const {
  Description description = model_.description;
  description.constants = constants;
  description.points.assign(in_space_.nodes.begin(), in_space_.nodes.end());
  description.times.clear();
  for (const Vector& node : in_time_.nodes) description.times.push_back(node[0]);
  return description;
}

Prediction Predictor::at(const Constants& constants) {
  constexpr double share_kept = 0.1;
  const Problem problem = model_.pose(described(constants));
  workspace_.begin(false, share_kept * context_.options.memory);
  const Solution solution =
      problem.free ? solve(problem, context_) : solve_motion(problem, context_);
  const Table& values = solution.signatures.values;
  return {constants, by_group(values),
          to_matrix(view(by_group(solution.other_values)) + view(last_terms(values))),
          Differentiable(solution)};
}

std::vector<Matrix> Predictor::derivatives(const Prediction& prediction,
                                           const std::vector<std::string>& names,
                                           const Vector& sizes) {
  const Constants& constants = prediction.constants;
  DerivativeRequest request{{}, sizes, false, false};
  for (const std::string& name : names)
    request.constants.push_back(int(std::distance(constants.begin(), constants.find(name))));
  const std::vector<Derivative> found = prediction.at_nodes.derivatives(request, context_);

  std::vector<Matrix> all;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (model_.rough.count(names[k]) == 0) {
      if (!all_finite(found[k].values.values()))
        refuse(
            "Constants: the model has no finite derivative by {} at {:g}; start from another value",
            names[k], constants.at(names[k]));
      all.push_back(to_matrix(sizes[k] * view(by_group(found[k].values))));
      continue;
    }
    // This step balances the solver's error against that of the quotient.
    const double step = std::sqrt(model_.description.tolerance);
    Constants moved = constants;
    moved[names[k]] += step * sizes[k];
    all.push_back(to_matrix((view(at(moved).values) - view(prediction.values)) / step));
  }
  return all;
}

Matrix Predictor::by_group(const Table& table) const {
  Matrix rows(int(data_.groups.size()), int(table.width()));
  for (int row = 0; row < rows.rows(); ++row) {
    const Observations::Group& group = data_.groups[row];
    in_time_.for_each_node(group.duration, [&](int time, double in_time) {
      in_space_.for_each_node(group.start, [&](int point, double in_space) {
        add(rows[row], in_time * in_space, table.at(time, point), rows.columns());
      });
    });
  }
  return rows;
}

Matrix Predictor::last_terms(const Table& table) const {
  Matrix rows(int(data_.groups.size()), int(table.width()));
  for (int row = 0; row < rows.rows(); ++row)
    for (std::size_t time = 0; time < in_time_.last_term.size(); ++time)
      in_space_.for_each_node(data_.groups[row].start, [&](int point, double in_space) {
        add(rows[row], in_time_.last_term[time] * in_space, table.at(time, point), rows.columns());
      });
  return rows;
}

}  // namespace sigfem
