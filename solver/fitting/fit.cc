#include "fitting/fit.h"

#include <fmt/ranges.h>

#include <boost/math/distributions/fisher_f.hpp>
#include <cmath>

#include "fitting/conditions.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

constexpr int most_rounds = 8, most_steps = 60;
/// The weights are found anew in so many rounds. Where the model is wrong they would never settle.
constexpr int rounds_of_weights = 3;
/// In standard errors: a step that is not worth taking, and a round that has changed nothing.
constexpr double negligible_step = 0.02, negligible_round = 0.1;
/// Of a constant's size: the step of a difference quotient, and the widest standard error.
constexpr double difference_step = 1e-5, widest_error = 30;
/// Derivatives are known to about that step, so a combination of them that is shorter than this
/// may be none.
constexpr double least_independence = 10 * difference_step;

using Column = Eigen::VectorXd;

/// Levenberg's search on a frozen model. It is our own since it stops by standard errors, and backs
/// away from constants that are refused.
class Search {
 public:
  Search(const Constants& start, std::vector<std::string> names)
      : constants(start), start_(start), names_(std::move(names)) {}

  /// Takes a model that was frozen at the present constants.
  void begin(const FrozenModel& model) {
    model_ = &model;
    expected = model.values;
    differentiate();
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
      if ((slopes * damped_step(slopes, gaps, least_damping)).norm() < negligible_step * unit)
        return (gaps - first_gaps).norm() / unit;
      const Column change = damped_step(slopes, gaps, damping);
      if ((slopes * change).norm() < square(negligible_step) * unit) break;
      // A constant that changes by many times its size may leave the reach of the mesh.
      const Constants trial = moved(change);
      const std::optional<Matrix> values = change.norm() <= 3 ? try_at(trial) : std::nullopt;
      if (values && gaps_at(*values).norm() < gaps.norm()) {
        constants = trial;
        expected = *values;
        gaps = gaps_at(expected);
        damping = std::max(least_damping, damping / square(change_of_damping));
        differentiate();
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

  double size_of(Eigen::Index k) const {
    const double first = std::abs(start_.at(names_[k]));
    return std::max(first > 0 ? first : 1, std::abs(constants.at(names_[k])));
  }

  Constants constants;
  Matrix expected;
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
    for (Eigen::Index k = 0; k < change.size(); ++k) other[names_[k]] += change[k] * size_of(k);
    return other;
  }

  std::optional<Matrix> try_at(const Constants& trial) const {
    try {
      if (Matrix values = model_->at(trial); all_finite(values.entries())) return values;
    } catch (const InputError&) {
    }
    return std::nullopt;
  }

  void differentiate() {
    derivatives.clear();
    const auto count = Eigen::Index(names_.size());
    for (Eigen::Index k = 0; k < count; ++k) {
      double step = difference_step;
      std::optional<Matrix> values = try_at(moved(step * Column::Unit(count, k)));
      if (!values) values = model_->at(moved((step = -step) * Column::Unit(count, k)));
      derivatives.push_back(to_matrix((view(*values) - view(expected)) / step));
    }
  }

  Constants start_;
  std::vector<std::string> names_;
  const FrozenModel* model_ = nullptr;
};

/// The pseudo-inverse of a Jacobian, which takes gaps to changes of the constants.
struct Response {
  explicit Response(const Dense& slopes)
      : matrix(Dense::Zero(slopes.cols(), slopes.rows())), freedom(Column::Zero(slopes.cols())) {
    const Column lengths = slopes.colwise().norm().cwiseMax(1 / widest_error);
    const Dense directions = slopes * lengths.cwiseInverse().asDiagonal();
    const Spectrum spectrum = symmetric_spectrum(directions.transpose() * directions);
    for (Eigen::Index k = 0; k < slopes.cols(); ++k) {
      const Column axis = spectrum.vectors.row(k), change = axis.cwiseQuotient(lengths);
      const double value = spectrum.values[k];
      if (value < square(least_independence) ||
          change.squaredNorm() > value * square(widest_error)) {
        freedom += axis.cwiseAbs2();
      } else {
        matrix += change * (directions * axis).transpose() / value;
        ++rank;
      }
    }
  }

  bool determines(Eigen::Index constant) const { return freedom[constant] < 1e-3; }

  Dense matrix;
  /// The share of each constant that lies in directions which the data do not see.
  Column freedom;
  int rank = 0;
};

void describe(Fitted& fitted, const std::vector<std::string>& names, const Search& search,
              const Conditions& conditions, const Observations& data, const Vector& solver_error) {
  const Vector observed = conditions.of_paths(data.signatures);
  const Column gaps = view(observed) - view(conditions.of_groups(search.expected));
  const Dense slopes = search.jacobian(conditions);
  const Response response(slopes);
  const Column sizes =
      Column::NullaryExpr(slopes.cols(), [&](Eigen::Index k) { return search.size_of(k); });
  const Dense changes = sizes.asDiagonal() * response.matrix;

  // The covariance was estimated, so the test is Hotelling's, and the errors are a little wider.
  const double paths = data.paths();
  const int spare = fitted.degrees_of_freedom = conditions.size() - response.rank;
  fitted.statistic = (gaps - slopes * (response.matrix * gaps)).squaredNorm();
  if (spare > 0)
    fitted.p_value =
        cdf(complement(boost::math::fisher_f(spare, paths - spare), fitted.statistic / spare));
  fitted.covariance = to_matrix(changes * changes.transpose() * paths / (paths - spare));
  fitted.words = conditions.words();

  const Column last_step = changes * gaps, by_solver = changes * view(solver_error),
               by_steps = changes * view(difference(observed, conditions.of_paths(data.by_a_line)));
  for (int k = 0; k < int(names.size()); ++k) {
    const bool is_known = response.determines(k);
    fitted.constants.push_back(
        {names[k],
         search.constants.at(names[k]) + (is_known && fitted.has_settled ? last_step[k] : 0),
         is_known ? std::sqrt(fitted.covariance[k][k]) : INFINITY, std::abs(by_steps[k]),
         std::abs(by_solver[k])});
  }
}

}  // namespace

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
    const FrozenModel frozen(model, data, quiet);
    search.begin(frozen);
    if (round < rounds_of_weights) {
      conditions.emplace(data, search.expected, int(names.size()));
      if (conditions->size() == 0)
        refuse("no word varies from path to path; give paths that are random");
      if (round > 0) conditions->decorrelate(search.expected, search.derivatives);
    }
    const std::optional<double> way =
        search.minimise(conditions.value(), conditions->of_paths(data.signatures));
    solver_error =
        difference(conditions->of_groups(frozen.disturbed), conditions->of_groups(frozen.values));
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
  describe(fitted, names, search, conditions.value(), data, solver_error);
  return fitted;
}

}  // namespace sigfem
