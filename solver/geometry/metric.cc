#include "geometry/metric.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"
#include "support/rules.h"

namespace sigfem {

namespace {

/// g(v_k, v_l) for the d rows that `vectors_at` gives, as a row for each location.
template <typename Vectors>
Matrix inner_products(const Manifold& manifold, const std::vector<Location>& locations,
                      const Vectors& vectors_at) {
  const int d = manifold.dimension();
  const Metric* metric = manifold.metric();
  const Matrix entries = metric != nullptr ? metric->at(positions_of(manifold, locations),
                                                        on_source(manifold, locations).data())
                                           : Matrix();
  Matrix products(static_cast<int>(locations.size()), d * d);
  for (int i = 0; i < products.rows(); ++i) {
    const Matrix rows = vectors_at(locations[i]);
    for (int k = 0; k < d * d; ++k)
      products[i][k] = metric != nullptr ? metric->inner(entries[i], rows[k / d], rows[k % d])
                                         : dot(rows[k / d], rows[k % d], rows.columns());
  }
  return products;
}

/// The metric in the frame that is orthonormal in the ambient space.
Matrix in_frames(const Manifold& manifold, const std::vector<Location>& locations) {
  return inner_products(manifold, locations,
                        [&](const Location& at) { return manifold.frame(at); });
}

class Riemannian : public Manifold {
 public:
  Riemannian(std::shared_ptr<const Manifold> shape, Metric metric)
      : Manifold(*shape), shape_(std::move(shape)), metric_(std::move(metric)) {}

  void embed(const Location& location, double* x) const override { shape_->embed(location, x); }
  bool is_smooth() const override { return shape_->is_smooth(); }
  bool is_flat() const override { return shape_->is_flat(); }
  bool is_mirrored(int root) const override { return shape_->is_mirrored(root); }
  Location on_source(const Location& at) const override { return shape_->on_source(at); }
  const Manifold& shape() const override { return *shape_; }
  const Metric* metric() const override { return &metric_; }

  const Extent& intrinsic_extent() const override { return survey().extent; }

  struct Stretches {
    Extent extent;
    /// Samples all over the manifold, and the least factor on lengths at each.
    Matrix positions;
    Vector least_stretches;
  };
  const Stretches& survey() const {
    if (!survey_) survey_ = make_survey();
    return *survey_;
  }

 private:
  /// Each side of the bounding box grows by the mean stretch along its axis.
  Stretches make_survey() const {
    const std::vector<Location> samples = samples_over(*this);
    const int count = static_cast<int>(samples.size());
    Stretches found{extent(), positions_of(*this, samples), {}};
    const Matrix factors = principal_factors(*this, samples);
    double stretch = 0;
    for (int i = 0; i < count; ++i) {
      found.least_stretches.push_back(std::sqrt(factors[i][0]));
      stretch += std::sqrt(factors[i][dimension() - 1]) / count;
    }
    found.extent.root_size *= stretch;
    found.extent.diameter *= stretch;
    if (metric_.is_conformal || dimension() < ambient_dimension()) return found;
    const Matrix entries = metric_.at(found.positions);
    found.extent.diameter = 0;
    for (int c = 0; c < dimension(); ++c) {
      const auto along = view(found.positions).col(c);
      found.extent.diameter = std::max(
          found.extent.diameter, (along.maxCoeff() - along.minCoeff()) *
                                     view(entries).col(c * (dimension() + 1)).cwiseSqrt().mean());
    }
    found.extent.root_size = std::min(found.extent.root_size, found.extent.diameter);
    return found;
  }

  std::shared_ptr<const Manifold> shape_;
  Metric metric_;
  mutable std::optional<Stretches> survey_;
};

/// To leave a ball, a path must cross each shell within it, at no less than the least stretch
/// there.
double radius_round(const Riemannian::Stretches& survey, const Vector& centre, double length) {
  constexpr std::size_t look_ahead = 16;  // samples, so that some lie in every direction
  std::vector<std::pair<double, double>> by_distance;
  by_distance.reserve(survey.positions.rows());
  for (int i = 0; i < survey.positions.rows(); ++i)
    by_distance.emplace_back(distance(survey.positions[i], centre.data(), int(centre.size())),
                             survey.least_stretches[i]);
  std::sort(by_distance.begin(), by_distance.end());
  double radius = 0, stretch = by_distance[0].second;
  for (std::size_t i = 0; i < by_distance.size(); ++i) {
    stretch = std::min(stretch, by_distance[i].second);
    if (i < look_ahead) continue;
    const double shell = by_distance[i - look_ahead].first - radius;
    if (shell * stretch > length) break;
    radius += shell;
    length -= shell * stretch;
  }
  return radius + length / stretch;
}

}  // namespace

Matrix Metric::at(const Matrix& positions, const Location* locations) const {
  Matrix entries(positions.rows(), is_conformal ? 1 : ambient_dimension * ambient_dimension);
  evaluate(positions[0], positions.rows(), locations, entries[0]);
  return entries;
}

std::shared_ptr<const Manifold> with_metric(std::shared_ptr<const Manifold> shape,
                                            const Metric* metric) {
  if (metric == nullptr) return shape;
  return std::make_shared<Riemannian>(std::move(shape), *metric);
}

Chords::Chords(const Manifold& manifold, const Matrix& positions)
    : metric_(manifold.metric()), positions_(positions) {
  if (metric_ != nullptr) entries_ = metric_->at(positions);
}

double Chords::operator()(int a, int b) const {
  if (metric_ == nullptr) return distance(positions_[a], positions_[b], positions_.columns());
  const Vector step = difference(positions_.row(a), positions_.row(b));
  const auto seen_from = [&](int end) {  // a chord is not quite tangent
    return std::sqrt(std::abs(metric_->inner(entries_[end], step.data(), step.data())));
  };
  return (seen_from(a) + seen_from(b)) / 2;
}

double chord(const Manifold& manifold, const Vector& a, const Vector& b) {
  if (manifold.metric() == nullptr) return distance(a, b);
  Matrix ends(2, static_cast<int>(a.size()));
  std::copy(b.begin(), b.end(), std::copy(a.begin(), a.end(), ends[0]));
  return Chords(manifold, ends)(0, 1);
}

Vector tangent_lengths(const Manifold& manifold, const std::vector<Location>& locations,
                       const Matrix& vectors) {
  const int d = manifold.dimension();
  const Matrix metrics = in_frames(manifold, locations);
  Vector lengths;
  for (int i = 0; i < vectors.rows(); ++i) {
    const Eigen::VectorXd along =
        view(manifold.frame(locations[i])).lazyProduct(view(vectors).row(i).transpose());
    lengths.push_back(std::sqrt(along.dot(DenseMap(metrics[i], d, d).lazyProduct(along))));
  }
  return lengths;
}

Matrix principal_factors(const Manifold& manifold, const std::vector<Location>& locations) {
  const int d = manifold.dimension();
  const Matrix metrics = in_frames(manifold, locations);
  Matrix factors(metrics.rows(), d);
  for (int i = 0; i < factors.rows(); ++i)
    std::copy_n(symmetric_spectrum(DenseMap(metrics[i], d, d)).values.begin(), d, factors[i]);
  return factors;
}

Matrix first_forms(const Manifold& manifold, const std::vector<Location>& locations) {
  return inner_products(manifold, locations,
                        [&](const Location& at) { return manifold.tangents(at); });
}

Vector volume_densities(const Manifold& manifold, const std::vector<Location>& locations) {
  const int d = manifold.dimension();
  Vector densities;
  densities.reserve(locations.size());
  // By Gram and Schmidt, which a sliver leaves more digits than it does a determinant.
  for (const Location& at : locations)
    densities.push_back(spanned_volume(view(manifold.tangents(at))));
  if (manifold.metric() == nullptr) return densities;
  const Matrix metrics = in_frames(manifold, locations);
  for (int i = 0; i < metrics.rows(); ++i)
    densities[i] *= std::sqrt(determinant(DenseMap(metrics[i], d, d)));
  return densities;
}

double volume_of(const Manifold& manifold) {
  const int dimension = manifold.dimension(), roots = manifold.roots().cells();
  // Many roots are small ones, and need few points.
  constexpr double budget = 2e4;
  const int affordable = static_cast<int>(std::pow(budget / roots, 1.0 / dimension));
  const Rule rule = gauss_rule(manifold.is_flat() && manifold.metric() == nullptr
                                   ? 1
                                   : std::clamp(affordable, 4, 30 / dimension));
  const int n = static_cast<int>(rule.points.size());
  std::vector<Location> locations(roots);
  double volume = 0;
  for (int point = 0; point < std::pow(n, dimension); ++point) {
    Reference xi{};
    double weight = 1;
    for (int k = 0, rest = point; k < dimension; ++k, rest /= n) {
      xi[k] = rule.points[rest % n];
      weight *= rule.weights[rest % n];
    }
    if (manifold.kind() == CellKind::triangle) {  // a square with one side shrunk to a point
      weight *= 1 - xi[0];
      xi[1] *= 1 - xi[0];
    }
    for (int root = 0; root < roots; ++root) locations[root] = {root, xi};
    volume += weight * view(volume_densities(manifold, locations)).sum();
  }
  return volume;
}

Vector ambient_radii(const Manifold& manifold, const std::vector<Vector>& centres, double length) {
  const auto* riemannian = dynamic_cast<const Riemannian*>(&manifold);
  Vector radii(centres.size(), length);
  if (riemannian == nullptr) return radii;
  constexpr std::size_t most_own_radii = 100;
  constexpr double margin = 1.1;  // for what lies between the samples
  const Riemannian::Stretches& survey = riemannian->survey();
  const double anywhere = length / view(survey.least_stretches).minCoeff();
  for (std::size_t i = 0; i < centres.size(); ++i)
    radii[i] =
        margin *
        (centres.size() > most_own_radii ? anywhere : radius_round(survey, centres[i], length));
  return radii;
}

}  // namespace sigfem
