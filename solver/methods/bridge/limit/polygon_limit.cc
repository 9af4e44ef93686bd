#include "methods/bridge/limit/polygon_limit.h"

#include <algorithm>
#include <cmath>

#include "methods/compile.h"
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

}  // namespace

PolygonLimit::PolygonLimit(const Problem& problem, const Words& words,
                           const std::vector<Geodesic>& geodesics, double time,
                           const ProcessScales& typical)
    : doubts(words.depth() + 1), gaps(words.depth() + 1) {
  const OneForm& form = problem.form;
  const Geodesic& shortest = geodesics.at(0);
  const double d = shortest.length;
  const Trace trace(form, shortest, time, 2);
  std::vector<Tensor> tied{trace.signature(words)};
  if (!form.is_built_in())
    doubts = level_distances(words, tied[0].data(),
                             Trace(form, shortest, time, 1).signature(words).data());

  // Straight geodesics of one length weigh the same. What any other weighs beside its
  // exp(−length²/2t) is not known, but one that bends less may gain by a power of q.
  constexpr double rounding = 1e-11, negligible = 1e-12;
  Vector rivalry(doubts.size());
  for (const Geodesic& rival : geodesics) {
    const double excess = std::max(0.0, rival.length - d * (1 + rounding));
    const double weight =
        std::min(1.0, std::exp(-excess * d / time) *
                          std::pow(d / std::sqrt(time), std::max(0, shortest.bends - rival.bends)));
    if (&rival == &shortest || weight < negligible) continue;
    const Tensor other = Trace(form, rival, time, 2).signature(words);
    const auto is_the_same = [&](const Tensor& known) {
      return level_distances(words, known.data(), other.data()).back() <=
             1e3 * rounding * level_norms(words, known.data()).back();
    };
    if (std::any_of(tied.begin(), tied.end(), is_the_same)) continue;
    if (excess == 0) tied.push_back(other);
    if (excess == 0 && shortest.bends + rival.bends == 0) continue;
    const Vector apart = level_distances(words, tied[0].data(), other.data());
    for (std::size_t level = 0; level < apart.size(); ++level)
      rivalry[level] = std::max(rivalry[level], weight * apart[level]);
  }
  add(doubts, 1, rivalry);
  signature.resize(words.size());
  for (const Tensor& one : tied) add(signature, 1 / double(tied.size()), one);

  // The bridge is within about √t of the polygon, and so is its mean where it passes a vertex. To
  // move a path of length L by a share of that changes level n by at most n times the share of L^n
  // / n!.
  const double spread = std::sqrt(time) / d, length = std::max(trace.length, form.magnitude() * d);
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
    // Rivals that were not looked for may be anywhere.
    const double d = geodesics[0].length;
    double error = std::exp(-rivals_slack * square(d) / time) / 2;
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
