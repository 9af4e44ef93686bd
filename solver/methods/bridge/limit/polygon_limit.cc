#include "methods/bridge/limit/polygon_limit.h"

#include <algorithm>
#include <cmath>

#include "methods/compile.h"
#include "methods/method.h"
#include "planning/layout.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

/// The path that the letters trace along a geodesic, by the midpoint rule with at least so many
/// pieces.
struct Trace {
  Trace(const OneForm& form, const Geodesic& geodesic, double time, int pieces)
      : points(form.letters()) {
    const int letters = form.letters(), ambient = static_cast<int>(geodesic.corners[0].size());
    Matrix coefficients(letters, ambient + 1);
    for (std::size_t k = 1; k < geodesic.corners.size(); ++k) {
      const Vector side = difference(geodesic.corners[k], geodesic.corners[k - 1]);
      const double share = norm(side) / geodesic.length;
      const int count =
          form.is_built_in() ? 1 : pieces * static_cast<int>(std::ceil(share * fewest_pieces));
      for (int piece = 0; piece < count && share > 0; ++piece) {
        Vector middle = geodesic.corners[k - 1];
        add(middle, (piece + 0.5) / count, side);
        form.evaluate(middle.data(), coefficients[0]);
        for (int a = 0; a < letters; ++a)
          points.push_back(points[points.size() - letters] +
                           (dot(coefficients[a], side.data(), ambient) +
                            coefficients[a][ambient] * share * time) /
                               count);
        length += distance(&*(points.end() - letters), &*(points.end() - 2L * letters), letters);
      }
    }
  }
  Tensor signature(const Words& words) const {
    return path_signature(words, points.data(), points.size() / words.letters());
  }

  static constexpr double fewest_pieces = 500;
  Vector points;
  double length = 0;
};

/// A geodesic, with the logarithm of the weight that the process gives it, and the error of that.
struct Route {
  const Geodesic* geodesic;
  Tensor signature;
  double traced_length, log_weight, log_error;
};

/// ∫ b·dx.
Estimate work_along(const Geodesic& geodesic, const Process& process) {
  if (!process.has_drift()) return {};
  std::vector<int> row = all_indices(process.drift().size());
  row.push_back(-1);
  const OneForm form(process.drift().rearranged(row), process.drift().size());
  const double fine = Trace(form, geodesic, 0, 2).points.back();
  return {fine, std::abs(fine - Trace(form, geodesic, 0, 1).points.back())};
}

/// The largest distance between two geodesics, at some equal shares of their lengths.
double separation(const Geodesic& a, const Geodesic& b) {
  const auto point_of = [](const Geodesic& geodesic, double share) {
    double left = share * geodesic.length;
    for (std::size_t k = 1; k < geodesic.corners.size(); ++k) {
      Vector x = geodesic.corners[k - 1];
      const Vector side = difference(geodesic.corners[k], x);
      if ((left -= norm(side)) >= 0) continue;
      add(x, 1 + left / norm(side), side);
      return x;
    }
    return geodesic.corners.back();
  };
  constexpr int samples = 16;
  double largest = 0;
  for (int k = 1; k < samples; ++k)
    largest = std::max(
        largest, distance(point_of(a, double(k) / samples), point_of(b, double(k) / samples)));
  return largest;
}

/// The distinct geodesics that may have any weight. The shortest comes first.
std::vector<Route> routes_among(const std::vector<Geodesic>& geodesics, const Problem& problem,
                                const Words& words, double time) {
  constexpr double rounding = 1e-11, negligible = 1e-12;
  const double d = geodesics[0].length,
               most_gain = 2 * problem.process.top_speed() * d +
                           geodesics[0].bends * std::max(0.0, std::log(d / std::sqrt(time)));
  std::vector<Route> routes;
  for (const Geodesic& one : geodesics) {
    const double exponent =
        std::max(0.0, one.length - d * (1 + rounding)) * (one.length + d) / (2 * time);
    const auto is_the_same = [&](const Route& known) {
      return separation(*known.geodesic, one) <= 1e3 * rounding * d;
    };
    if (most_gain - exponent < std::log(negligible) ||
        std::any_of(routes.begin(), routes.end(), is_the_same))
      continue;
    const Trace trace(problem.form, one, time, 2);
    const Estimate work = geodesics.size() > 1 ? work_along(one, problem.process) : Estimate{};
    routes.push_back(
        {&one, trace.signature(words), trace.length, work.value - exponent, work.error});
  }
  return routes;
}

}  // namespace

double weight_of_unsought_rivals(const Problem& problem, double length, double time) {
  return std::min(
      1.0, std::exp(length * (2 * problem.process.top_speed() - rivals_slack * length / time)));
}

PolygonLimit::PolygonLimit(const Problem& problem, const Words& words,
                           const std::vector<Geodesic>& geodesics, double time,
                           const ProcessScales& typical)
    : doubts(words.depth() + 1), gaps(words.depth() + 1) {
  const OneForm& form = problem.form;
  const double d = geodesics.at(0).length;
  const std::vector<Route> routes = routes_among(geodesics, problem, words, time);
  const Route& best =
      *std::max_element(routes.begin(), routes.end(),
                        [](const Route& a, const Route& b) { return a.log_weight < b.log_weight; });
  if (!form.is_built_in())
    doubts = level_distances(words, best.signature.data(),
                             Trace(form, *best.geodesic, time, 1).signature(words).data());

  // Straight geodesics have the same factor before their weight. That of one that bends is not
  // known, but it may lose a power of q for each bend.
  double total = 0;
  signature.resize(words.size());
  Vector rivalry(doubts.size());
  for (const Route& route : routes) {
    const double log_weight = route.log_weight - best.log_weight;
    total += std::exp(log_weight);
    add(signature, std::exp(log_weight), route.signature);
    const int bends = route.geodesic->bends, bends_of_best = best.geodesic->bends;
    const double log_doubt =
        bends + bends_of_best > 0
            ? std::max(0, bends_of_best - bends) * std::log(d / std::sqrt(time))
            : std::log(route.log_error + best.log_error +
                       time * square(problem.process.top_speed()));
    const Vector apart = level_distances(words, best.signature.data(), route.signature.data());
    for (std::size_t level = 0; level < apart.size(); ++level)
      rivalry[level] =
          std::max(rivalry[level], std::exp(std::min(0.0, log_weight + log_doubt)) * apart[level]);
  }
  signature = scaled(1 / total, std::move(signature));
  add(doubts, 1, rivalry);

  // The bridge is within about √t of the polygon, and so is its mean where it passes a vertex. To
  // move a path of length L by a share of that changes level n by at most n times the share of L^n
  // / n!.
  const double spread = std::sqrt(time) / d,
               length = std::max(best.traced_length, form.magnitude() * d);
  for (int n = 1; n <= words.depth(); ++n)
    gaps[n] = (spread * (1 + n * spread) + time * (typical.stiffness + typical.speed / d)) *
              std::pow(length, n) / std::tgamma(n);
}

void fill_with_polygons(Fields& fields, const Problem& problem, const Context& context,
                        double time) {
  const Manifold& manifold = *problem.manifold;
  const int most_nodes =
      manifold.dimension() == 1 ? 5000 : 100000;  // each has a polygon across the mesh
  if ((fields.space ? fields.space->nodes() : manifold.roots().vertices) > most_nodes) return;
  Fields filled = fields;
  if (!filled.space) {
    const Mesh roots(manifold, 1);
    filled.space = std::make_shared<Space>(roots);
    filled.words = {
        problem.form.letters(),
        choose_layout(Compiled(problem).workload(size_of(roots), {1}, true), context.options, 1)
            .field_depth};
    const Vector zeros(filled.space->nodes());
    filled.values.assign(filled.words.size(), zeros);
    filled.norms.assign(filled.words.depth() + 1, zeros);
    filled.extras = {
        {"estimated_error", Vector(zeros.size(), 1)}, {"reliable", zeros}, {"log_p", zeros}};
    if (problem.process.is_brownian()) filled.extras["varadhan_distance"] = zeros;
  }
  const Words& words = filled.words;
  filled.norms.resize(words.depth() + 1);
  const LevelSizes sizes = level_sizes(problem);
  const ProcessScales typical(problem);
  const auto fill_node = [&](int node, const std::vector<Geodesic>& geodesics) {
    if (geodesics.empty() || geodesics[0].length <= std::sqrt(time)) return;
    const PolygonLimit limit(problem, words, geodesics, time, typical);
    const Vector norms = level_norms(words, limit.signature.data());
    const double d = geodesics[0].length;
    double error = weight_of_unsought_rivals(problem, d, time);
    for (int n = 1; n <= words.depth(); ++n)
      error = std::max(error, sizes.relative(time, n, norms[n], limit.doubts[n] + limit.gaps[n]));
    if (!(error < filled.extras.at("estimated_error")[node])) return;
    for (std::size_t word = 0; word < words.size(); ++word)
      filled.values[word][node] = limit.signature[word];
    for (int n = 0; n <= words.depth(); ++n) filled.norms[n][node] = norms[n];
    filled.extras.at("estimated_error")[node] = error;
    filled.extras.at("reliable")[node] = double(error <= problem.tolerance);
    filled.extras.at("log_p")[node] = flat_log_peak(problem, time) - square(d) / (2 * time);
    if (problem.process.is_brownian()) filled.extras.at("varadhan_distance")[node] = d;
  };
  if (timed(context.observer, "geodesics", [&] {
        return for_each_geodesic(manifold, problem.end_point.value(), filled.space->locations(),
                                 rivals_slack, context.options.memory / 2, fill_node);
      }))
    fields = std::move(filled);
}

}  // namespace sigfem
