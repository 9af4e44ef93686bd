#include "model/coefficients.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>

#include "support/errors.h"

namespace sigfem {
namespace {

Expression::Variables coordinate_names(int ambient_dimension) {
  Expression::Variables names;
  for (int c = 0; c < std::min(ambient_dimension, 3); ++c)
    names.emplace_back(std::string(1, "xyz"[c]), c);
  for (int c = 0; c < ambient_dimension; ++c) names.emplace_back(fmt::format("x{}", c + 1), c);
  return names;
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

}  // namespace

Coefficients::Coefficients(const std::vector<Formula>& formulas, int ambient_dimension,
                           const Constants& named)
    : size_(static_cast<int>(formulas.size())) {
  const Expression::Variables names = coordinate_names(ambient_dimension);
  const auto varying = std::make_shared<std::vector<std::pair<int, Expression>>>();
  Vector constants(size_);
  for (int i = 0; i < size_; ++i) {
    const auto* text = std::get_if<std::string>(&formulas[i]);
    if (text == nullptr)
      constants[i] = std::get<double>(formulas[i]);
    else if (Expression formula(*text, names, named); formula.arity() > 0)
      varying->emplace_back(i, std::move(formula));
    else
      constants[i] = formula(nullptr);
  }
  if (varying->empty()) constants_ = constants;
  function_ = [=](const double* x, int count, double* entries) {
    const int size = static_cast<int>(constants.size());
    for (int k = 0; k < count; ++k)
      std::copy(constants.begin(), constants.end(), entries + k * size);
    for (const auto& [i, formula] : *varying)
      formula.evaluate(x, ambient_dimension, count, entries + i, size);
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
  if (are_constant()) {
    result.constants_.resize(picks.size());
    pick(constants_.data(), result.constants_.data());
  }
  return result;
}

bool Coefficients::have_degree(int degree, const Manifold& domain) const {
  if (empty() || are_constant()) return true;
  // The differences of one order more must vanish, along the line between any two samples.
  const std::vector<Location> samples = samples_over(domain);
  const int count = static_cast<int>(samples.size()), n = domain.ambient_dimension();
  Matrix positions(count, n), entries(count, size_), differences = entries;
  double weight = 1, size = 0;
  for (int k = 0; k <= degree + 1; ++k, weight *= double(k - degree - 2) / k) {
    for (int i = 0; i < count; ++i) {
      domain.embed(samples[i], positions[i]);
      add(positions[i], k / (degree + 1.0),
          difference(domain.position(samples[(i + 1) % count]), positions.row(i)).data(), n);
    }
    evaluate(positions[0], entries[0], count);
    add(differences.entries(), weight, entries.entries());
    size += std::abs(weight) * norm(entries.entries());
  }
  return norm(differences.entries()) <= 1e-14 * size;
}

Minimum Coefficients::find_least(const Manifold& manifold,
                                 const std::function<double(const double*)>& function) const {
  if (are_constant()) return {{}, function(constants_.data())};
  if (!is_dear_)
    return find_minimum(manifold, [&](const Location& location) {
      return function(at(manifold.position(location)).data());
    });
  std::vector<Location> places = samples_over(manifold);
  for (const Location& vertex : manifold.vertex_locations()) places.push_back(vertex);
  const Matrix entries = sample(*this, manifold, places);
  Minimum least{{}, std::numeric_limits<double>::infinity()};
  for (int i = 0; i < entries.rows(); ++i)
    if (const double value = function(entries[i]); value < least.value) least = {places[i], value};
  return least;
}

double Coefficients::check_bounded(const Manifold& manifold, const char* subject) const {
  const auto square_of = [&](const double* entries) {
    const double sum = dot(entries, entries, size_);
    return std::isfinite(sum) ? sum : std::numeric_limits<double>::infinity();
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

std::vector<Location> samples_over(const Manifold& manifold) {
  constexpr int budget = 2000;
  const int roots = manifold.roots().cells(), each = 1 + budget / roots;
  // Multiples of irrational numbers, which no symmetry of a user's formula shares.
  constexpr Reference strides{0.8191725134, 0.6710436067, 0.5497004779};
  std::vector<Location> samples;
  for (int root = 0; root < roots; ++root)
    for (int i = 1; i <= each; ++i) {
      Reference xi{};
      for (int k = 0; k < manifold.dimension(); ++k) xi[k] = std::fmod(0.5 + i * strides[k], 1);
      if (!contains(manifold.kind(), xi)) xi = {1 - xi[0], 1 - xi[1], 0};
      samples.push_back({root, xi});
    }
  return samples;
}

Matrix sample(const Coefficients& coefficients, const Manifold& manifold,
              const std::vector<Location>& locations) {
  const int count = static_cast<int>(locations.size());
  Matrix positions(count, manifold.ambient_dimension()), entries(count, coefficients.size());
  for (int i = 0; i < count; ++i) manifold.embed(locations[i], positions[i]);
  coefficients.evaluate(positions[0], entries[0], count);
  return entries;
}

}  // namespace sigfem
