#include "repair/cloud/scales.h"

#include <algorithm>
#include <cmath>

#include "repair/cloud/quadric.h"
#include "support/eigen.h"
#include "support/limits.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

constexpr int fewest_neighbours = 12, most_neighbours = 1536, most_centres = 101;
/// A dozen random points of a disc are 0.7 times as wide as they are long, and those of a ball 0.7
/// times as thick as they are wide.
constexpr double least_width = 0.5, most_thickness = 0.4;

/// The nearest points to each of some centres, of which the first so many are looked at.
class Survey {
 public:
  explicit Survey(const Matrix& scores) : scores_(scores) {
    const int count = scores.rows(), centres = std::min(count, most_centres),
              most = std::clamp(count / 4, std::min(count, fewest_neighbours), most_neighbours);
    std::vector<std::pair<double, int>> all(count);
    for (long k = 0; k < centres; ++k) {
      stop_if_asked();
      const auto centre = view(scores).row(k * count / centres);
      for (int i = 0; i < count; ++i) all[i] = {(view(scores).row(i) - centre).norm(), i};
      std::partial_sort(all.begin(), all.begin() + most, all.end());
      NearestPoints::Neighbours& own = nearest_.emplace_back();
      for (int i = 0; i < most; ++i) own.push_back({all[i].first, all[i].second});
    }
  }

  int largest() const { return int(nearest_[0].size()); }

  double radius(int size) const {
    return median(size, [](const auto& near) { return near.back().distance; });
  }

  /// The distance from the quadric that fits best.
  double residual(int size, int dimension) const {
    return median(size, [&](const auto& near) {
      return Quadric(scores_, scores_[near[0].point], near, dimension).misfit;
    });
  }

  /// The share of the variance along each principal axis, falling, and a last 0.
  Vector spectrum(int size) const {
    Dense shares(nearest_.size(), scores_.columns());
    parallel_parts(int(nearest_.size()), [&](int centre) {
      Dense rows(size, scores_.columns());
      for (int i = 0; i < size; ++i) rows.row(i) = view(scores_).row(nearest_[centre][i].point);
      const Dense centred = rows.rowwise() - rows.colwise().mean();
      shares.row(centre) = view(symmetric_spectrum(centred.transpose() * centred).values).reverse();
      shares.row(centre) /= centred.squaredNorm();
    });
    Vector medians;
    for (const auto column : shares.colwise()) medians.push_back(median_of(to_vector(column)));
    medians.push_back(0);
    return medians;
  }

  /// Levina and Bickel's estimate (NIPS 17, 2004), from how the count grows with the radius.
  double dimension_by_growth() const {
    return 1 / median(std::min(largest(), 2 * fewest_neighbours), [](const auto& near) {
             double sum = 0;
             for (std::size_t i = 1; i < near.size(); ++i)
               sum += std::log(near.back().distance / near[i].distance);
             return sum / double(near.size() - 2);
           });
  }

 private:
  template <typename Measure>
  double median(int size, const Measure& measure) const {
    Vector values(nearest_.size());
    parallel_parts(int(values.size()), [&](int centre) {
      const auto first = nearest_[centre].begin();
      values[centre] = measure(NearestPoints::Neighbours(first, first + size));
    });
    return median_of(std::move(values));
  }

  const Matrix& scores_;
  std::vector<NearestPoints::Neighbours> nearest_;
};

/// The typical neighbourhood of so many points.
struct Scale {
  bool is_flat_in(int dimension) const {
    return 3 * (dimension + 1) <= size && dimension < int(spectrum.size()) &&
           spectrum[dimension - 1] > square(least_width) * spectrum[0] &&
           spectrum[dimension] < square(most_thickness) * spectrum[dimension - 1];
  }
  /// That in which it is flat, or 0.
  int dimension() const {
    for (int d = 1; d <= limits::cloud_dimension; ++d)
      if (is_flat_in(d)) return d;
    return 0;
  }
  double share_beyond(int dimension) const {
    const auto first = spectrum.begin() + std::min<int>(dimension, int(spectrum.size()));
    return sum_of({first, spectrum.end()}) / sum_of(spectrum);
  }

  int size;
  Vector spectrum;
};

/// Returns the end of the scales if none is flat.
auto telling_scale(const std::vector<Scale>& scales, int rank, int points, int pieces) {
  const auto first_from = [&](auto from, const auto& is_wanted) {
    return std::find_if(from, scales.end(), is_wanted);
  };
  // Noise fills all the dimensions that there are, at scales far below that of the whole.
  constexpr int parts_of_the_whole = 8, pieces_of_a_scan = 5;
  auto flat = first_from(scales.begin(), [&](const Scale& one) {
    return one.dimension() > 0 && one.dimension() < rank &&
           (one.size == scales[0].size || one.size * parts_of_the_whole <= points);
  });
  if (flat == scales.end())
    flat = first_from(scales.begin(), [](const Scale& one) { return one.dimension() > 0; });
  if (flat == scales.end()) return flat;
  // The lines of a scan are many, or so close that a point's neighbours lie on several.
  const int higher = flat->dimension() + 1;
  const auto joined = first_from(flat, [&](const Scale& one) { return one.dimension() == higher; });
  return joined != scales.end() && higher < std::max(rank, 3) &&
                 (pieces >= pieces_of_a_scan || joined->size <= 2 * neighbours_in(higher))
             ? joined
             : flat;
}

/// Sets the noise and the smoothing.
void measure_noise(CloudScales& found, const Survey& survey) {
  // What a quadric misses of a smooth shape grows like the cube of the radius, and of a crease like
  // the radius. Noise stays as it is.
  constexpr double growth_of_noise = 1.25, least_noise = 3e-3;
  int size = std::max(found.neighbours, 2 * quadric_terms(found.dimension));
  if (size > survey.largest()) return;
  const double residual = survey.residual(size, found.dimension);
  const auto is_noise_at = [&](int more) {
    return more <= survey.largest() &&
           survey.residual(more, found.dimension) < growth_of_noise * residual;
  };
  if (residual < least_noise * found.radius ||
      (found.neighbours <= neighbours_in(found.dimension) / 2 && !is_noise_at(2 * size)))
    return;
  found.noise = residual;
  // A fit to k points leaves slopes of about noise/(radius √k), whose squares add to the area.
  constexpr double harmless_slope = 4e-3;
  while (residual > harmless_slope * survey.radius(size) * std::sqrt(size) && is_noise_at(2 * size))
    size *= 2;
  found.smoothing = survey.radius(size);
}

}  // namespace

CloudScales::CloudScales(const Matrix& points, const PrincipalAxes& principal, int pieces,
                         std::optional<int> given_dimension) {
  const int rank = principal.count();
  const Matrix scores = principal.scores(points, rank);
  const Survey survey(scores);
  std::vector<Scale> scales;
  for (int size = fewest_neighbours; size <= survey.largest(); size *= 2)
    scales.push_back({size, survey.spectrum(size)});

  auto flat = telling_scale(scales, rank, points.rows(), pieces);
  dimension = given_dimension.value_or(
      flat != scales.end() ? flat->dimension()
                           : std::clamp(int(std::lround(survey.dimension_by_growth())), 1,
                                        std::min(rank, limits::cloud_dimension)));
  if (flat == scales.end() || flat->dimension() != dimension)
    flat = std::find_if(scales.cbegin(), scales.cend(),
                        [&](const Scale& one) { return one.is_flat_in(dimension); });
  if (flat == scales.end()) {
    neighbours = std::min(neighbours_in(dimension), survey.largest());
    radius = survey.radius(neighbours);
    // That of the chain's own neighbourhoods, or of the largest.
    misfit = scales[std::min<std::size_t>(std::ilogb(std::max(1, neighbours / fewest_neighbours)),
                                          scales.size() - 1)]
                 .share_beyond(dimension);
    return;
  }
  neighbours = flat->size;
  radius = survey.radius(neighbours);
  constexpr int parts_that_bend = 16;  // a larger part of any manifold may look wide
  for (auto scale = scales.cbegin(); scale != scales.end() && other_dimension == 0 &&
                                     scale->size * parts_that_bend <= points.rows();
       ++scale)
    if (const int own = scale->dimension(); !given_dimension && own > 0 && own < rank &&
                                            (scale < flat ? own < dimension : own > dimension)) {
      other_dimension = own;
      other_radius = survey.radius(scale->size);
    }
  if (dimension < rank) measure_noise(*this, survey);
}

double CloudScales::points_within(double length) const {
  return neighbours * std::pow(length / radius, dimension);
}

double CloudScales::scatter_after(double length) const {
  // The centre of a quadric that is fitted to k points of a disc has about the variance 5/k.
  constexpr double variance_of_centre = 5;
  return noise * std::min(1.0, std::sqrt(variance_of_centre / points_within(length)));
}

}  // namespace sigfem
