#include <algorithm>
#include <cmath>

#include "methods/chain/solve_chain.h"
#include "model/chain/samples.h"
#include "recovery/curvature_study.h"
#include "repair/cloud/clean_cloud.h"
#include "repair/cloud/jump_rates.h"
#include "repair/cloud/patch.h"
#include "support/eigen.h"
#include "support/limits.h"

namespace sigfem {
namespace {

/// A loop must make some dozens of jumps. This is the middle lifetime by default, over the square
/// of the radius that holds a point's neighbours.
constexpr double lifetime_in_neighbourhoods = 3;
/// Over √t. One loop in some hundreds goes further, and is then reflected.
constexpr double reach_of_loops = 2;

/// The same shape, where the axes of its space are these rows.
Shape in_coordinates(const Shape& shape, const Dense& axes) {
  Shape moved;
  moved.dimension = shape.dimension;
  moved.metric = to_matrix(axes.transpose() * view(shape.metric) * axes);
  moved.second_form = shape.second_form;
  for (int slot = 0; slot < 3; ++slot)  // the last slot is mapped, and comes first
    moved.second_form =
        to_vector(axes.transpose() * DenseMap(moved.second_form.data(),
                                              Eigen::Index(moved.second_form.size()) / axes.rows(),
                                              axes.rows())
                                         .transpose());
  return moved;
}

/// The part of a cloud that loops from a point reach, with a chain of its own.
class LoopPatch {
 public:
  LoopPatch(const PointSet& set, const NearestPoints& search, const Vector& x, double lifetime)
      : dimension_(set.cloud.value().dimension) {
    const Graph& sample = set.finest();
    const Site site(search, x, dimension_);
    const double spacing = search.to(x.data(), neighbours_in(dimension_)).back().distance;
    NearestPoints::Neighbours near =
        search.within(site.position.data(), reach_of_loops * std::sqrt(lifetime) + spacing,
                      2 * neighbours_in(dimension_));
    if (site.stencil.size() == 1) near.erase(near.begin());
    for (const auto& [length, point] : near)
      if (sample.is_on_boundary[point]) clearance = std::min(clearance, length);
    // Long loops would make far more jumps than they need.
    constexpr double longest_in_neighbourhoods = 3 * lifetime_in_neighbourhoods;
    const double surplus =
        std::pow(lifetime / square(spacing) / longest_in_neighbourhoods, dimension_ / 2.0);
    std::vector<int> states;
    states.reserve(near.size());
    for (const auto& one : near) states.push_back(one.point);
    states = one_in(surplus, std::move(states));
    graph_.positions = Matrix(1 + int(states.size()), set.ambient_dimension());
    auto next = std::copy(site.position.begin(), site.position.end(), graph_.positions[0]);
    for (const int state : states)
      next = std::copy_n(sample.positions[state], set.ambient_dimension(), next);
    set_brownian_jumps(graph_, set.principal, dimension_);

    // Level 5 has too many words in all the coordinates, and each normal acts on its own. So a
    // quadric suggests the normals, and the loops are solved for one of them at a time.
    const double least_radius = set.cloud.value().scatter > 0 ? std::sqrt(lifetime / 2) : 0;
    while (int(near.size()) > 2 * neighbours_in(dimension_) && near.back().distance > least_radius)
      near.pop_back();
    const Quadric quadric = Patch(sample.positions, site.position.data(), near, dimension_).quadric;
    const Spectrum bends =
        symmetric_spectrum(view(quadric.bends) * view(quadric.bends).transpose());
    Dense rows(dimension_ + quadric.bends.rows(), set.ambient_dimension());
    rows << view(quadric.frame), bends.vectors.colwise().reverse() * view(quadric.bends);
    basis = orthonormal_rows(rows.topRows(std::min(rows.rows(), rows.cols())));
    bends_ = view(quadric.bends) * basis.transpose();
    // The others would add less than this share to B.
    constexpr double least_share = 3e-3;
    for (const double size : bends.values)
      normals_ += int(size > square(least_share) * bends.values.back());
    normals_ = std::clamp(normals_, 1, std::max(1, int(basis.rows()) - dimension_));
  }

  /// What the loops of each lifetime show, in the basis.
  std::vector<Shape> shapes(const Vector& lifetimes, const Context& context,
                            PassRecord& record) const {
    const int size = int(basis.rows()), letters = std::min(dimension_ + 1, size);
    Dense plane = Dense::Zero(size, size);
    plane.diagonal().head(dimension_).setOnes();
    Shape rough;
    rough.dimension = dimension_;
    rough.metric = to_matrix(plane);
    rough.second_form.resize(std::size_t(size) * size * size);
    for (int i = 0, k = 0; i < dimension_; ++i)
      for (int j = 0; j <= i; ++j, ++k)
        for (const int pair : {i * size + j, j * size + i})
          add(&rough.second_form[pair * size + dimension_], 1, &bends_(k, 0) + dimension_,
              size - dimension_);
    std::vector<Shape> sums(lifetimes.size(), rough);
    for (int normal = 0; normal < normals_; ++normal) {
      Dense axes = Dense::Identity(letters, size);
      if (letters > dimension_)
        axes.row(dimension_) = Eigen::RowVectorXd::Unit(size, dimension_ + normal);
      const Solution loops = loops_along(axes, lifetimes, context);
      record = loops.passes.back();
      for (std::size_t k = 0; k < lifetimes.size(); ++k) {
        const double* level_4 = loops.signatures.values.at(k, 0) + loops.signatures.words.offset(4);
        const TangentSpace tangents(level_4, letters, dimension_);
        const Shape own =
            in_coordinates(shape_from(tangents, level_4 + loops.signatures.words.count(4)), axes);
        add(sums[k].metric.entries(), 1, difference(own.metric.entries(), rough.metric.entries()));
        // A loop of few jumps has too little of levels 4 and 5, by about the same share. So B is
        // their quotient over the true lifetime, and not over the one that level 4 shows.
        add(sums[k].second_form, tangents.lifetime / lifetimes[k], own.second_form);
      }
    }
    return sums;
  }

  /// Orthonormal rows: about the tangents, and then the normals along which the cloud bends.
  Dense basis;
  /// From the boundary, if loops may reach that.
  double clearance = infinity;

 private:
  /// The coordinates of the states in the basis, less the quadric's. Level 5 is linear in B, so the
  /// loops then show what the quadric misses, and their own bias is only a share of that.
  Dense coordinates() const {
    Dense all =
        (view(graph_.positions).rowwise() - view(graph_.positions).row(0)) * basis.transpose();
    Vector terms(quadric_terms(dimension_));
    const Eigen::Index normals = all.cols() - dimension_;
    for (int state = 0; state < all.rows(); ++state) {
      write_quadric_terms(&all(state, 0), dimension_, terms.data());
      all.row(state).tail(normals) -=
          view(terms).tail(bends_.rows()).transpose().lazyProduct(bends_.rightCols(normals));
    }
    return all;
  }

  Solution loops_along(const Dense& axes, const Vector& lifetimes, const Context& context) const {
    const int states = graph_.states(), letters = int(axes.rows());
    const Chain chain{{graph_.jumps, {letters}, to_matrix(coordinates() * axes.transpose())},
                      {Vector(states), Vector(states, 1), std::vector<bool>(states)},
                      {{{0, 1}}},
                      0};
    // Level 5 is smaller than its natural size by the curvature times √t, and by a hundred.
    constexpr double tolerance = 1e-3;
    const Goal goal{Words(letters, 5), lifetimes, 1, 1, tolerance, {}};
    return solve_chain({chain, goal, 0, ""}, context);
  }

  int dimension_, normals_ = 0;
  Graph graph_;
  /// Those of the quadric, in the basis.
  Dense bends_;
};

/// The scatter that noise leaves to the centre of a quadric as wide as loops of this lifetime.
double scatter_for(const PointSet::Cloud& cloud, double lifetime) {
  const double share =
      cloud.smoothing > 0 ? std::min(1.0, cloud.smoothing / std::sqrt(lifetime)) : 1;
  return cloud.scatter * std::pow(share, cloud.dimension / 2.0);
}
/// Two standard deviations of its slopes and its second derivatives, over that, in its own unit.
constexpr double noise_in_slopes = 4, noise_in_bends = 15;

/// The middle one. Loops must make enough jumps and, as far as the curvature lets them, average
/// enough of the noise.
double default_lifetime(const PointSet& set, const NearestPoints& search, const Vector& x) {
  const PointSet::Cloud& cloud = set.cloud.value();
  constexpr int neighbourhoods = 4;  // over which the spacing is averaged
  const int neighbours = neighbourhoods * neighbours_in(cloud.dimension);
  const double spacing = search.to(x.data(), neighbours).back().distance /
                         std::pow(neighbourhoods, 1.0 / cloud.dimension);
  double lifetime = std::max(lifetime_in_neighbourhoods * square(spacing), square(cloud.smoothing));
  constexpr int most_steps = 4;
  constexpr double growth = 1.5, bearable_noise = 0.15, longest_for_bends = 0.1;
  for (int step = 0; step < most_steps && cloud.scatter > 0; ++step, lifetime *= growth) {
    const Quadric quadric(search.points(), x.data(),
                          search.within(x.data(), std::sqrt(lifetime), neighbours),
                          cloud.dimension);
    const double bends = 2 * norm(quadric.bends.entries()), shortest = lifetime / 2;
    if (noise_in_bends * scatter_for(cloud, shortest) / shortest < bearable_noise * bends ||
        shortest * square(bends) > longest_for_bends)
      break;
  }
  return lifetime;
}

/// The problem's shortest, middle and longest, or else three that double.
Vector lifetimes_at(const Problem& problem, std::optional<double> scale,
                    const NearestPoints& search, const Vector& x) {
  Vector times = problem.times;
  std::sort(times.begin(), times.end());
  if (!times.empty()) return {times.front(), times[times.size() / 2], times.back()};
  return scaled(scale ? square(*scale) / 2 : default_lifetime(*problem.free->points, search, x),
                {0.5, 1, 2});
}

Shape weighted_sum(const std::vector<Shape>& shapes, const Vector& weights) {
  Shape sum = shapes[0];
  for (std::size_t k = 1; k < shapes.size(); ++k) {
    add(sum.metric.entries(), weights[k],
        difference(shapes[k].metric.entries(), shapes[0].metric.entries()));
    add(sum.second_form, weights[k], difference(shapes[k].second_form, shapes[0].second_form));
  }
  return sum;
}

/// By the line in t that fits best. The parabola shows what that misses, and so does the step to 0.
ShapeEstimate estimate_from(const std::vector<Shape>& shapes, const Vector& lifetimes,
                            const PointSet::Cloud& cloud) {
  ShapeEstimate estimate{weighted_sum(shapes, weights_at_zero(lifetimes, 1))};
  estimate.widen(2, weighted_sum(shapes, weights_at_zero(lifetimes, 2)));
  estimate.widen(1, shapes[0]);
  // All the lifetimes share the noise.
  const double radius = std::sqrt(lifetimes[0]), scatter = scatter_for(cloud, lifetimes[0]);
  estimate.metric_error += noise_in_slopes * scatter / radius + cloud.misfit;
  estimate.second_form_error +=
      noise_in_bends * scatter / square(radius) +
      (estimate.metric_error + cloud.misfit) * norm(estimate.shape.second_form);
  return estimate;
}

std::string flag_on_cloud(const ShapeEstimate& estimate, const LoopPatch& patch, double lifetime,
                          double size) {
  // One loop in a hundred goes further than so many √t.
  constexpr double usual_reach = 1.7;
  if (patch.clearance < usual_reach * std::sqrt(lifetime))
    return fmt::format(
        "it is too near the boundary: {:.3g} from it, where the loops need {:.3g}; choose a point "
        "further in, or give more points",
        patch.clearance, usual_reach * std::sqrt(lifetime));
  const double error =
      estimate.second_form_error / std::max(norm(estimate.shape.second_form), 1 / size);
  return error <= useful_error
             ? ""
             : fmt::format(
                   "the curvature is uncertain by {:.0f}%, since the loops have too few jumps or "
                   "see too much of the shape; give more points, or try another Curvature/Scale",
                   100 * error);
}

}  // namespace

CurvatureStudy study_cloud_curvature(const Problem& problem, std::optional<double> scale,
                                     const Context& context) {
  const PointSet& set = *problem.free->points;
  const PointSet::Cloud& cloud = set.cloud.value();
  const int points = int(problem.point_count());
  const NearestPoints search(set.finest().positions, set.principal);
  Observer silent;
  CurvatureStudy study;
  study.shares_lifetimes = false;
  for (int point = 0; point < points; ++point) {
    const Vector& x = problem.free->starts[point];
    PointGeometry& geometry = study.points.emplace_back();
    const Vector& lifetimes = geometry.lifetimes = lifetimes_at(problem, scale, search, x);
    if (point == 0) {
      study.loops = Solution(problem.words(), lifetimes, points);
      study.loops.passes.resize(1);
    }
    const LoopPatch patch(set, search, x, lifetimes.back());
    ShapeEstimate estimate = estimate_from(
        patch.shapes(lifetimes, context.aside(silent), study.loops.passes[0]), lifetimes, cloud);
    geometry.flag = flag_on_cloud(estimate, patch, lifetimes[1], 2 * set.principal.radius);
    if (set.ambient_dimension() <= limits::ambient_dimension)
      estimate.shape = in_coordinates(estimate.shape, patch.basis);
    else
      geometry.basis = to_matrix(patch.basis);
    geometry.take(estimate);
    context.observer.progress(double(point + 1) / points);
  }
  return study;
}

}  // namespace sigfem
