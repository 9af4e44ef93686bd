#include "repair/cloud_scales.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {

namespace {

constexpr int fewest_neighbours = 12, most_neighbours = 1536, most_centres = 101;

/// The nearest so many points round one, by their principal axes.
struct Neighbourhood {
  double radius;
  /// The second spread over the first, and the third over the second.
  double width, thickness;
  /// The root mean square distance from the quadric that fits them best.
  double residual;
};

Neighbourhood neighbourhood_of(const Dense& offsets) {
  const double radius = offsets.bottomRows(1).norm();
  const Dense centred = (offsets.rowwise() - offsets.colwise().mean()) / radius;
  const auto [variances, axes] = symmetric_spectrum(centred.transpose().lazyProduct(centred));
  const Dense local = centred.lazyProduct(axes.transpose());
  Dense quadrics(local.rows(), 6);
  for (int i = 0; i < local.rows(); ++i) {
    const double u = local(i, 1), v = local(i, 2);
    quadrics.row(i) << 1, u, v, u * u, u * v, v * v;
  }
  const double misfit =
      (quadrics.lazyProduct(least_squares(quadrics, local.col(0))) - local.col(0)).norm();
  const auto ratio = [](double a, double b) { return a > 0 ? std::sqrt(a / b) : 0; };
  return {radius, ratio(variances[1], variances[2]), ratio(variances[0], variances[1]),
          std::isfinite(misfit) ? radius * misfit / std::sqrt(local.rows() - quadrics.cols()) : 0};
}

/// The medians over some centres, for twice as many neighbours each time.
std::vector<Neighbourhood> typical_neighbourhoods(const Matrix& points) {
  const int count = points.rows(), centres = std::min(count, most_centres),
            most = std::clamp(count / 4, fewest_neighbours, most_neighbours);
  std::vector<std::vector<Neighbourhood>> by_size(1 + std::ilogb(most / fewest_neighbours));
  std::vector<std::pair<double, int>> nearest(count);
  for (long k = 0; k < centres; ++k) {
    const auto centre = view(points).row(k * count / centres);
    for (int i = 0; i < count; ++i) nearest[i] = {(view(points).row(i) - centre).squaredNorm(), i};
    std::partial_sort(nearest.begin(), nearest.begin() + most, nearest.end());
    Dense offsets(most, 3);
    for (int i = 0; i < most; ++i) offsets.row(i) = view(points).row(nearest[i].second) - centre;
    for (std::size_t size = 0; size < by_size.size(); ++size)
      by_size[size].push_back(neighbourhood_of(offsets.topRows(fewest_neighbours << size)));
  }
  std::vector<Neighbourhood> typical;
  for (std::vector<Neighbourhood>& all : by_size) {
    const auto median = [&](double Neighbourhood::*member) {
      std::nth_element(all.begin(), all.begin() + centres / 2, all.end(),
                       [&](const auto& a, const auto& b) { return a.*member < b.*member; });
      return all[centres / 2].*member;
    };
    typical.push_back({median(&Neighbourhood::radius), median(&Neighbourhood::width),
                       median(&Neighbourhood::thickness), median(&Neighbourhood::residual)});
  }
  return typical;
}

}  // namespace

CloudScales::CloudScales(const Matrix& points) {
  const std::vector<Neighbourhood> scales = typical_neighbourhoods(points);
  least_radius_ = scales[0].radius;
  // A dozen random points of a disc have a width of 0.7, and those of a ball a thickness of 0.7.
  constexpr double least_width = 0.5, most_thickness = 0.4;
  const auto is_thin = [](const Neighbourhood& one) { return one.thickness < most_thickness; };
  const auto flat = std::find_if(scales.begin(), scales.end(), [&](const Neighbourhood& one) {
    return one.width > least_width && is_thin(one);
  });
  if (flat == scales.end())
    refuse("this cloud is no surface: at every scale from {:.3g} to {:.3g} its points {}",
           scales[0].radius, scales.back().radius,
           scales.back().width <= least_width || scales[0].width <= least_width
               ? "lie along curves; give those as segments"
               : "fill a volume, or are too few for their noise or their shape; give more, of the "
                 "surface alone");

  // What a quadric misses of a smooth shape grows like the cube of the radius, and of a crease like
  // the radius. Noise stays as it is.
  constexpr double growth_of_noise = 1.25, least_noise = 3e-3;
  const auto is_noise = [&](auto scale, double below) {
    return scale != scales.end() && scale->residual < growth_of_noise * below;
  };
  if (flat->residual < least_noise * flat->radius ||
      (flat == scales.begin() && !is_noise(flat + 1, flat->residual)))
    return;
  noise = flat->residual;
  // A fit to k points leaves slopes of about noise/(radius √k), whose squares add to the area.
  constexpr double harmless_slope = 4e-3;
  auto scale = flat;
  while (is_noise(scale + 1, noise) &&
         noise > harmless_slope * scale->radius *
                     std::sqrt(fewest_neighbours << (scale - scales.begin())))
    ++scale;
  smoothing = scale->radius;
}

double CloudScales::scatter_after(double radius) const {
  // The centre of a quadric that is fitted to k points of a disc has about the variance 5/k.
  return noise * std::min(1.0, std::sqrt(5.0 / fewest_neighbours) * least_radius_ / radius);
}

}  // namespace sigfem
