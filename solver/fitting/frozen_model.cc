#include "fitting/frozen_model.h"

#include "methods/polynomial/polynomial_model.h"
#include "support/eigen.h"

namespace sigfem {

FrozenModel::FrozenModel(const Model& model, const Observations& data, const Context& context)
    : model_(model),
      data_(data),
      context_(context),
      in_time_(Interpolation::in_time({data.durations.back()}, 1)),
      in_space_(Interpolation::none({data.starts[0]})) {
  context_.options.field_depth = 0;
  // With no mesh each start costs a solve of its own, but the words are polynomials in it.
  const Problem first = model.pose(described());
  in_space_ = first.free
                  ? Interpolation::of_polynomials(
                        data.starts, PolynomialModel(first).degree_of_a_letter() * first.depth)
                  : Interpolation::none(data.starts);

  constexpr int fewest_times = 12, most_times = 200;
  for (int count = fewest_times; count <= most_times; count *= 2) {
    in_time_ = Interpolation::in_time(data.durations, count);
    if (solve() <= model.description.tolerance) break;
  }
}

Description FrozenModel::described() const {
  Description description = model_.description;
  description.points.assign(in_space_.nodes.begin(), in_space_.nodes.end());
  description.times.clear();
  for (const Vector& node : in_time_.nodes) description.times.push_back(node[0]);
  return description;
}

double FrozenModel::solve() {
  problem_ = model_.pose(described());
  if (!problem_.free) problem_.process = with_equation_of(model_.description).process;
  motion_ = {};
  const Solution solution = problem_.free ? sigfem::solve(problem_, context_)
                                          : solve_motion(problem_, context_, &motion_);
  values = by_group(solution.signatures.values);
  const Matrix missed = last_terms(solution.signatures.values);
  disturbed = to_matrix(view(by_group(solution.other_values)) + view(missed));
  return view(missed).norm() / view(values).norm();
}

Matrix FrozenModel::at(const Constants& constants) const {
  Description description = described();
  description.constants = constants;
  if (problem_.free)
    return by_group(sigfem::solve(model_.pose(description), context_).signatures.values);
  return by_group(motion_.values_for(with_equation_of(description), context_));
}

Problem FrozenModel::with_equation_of(const Description& description) const {
  Problem problem = problem_;
  problem.process = {};
  problem.process.is_general = true;
  set_equation(problem, description, model_.origins, model_.guard);
  // A box must keep its roots, which were fitted to the diffusion.
  if (!problem.metric) problem.manifold = problem_.manifold;
  problem.form = problem_.form;
  return problem;
}

Matrix FrozenModel::by_group(const Table& table) const {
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

Matrix FrozenModel::last_terms(const Table& table) const {
  Matrix rows(int(data_.groups.size()), int(table.width()));
  for (int row = 0; row < rows.rows(); ++row)
    for (std::size_t time = 0; time < in_time_.last_term.size(); ++time)
      in_space_.for_each_node(data_.groups[row].start, [&](int point, double in_space) {
        add(rows[row], in_time_.last_term[time] * in_space, table.at(time, point), rows.columns());
      });
  return rows;
}

}  // namespace sigfem
