#include "fitting/fit.h"

#include <fmt/ranges.h>

#include <cmath>

#include "fitting/conditions.h"
#include "methods/method.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

constexpr int most_rounds = 8, most_steps = 60;
/// The weights are found anew in so many rounds. Where the model is wrong they would never settle.
constexpr int rounds_of_weights = 3;
/// In standard errors: a step that is not worth taking, and a round that has changed nothing.
constexpr double negligible_step = 0.02, negligible_round = 0.1;

using Column = Eigen::VectorXd;

/// Levenberg's search. It is our own since it stops by standard errors, and backs
/// away from constants that are refused.
class Search {
 public:
  Search(const Constants& start, std::vector<std::string> names)
      : constants(start), start_(start), names_(std::move(names)) {}

  /// Takes one that was made at the present constants.
  void begin(Predictor& predictor) {
    predictor_ = &predictor;
    move_to(predictor.first());
  }

  /// Returns how far it went, in standard errors; none if it did not get there.
  std::optional<double> minimise(const Conditions& conditions, const Vector& observed) {
    const auto gaps_at = [&](const Matrix& values) -> Column {
      return view(observed) - view(conditions.of_groups(values));
    };
    const Column first_gaps = gaps_at(expected);
    Column gaps = first_gaps;
    constexpr double least_damping = 1 / widest_error, change_of_damping = 3;
    double damping = least_damping;
    for (int step = 0; step < most_steps; ++step) {
      const Dense slopes = jacobian(conditions);
      const double unit = std::max(1.0, gaps.norm() / std::sqrt(conditions.size()));
      const double left = (slopes * damped_step(slopes, gaps, least_damping)).norm();
      if (left < negligible_step * unit) return (gaps - first_gaps).norm() / unit;
      const Column change = damped_step(slopes, gaps, damping);
      if ((slopes * change).norm() < square(negligible_step) * unit) break;
      // A constant that changes by many times its size may leave the reach of the mesh.
      constexpr double longest_step = 3;
      const std::optional<Prediction> trial =
          change.norm() <= longest_step ? try_at(moved(change)) : std::nullopt;
      if (trial && gaps_at(trial->values).norm() < gaps.norm()) {
        move_to(*trial);
        gaps = gaps_at(expected);
        damping = std::max(least_damping, damping / square(change_of_damping));
      } else if (trial && left < unit &&
                 square(left) < 2 * gaps.norm() * (gaps_at(disturbed) - gaps).norm()) {
        return (gaps - first_gaps).norm() / unit;  // the solver's error hides what is left to gain
      } else {
        damping =
            change_of_damping * std::max(damping, (slopes * change).norm() / change.norm() / 2);
      }
    }
    return std::nullopt;
  }

  /// By constants in units of their sizes.
  Dense jacobian(const Conditions& conditions) const {
    Dense slopes(conditions.size(), names_.size());
    for (Eigen::Index k = 0; k < slopes.cols(); ++k)
      slopes.col(k) = view(conditions.of_groups(derivatives[k]));
    return slopes;
  }

  Vector sizes() const {
    Vector all;
    for (const std::string& name : names_) {
      const double first = std::abs(start_.at(name));
      all.push_back(std::max(first > 0 ? first : 1, std::abs(constants.at(name))));
    }
    return all;
  }

  Constants constants;
  Matrix expected, disturbed;
  std::vector<Matrix> derivatives;

 private:
  static Column damped_step(const Dense& slopes, const Column& gaps, double damping) {
    const Eigen::Index count = slopes.cols();
    Dense left(slopes.rows() + count, count), right(left.rows(), 1);
    left << slopes, damping * Dense::Identity(count, count);
    right << gaps, Column::Zero(count);
    return least_squares(left, right);
  }

  Constants moved(const Column& change) const {
    Constants other = constants;
    const Vector units = sizes();
    for (Eigen::Index k = 0; k < change.size(); ++k) other[names_[k]] += change[k] * units[k];
    return other;
  }

  std::optional<Prediction> try_at(const Constants& trial) const {
    std::optional<Prediction> found = if_possible([&] { return predictor_->at(trial); });
    return found && all_finite(found->values.entries()) ? found : std::nullopt;
  }

  void move_to(const Prediction& prediction) {
    constants = prediction.constants;
    expected = prediction.values;
    disturbed = prediction.disturbed;
    derivatives = predictor_->derivatives(prediction, names_, sizes());
  }

  Constants start_;
  std::vector<std::string> names_;
  Predictor* predictor_ = nullptr;
};

std::vector<Fitted::Constant> constants_of(const std::vector<std::string>& names,
                                           const Search& search, const Inference& inference,
                                           const Vector& gaps, const Vector& step_bias,
                                           const Vector& solver_error) {
  const auto changes = [&](const Vector& of_gaps) {
    return to_vector(view(inference.response) * view(of_gaps));
  };
  const Vector last_step = changes(gaps), by_steps = changes(step_bias),
               by_solver = changes(solver_error);
  std::vector<Fitted::Constant> all;
  for (int k = 0; k < int(names.size()); ++k) {
    const bool is_known = inference.is_determined[k];
    all.push_back({names[k], search.constants.at(names[k]) + (is_known ? last_step[k] : 0),
                   is_known ? std::sqrt(inference.covariance[k][k]) : INFINITY,
                   std::abs(by_steps[k]), std::abs(by_solver[k])});
  }
  return all;
}

}  // namespace

Vector Fitted::covariances(std::size_t constant) const {
  Vector row = inference.covariance.row(static_cast<int>(constant));
  for (std::size_t other = 0; other < row.size(); ++other)
    if (std::isinf(constants[constant].standard_error + constants[other].standard_error))
      row[other] = infinity;
  return row;
}

Fitted fit_constants(Model model, const std::vector<std::string>& names, const Observations& data,
                     const Context& context) {
  Aside silent(context.observer, false);
  const Context quiet{context.options, context.world, silent};
  Search search(model.description.constants, names);
  Fitted fitted;
  std::optional<Conditions> conditions;
  Vector solver_error;
  double& tolerance = model.description.tolerance;
  bool may_tighten = true;
  for (int round = 0; round < most_rounds && !fitted.has_settled; ++round) {
    model.description.constants = search.constants;
    Predictor predictor(model, data, quiet);
    search.begin(predictor);
    if (round < rounds_of_weights) {
      conditions.emplace(data, search.expected, int(names.size()));
      if (conditions->size() == 0)
        refuse("no word varies from path to path; give paths that are random");
      if (round > 0) conditions->decorrelate(search.expected, search.derivatives);
    }
    const std::optional<double> way =
        search.minimise(conditions.value(), conditions->of_paths(data.signatures));
    solver_error =
        difference(conditions->of_groups(search.disturbed), conditions->of_groups(search.expected));
    if (fitted.tolerance > tolerance) may_tighten = 2 * norm(solver_error) < fitted.solver_noise;
    fitted.solver_noise = norm(solver_error);
    fitted.tolerance = tolerance;

    std::vector<std::string> values;
    values.reserve(names.size());
    for (const std::string& name : names)
      values.push_back(fmt::format("{} = {:.6g}", name, search.constants.at(name)));
    context.observer.note(fmt::format("  round {}: {}", round + 1, fmt::join(values, ", ")));

    constexpr double tightening = 0.05;
    if (round > 0 && may_tighten && fitted.solver_noise > most_solver_noise)
      tolerance *= tightening;
    else if (round > 0 && way)
      fitted.has_settled = *way < negligible_round;
  }

  const Vector observed = conditions.value().of_paths(data.signatures),
               gaps = difference(observed, conditions->of_groups(search.expected));
  fitted.inference = Inference(to_matrix(search.jacobian(*conditions)), search.sizes(), gaps,
                               conditions->contributions(search.expected));
  fitted.constants =
      constants_of(names, search, fitted.inference, fitted.has_settled ? gaps : Vector(gaps.size()),
                   difference(observed, conditions->of_paths(data.less_corrected)), solver_error);
  fitted.words = conditions->words();
  return fitted;
}

}  // namespace sigfem
