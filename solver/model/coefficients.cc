#include "model/coefficients.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <memory>

#include "geometry/cuboid.h"
#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// Most entries of a large matrix are such, and need no parser of their own.
std::optional<double> plain_number(const std::string& text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool is_whole = error == std::errc() && end == text.data() + text.size();
  return is_whole && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// A search for the largest square comes within rounding of a pole. There, unlike on a bump or at
/// a jump, the square collapses a tiny step to either side.
bool is_pole(CellKind kind, const Minimum& peak,
             const std::function<double(const Location&)>& square_at) {
  for (int axis = 0; axis < dimension_of(kind); ++axis) {
    double beside = -1;
    for (const double step : {-1e-7, 1e-7}) {
      Location moved = peak.location;
      moved.xi[axis] += step;
      if (contains(kind, moved.xi)) beside = std::max(beside, square_at(moved));
    }
    if (beside >= 0 && -peak.value > 1e4 * beside + 1e-20) return true;
  }
  return false;
}

/// Whether the first d coordinates are all that vary on it.
bool is_level(const Manifold& manifold) {
  const Matrix frame = manifold.frame({0, centre_of(manifold.kind())});
  double tilt = 0;
  for (int k = 0; k < frame.rows(); ++k)
    for (int c = frame.rows(); c < frame.columns(); ++c) tilt += std::abs(frame[k][c]);
  return tilt < 1e-9 && is_planar(manifold);
}

}  // namespace

Expression::Variables coordinate_names(int ambient_dimension) {
  Expression::Variables names;
  for (int c = 0; c < std::min(ambient_dimension, 3); ++c)
    names.emplace_back(std::string(1, "xyz"[c]), c);
  for (int c = 0; c < ambient_dimension; ++c) names.emplace_back(fmt::format("x{}", c + 1), c);
  return names;
}

Coefficients::Coefficients(const std::vector<Formula>& formulas, int ambient_dimension,
                           const Constants& named)
    : Coefficients(formulas, ambient_dimension, named, false) {}

Coefficients Coefficients::in_time(const std::vector<Formula>& formulas, int ambient_dimension,
                                   const Constants& named) {
  return {formulas, ambient_dimension, named, true};
}

Coefficients::Coefficients(const std::vector<Formula>& formulas, int ambient_dimension,
                           const Constants& named, bool with_time)
    : size_(static_cast<int>(formulas.size())) {
  Expression::Variables names = coordinate_names(ambient_dimension);
  if (with_time) names.emplace_back("t", ambient_dimension);
  const int width = ambient_dimension + (with_time ? 1 : 0);
  const auto varying = std::make_shared<std::vector<std::pair<int, Expression>>>();
  Vector constants(size_);
  for (int i = 0; i < size_; ++i) {
    const auto* text = std::get_if<std::string>(&formulas[i]);
    if (text == nullptr)
      constants[i] = std::get<double>(formulas[i]);
    else if (const std::optional<double> number = plain_number(*text))
      constants[i] = *number;
    else if (Expression formula(*text, names, named); formula.arity() > 0)
      varying->emplace_back(i, std::move(formula));
    else
      constants[i] = formula(nullptr);
  }
  if (varying->empty()) constants_ = constants;
  for (const auto& [i, formula] : *varying) {
    depends_on_time_ = depends_on_time_ || formula.arity() > ambient_dimension;
    is_algebraic_ = is_algebraic_ && formula.is_algebraic_in(ambient_dimension);
    may_be_singular_ = may_be_singular_ || formula.may_be_singular();
  }
  function_ = [=](const double* x, int count, double* entries) {
    const int size = static_cast<int>(constants.size());
    for (int k = 0; k < count; ++k)
      std::copy(constants.begin(), constants.end(), entries + k * size);
    for (const auto& [i, formula] : *varying) formula.evaluate(x, width, count, entries + i, size);
  };
}

Vector Coefficients::at(const Vector& position) const {
  Vector entries(size_);
  evaluate(position.data(), entries.data());
  return entries;
}

Coefficients Coefficients::rearranged(const std::vector<int>& picks) const {
  const auto pick = [picks](const double* from, double* to) {
    for (const int i : picks) *to++ = i < 0 ? 0 : from[i];
    return to;
  };
  Coefficients result(static_cast<int>(picks.size()),
                      [pick, given = *this](const double* x, int count, double* entries) {
                        Matrix own(count, given.size());
                        given.evaluate(x, own[0], count);
                        for (int k = 0; k < count; ++k) entries = pick(own[k], entries);
                      });
  result.is_dear_ = is_dear_;
  result.depends_on_time_ = depends_on_time_;
  result.is_algebraic_ = is_algebraic_;
  result.may_be_singular_ = may_be_singular_;
  if (are_constant()) {
    result.constants_.resize(picks.size());
    pick(constants_.data(), result.constants_.data());
  }
  return result;
}

Coefficients Coefficients::within(const Manifold& manifold) const {
  const Cuboid* box = as_cuboid(manifold.shape());
  Coefficients result = *this;
  if (box == nullptr || are_constant()) return result;
  result.function_ = [given = function_, low = box->low(), high = box->high()](
                         const double* x, int count, double* entries) {
    Vector inside(x, x + count * low.size());
    for (std::size_t i = 0; i < inside.size(); ++i)
      inside[i] = std::clamp(inside[i], low[i % low.size()], high[i % low.size()]);
    given(inside.data(), count, entries);
  };
  return result;
}

Minimum Coefficients::find_least(const Manifold& manifold,
                                 const std::function<double(const double*)>& function) const {
  if (are_constant()) return {{}, function(constants_.data())};
  if (!is_dear_) {
    Vector x(manifold.ambient_dimension()), entries(size_);
    return find_minimum(manifold, [&](const Location& location) {
      manifold.embed(location, x.data());
      evaluate(x.data(), entries.data());
      return function(entries.data());
    });
  }
  std::vector<Location> places = samples_over(manifold);
  for (const Location& vertex : manifold.vertex_locations()) places.push_back(vertex);
  const Matrix entries = sample(*this, manifold, places);
  Minimum least{{}, infinity};
  for (int i = 0; i < entries.rows(); ++i)
    if (const double value = function(entries[i]); value < least.value) least = {places[i], value};
  return least;
}

double Coefficients::check_bounded(const Manifold& manifold, const char* subject) const {
  const auto square_of = [&](const double* entries) {
    const double sum = dot(entries, entries, size_);
    return std::isfinite(sum) ? sum : infinity;
  };
  const auto square_at = [&](const Location& location) {
    return square_of(at(manifold.position(location)).data());
  };
  const Minimum peak =
      find_least(manifold, [&](const double* entries) { return -square_of(entries); });
  if (std::isinf(peak.value) || is_pole(manifold.kind(), peak, square_at))
    refuse("{} is not finite at {}; it must be bounded on the whole manifold", subject,
           describe(manifold.position(peak.location)));
  return std::sqrt(-peak.value);
}

Matrix side_by_side(const std::vector<const Coefficients*>& several, const Matrix& positions) {
  int width = 0;
  for (const Coefficients* one : several) width += one->size();
  Matrix all(positions.rows(), width);
  int first = 0;
  for (const Coefficients* one : several) {
    Matrix own(positions.rows(), one->size());
    one->evaluate(positions[0], own[0], own.rows());
    for (int row = 0; row < own.rows(); ++row)
      std::copy_n(own[row], own.columns(), all[row] + first);
    first += own.columns();
  }
  return all;
}

bool is_planar(const Manifold& manifold) {
  if (manifold.dimension() == manifold.ambient_dimension()) return true;
  constexpr double single_precision = 1e-6;
  const std::vector<Location> samples = samples_over(manifold);
  const int ambient = manifold.ambient_dimension();
  Dense offsets(samples.size(), ambient);
  for (int i = 0; i < offsets.rows(); ++i) manifold.embed(samples[i], &offsets(i, 0));
  offsets.rowwise() -= offsets.row(0).eval();
  const Vector spreads = symmetric_spectrum(offsets.transpose() * offsets).values;
  return spreads[ambient - manifold.dimension() - 1] <= square(single_precision) * spreads.back();
}

Coefficients times_identity(const Coefficients& scalar, int n) {
  std::vector<int> picks(std::size_t(n) * n, -1);
  for (int k = 0; k < n; ++k) picks[k * (n + 1)] = 0;
  return scalar.rearranged(picks);
}

Coefficients in_ambient_space(const Coefficients& given, int rank, const Manifold& manifold) {
  const int ambient = manifold.ambient_dimension(), d = manifold.dimension();
  const auto entries = [&](int n) { return rank == 1 ? n : n * n; };
  if (given.size() == entries(ambient)) return given;
  if (rank == 2 && given.size() == 1) return times_identity(given, ambient);
  if (given.size() != entries(d) || !is_level(manifold)) {
    if (rank == 1)
      refuse("it has {0} entries, but the manifold lies in R^{1}; give {1}, with commas between",
             given.size(), ambient);
    refuse(
        "it has {0} entries, but the domain lies in R^{1}; give {1} rows of {1}, with commas "
        "between the entries and ';' between the rows",
        given.size(), ambient);
  }
  std::vector<int> picks(entries(ambient), -1);
  for (int i = 0; i < given.size(); ++i) picks[i / d * ambient + i % d] = i;
  return given.rearranged(picks);
}

Matrix sample(const Coefficients& coefficients, const Manifold& manifold,
              const std::vector<Location>& locations) {
  const Matrix positions = positions_of(manifold, locations);
  Matrix entries(positions.rows(), coefficients.size());
  coefficients.evaluate(positions[0], entries[0], positions.rows());
  return entries;
}

}  // namespace sigfem
