#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "adaptivity/first_mesh.h"
#include "adaptivity/mesh_sequence.h"
#include "methods/mesh/local_loops.h"
#include "methods/method.h"
#include "recovery/curvature_study.h"
#include "recovery/ladder.h"
#include "scales/process_scales.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// √t runs from 2 to 4 edge lengths: below that the facets show, and above it a mesh's features
/// blur. The benchmark `curvature_peers` shows what this gives.
constexpr double edges_in_the_scale = 4;
const Vector usual_shares{0.25, 0.5625, 1};
/// Loops feel a boundary within so many times the scale.
constexpr double scales_to_boundary = 1.6;
/// The curvature's error leaves out that of the series in time, which at this tolerance is a
/// quarter of what the facets always leave.
constexpr double loosest_tolerance = 1e-2;

/// At each vertex, the root mean square of the edges within a few rings.
Vector edge_lengths(const Manifold& manifold) {
  constexpr int rings = 3;
  const Complex& roots = manifold.roots();
  Vector by_root(roots.cells()), by_vertex(roots.vertices), counts(roots.vertices);
  for (int root = 0; root < roots.cells(); ++root)
    for (int k = 0; k < 3; ++k) {
      by_root[root] += square(distance(manifold.position({root, corner_of(k)}),
                                       manifold.position({root, corner_of((k + 1) % 3)}))) /
                       3;
      ++counts[roots.cell(root)[k]];
    }
  for (int ring = 0; ring < rings; ++ring) {
    std::fill(by_vertex.begin(), by_vertex.end(), 0.0);
    for (std::size_t i = 0; i < roots.corners.size(); ++i)
      by_vertex[roots.corners[i]] += by_root[i / 3] / counts[roots.corners[i]];
    std::fill(by_root.begin(), by_root.end(), 0.0);
    for (std::size_t i = 0; i < roots.corners.size(); ++i)
      by_root[i / 3] += by_vertex[roots.corners[i]] / 3;
  }
  for (double& length : by_vertex) length = std::sqrt(length);
  return by_vertex;
}

/// The lifetimes of all points: the same shares of each one's longest.
struct Lifetimes {
  Lifetimes(const Problem& problem, std::optional<double> scale) : shares(usual_shares) {
    if (!problem.times.empty()) {
      shares = problem.times;
      std::sort(shares.begin(), shares.end());
      longest.assign(problem.points.size(), shares.back());
      shares = scaled(1 / shares.back(), shares);
    } else if (scale) {
      longest.assign(problem.points.size(), square(*scale));
    } else {
      const Manifold& manifold = *problem.manifold;
      const Vector lengths = edge_lengths(manifold);
      // Curved cells have no facets to see through.
      const double edges = manifold.is_flat() ? edges_in_the_scale : edges_in_the_scale / 2;
      for (const Location& point : problem.points) {
        double length = 0;
        for (int k = 0; k < 3; ++k)
          length +=
              hat(CellKind::triangle, k, point.xi) * lengths[manifold.roots().cell(point.root)[k]];
        // Loops that go all round a coarse mesh would see nothing of any one place.
        longest.push_back(square(std::min(edges * length, manifold.extent().diameter / 2)));
      }
    }
  }

  Vector shares, longest;
};

/// The file's own cells within the loops' reach, bisected where they are too long for them.
Mesh mesh_for(const Problem& problem, const Lifetimes& lifetimes, const SolverOptions& options) {
  const std::vector<Vector> positions = problem.positions();
  const double longest = *std::max_element(lifetimes.longest.begin(), lifetimes.longest.end());
  MeshRequirements scales{{}, {*problem.manifold, positions, LocalLoops::reach(longest)}};
  const int degree = options.degree.value_or(2);
  const double most_cells =
      options.most_unknowns / MeshSize{degree, 1}.unknowns(CellKind::triangle);
  if (options.refinements) {
    std::optional<Mesh> mesh =
        uniform_mesh(*problem.manifold, degree, *options.refinements, scales.domain, most_cells);
    if (!mesh) throw too_many_unknowns(options);
    return std::move(*mesh);
  }
  for (const std::vector<int>& group : groups_within(lifetimes.longest, 2)) {
    std::vector<Vector> centres;
    centres.reserve(group.size());
    for (const int point : group) centres.push_back(positions[point]);
    const double spread = std::sqrt(lifetimes.shares[0] * lifetimes.longest[group[0]]);
    scales.demands.push_back({{*problem.manifold, centres, 2 * spread}, spread});
  }
  return first_mesh(*problem.manifold, degree, scales, most_cells).first;
}

/// A lifetime adds a term in t to B. A start that stands off the mean surface, as a vertex does,
/// adds one in 1/t. Both are fitted, and what is left is the shape at this scale.
Shape shape_at_scale(const Ladder& ladder) {
  return ladder.shape_of(weights_at_zero(ladder.lifetimes, 1, -1), 2);
}

/// A step towards the end of the ladder at which B changes less, for its size, from one lifetime to
/// the next.
double better_scale(const Ladder& ladder) {
  constexpr double step = 1.5;
  const std::size_t last = ladder.lifetimes.size() - 1;
  const auto form_at = [&](std::size_t rung) {
    Vector weights(last + 1);
    weights[rung] = 1;
    return ladder.shape_of(weights, 2).second_form;
  };
  const auto change_after = [&](std::size_t rung) {
    const Vector before = form_at(rung), after = form_at(rung + 1);
    return distance(before, after) / (norm(before) + norm(after)) /
           std::log(ladder.lifetimes[rung + 1] / ladder.lifetimes[rung]);
  };
  return std::sqrt(ladder.lifetimes[last]) *
         (change_after(last - 1) < change_after(0) ? step : 1 / step);
}

/// The `other` is the same ladder in another degree. The change with the scale is made of shares of
/// the two fitted terms.
PointGeometry read_off(const Ladder& ladder, const Ladder& other, double distance_to_boundary,
                       double diameter) {
  constexpr int dimension = 2;
  constexpr double share_of_slope = 0.35, share_of_offset = 0.65;
  ShapeEstimate estimate{shape_at_scale(ladder)}, numerical = estimate;
  estimate.widen(share_of_slope,
                 ladder.shape_of(weights_at_zero(ladder.lifetimes, 0, -1), dimension));
  estimate.widen(share_of_offset, ladder.shape_at_zero(1, dimension));
  // The facets leave this much where all lifetimes agree.
  constexpr double least_error = 0.01;
  const double size = std::max(norm(estimate.shape.second_form), 1 / diameter),
               scale = std::sqrt(ladder.lifetimes.back());
  estimate.second_form_error += least_error * size;
  estimate.metric_error += least_error * size * scale;

  numerical.widen(1, shape_at_scale(other));
  PointGeometry point;
  point.at_a_scale = {numerical, estimate.second_form_error, better_scale(ladder),
                      estimate.second_form_error <= useful_error * size,
                      numerical.second_form_error <= useful_error * size};
  estimate.second_form_error = std::max(estimate.second_form_error, numerical.second_form_error);
  estimate.metric_error = std::max(estimate.metric_error, numerical.metric_error);
  point.lifetimes = ladder.lifetimes;
  const TangentSpace tangents(&ladder.signatures[0][ladder.words.offset(4)], ladder.words.letters(),
                              dimension);
  constexpr double least_share_of_lifetime = 0.5;
  if (distance_to_boundary < scales_to_boundary * scale) {
    point.flag = fmt::format(
        "it is too near the boundary: {:.3g} from it, where the loops need {:.3g}; choose a point "
        "further in, or a smaller Curvature/Scale",
        distance_to_boundary, scales_to_boundary * scale);
    estimate.second_form_error = std::max(estimate.second_form_error, size);
  } else if (tangents.lifetime < least_share_of_lifetime * ladder.lifetimes[0]) {
    point.flag = "its loops are not those of a surface; choose a smaller Curvature/Scale";
    estimate.second_form_error = std::max(estimate.second_form_error, 1 / scale);
  } else if (!point.at_a_scale->is_accurate) {
    point.flag = fmt::format(
        "the mesh leaves an error of {:.0f}% at the scale {:.3g}; raise Manifold/Degree or "
        "Curvature/Scale",
        100 * numerical.second_form_error / size, scale);
  }
  point.take(estimate);
  return point;
}

CurvatureStudy study_in_one_degree(const Problem& problem, std::optional<double> scale,
                                   const Context& context) {
  const Lifetimes lifetimes(problem, scale);
  Observer& observer = context.observer;
  const Words words(problem.manifold->ambient_dimension(), 5);
  const auto mesh = timed(observer, "mesh", [&] {
    return std::make_shared<const Mesh>(mesh_for(problem, lifetimes, context.options));
  });
  const auto loops_on = [&](const std::shared_ptr<const Mesh>& cells) {
    return timed(observer, "assembly", [&] {
      return LocalLoops(cells, lifetimes.shares, std::min(problem.tolerance, loosest_tolerance));
    });
  };
  const auto companion = std::make_shared<Mesh>(*mesh);
  companion->set_degree(mesh->degrees().second > 1 ? mesh->degrees().second - 1 : 2);
  const LocalLoops local = loops_on(mesh), other = loops_on(companion);
  const std::vector<Probe> probes = local.space().probes(problem.points),
                           other_probes = other.space().probes(problem.points);

  const std::size_t points = problem.points.size(), times = lifetimes.shares.size();
  CurvatureStudy study;
  study.shares_lifetimes = lifetimes.longest == Vector(points, lifetimes.longest[0]);
  study.loops = Solution(words, scaled(lifetimes.longest[0], lifetimes.shares), points);
  PassRecord& record = study.loops.passes.emplace_back();
  record = {{local.terms(), 1, words.depth() / 2},
            "local loops",
            mesh->refinements(),
            mesh->degrees().second,
            local.space().total_unknowns(),
            mesh->vertices(),
            mesh->size(),
            mesh->is_whole(),
            {},
            {},
            {}};
  observer.note(fmt::format("Loops on {} unknowns, {} terms", record.unknowns, record.terms));

  // A row of a round has a point's words, their errors, its distance to the boundary, and its
  // words in the other degree.
  const std::size_t round = 256, values = times * words.size(),
                    errors = times * (words.depth() + 1);
  const LevelSizes sizes = level_sizes(problem);
  for (std::size_t first = 0; first < points; first += round) {
    const int count = static_cast<int>(std::min(round, points - first));
    Matrix rows(count, static_cast<int>(2 * values + errors + 1));
    const std::string name =
        fmt::format("local loops from {}, n{} m{}", first, record.unknowns, record.terms);
    const auto saved = observer.journal != nullptr ? observer.journal->recall(name) : std::nullopt;
    if (saved && saved->size() == rows.entries().size()) {
      rows.entries() = *saved;
    } else {
      if (saved)
        observer.note("  The checkpoint holds less than this run needs, so that is done again");
      timed(observer, "words", [&] {
        parallel_parts(count, [&](int row) {
          if (row % context.world.size() != context.world.rank()) return;
          const std::size_t point = first + row;
          const LocalLoops::Loops loops =
              local.at(problem.points[point], probes[point], lifetimes.longest[point]);
          std::copy_n(loops.values.values().begin(), values, rows[row]);
          *std::copy_n(loops.errors.values().begin(), errors, rows[row] + values) =
              loops.distance_to_boundary;
          std::copy_n(other.at(problem.points[point], other_probes[point], lifetimes.longest[point])
                          .values.values()
                          .begin(),
                      values, rows[row] + values + errors + 1);
        });
        context.world.sum(rows.entries());
      });
      if (observer.journal != nullptr) observer.journal->keep(name, rows.entries());
    }

    for (int row = 0; row < count; ++row) {
      const std::size_t point = first + row;
      Ladder ladder{words, scaled(lifetimes.longest[point], lifetimes.shares), {}},
          in_other_degree = ladder;
      for (std::size_t time = 0; time < times; ++time) {
        const double* signature = rows[row] + time * words.size();
        ladder.signatures.emplace_back(signature, signature + words.size());
        const double* twin = signature + values + errors + 1;
        in_other_degree.signatures.emplace_back(twin, twin + words.size());
        std::copy_n(signature, words.size(), study.loops.signatures.values.at(time, point));
        const Vector norms = level_norms(words, signature);
        for (int level = 1; level <= words.depth(); ++level)
          study.loops.signatures.errors.at(time, point)[level] =
              sizes.relative(ladder.lifetimes[time], level, norms[level],
                             rows[row][values + time * norms.size() + level]);
      }
      study.points.push_back(read_off(ladder, in_other_degree, rows[row][values + errors],
                                      problem.manifold->extent().diameter));
    }
    observer.progress(double(first + count) / double(points));
  }
  return study;
}

}  // namespace

CurvatureStudy study_mesh_curvature(const Problem& problem, std::optional<double> scale,
                                    const Context& context) {
  CurvatureStudy study = study_in_one_degree(problem, scale, context);
  std::vector<int> missed;
  for (int point = 0; point < static_cast<int>(study.points.size()); ++point)
    if (!study.points[point].at_a_scale.value().is_accurate) missed.push_back(point);
  if (missed.empty() || context.options.degree) return study;
  Context finer = context;
  finer.options.degree = 3;
  const auto again =
      if_possible([&] { return study_in_one_degree(problem.at_points(missed), scale, finer); });
  for (std::size_t k = 0; again && k < missed.size(); ++k) {
    study.points[missed[k]] = again->points[k];
    for (std::size_t time = 0; time < study.loops.signatures.times.size(); ++time)
      study.loops.take(time, missed[k], again->loops, time, k);
  }
  return study;
}

}  // namespace sigfem
