#include "methods/bridge/saddle/tube_meshes.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "geometry/metric.h"
#include "geometry/polyhedron.h"
#include "methods/mesh/demands.h"

namespace sigfem {
namespace {

/// A mesh that aims lower than this shows only rounding.
constexpr double finest_aim = 1e-13;

/// The largest decay across a cell at which the interpolant of an exponential has this relative
/// error.
double interpolated_decay(int p, double error) {
  return std::pow(error * std::exp2(2 * p + 1) * std::tgamma(p + 2), 1.0 / (p + 1));
}

/// The largest x whose `error`, which rises with it, is at most `aim`.
double largest_within(double aim, const std::function<double(double)>& error) {
  double low = -150, high = 150;  // logarithms
  while (high - low > 0.1)
    (error(std::exp((low + high) / 2)) <= aim ? low : high) = (low + high) / 2;
  return std::exp(low);
}

}  // namespace

TubeMeshes::TubeMeshes(const Problem& problem, const Context& context, const Tube& tube,
                       const WorkEstimate& effort)
    : problem_(problem),
      context_(context),
      tube_(tube),
      // The estimate is twice the difference from the first mesh.
      first_aim_(std::max(problem.tolerance / 3, finest_aim)) {
  if (!context.options.degree && Cones::suit(problem))
    cones_ = std::make_shared<Cones>(*problem.manifold, problem.stopped);
  for (const Cell& cell : tube.mesh.cells())
    edges_.push_back(longest_edge(*problem.manifold, cell));
  const auto second_fits = [&] {
    const int step = degree_step();
    MeshSize size = sizes_for(cheapest_degree() + step, first_aim_ / (step > 0 ? gain : 1)).mesh;
    if (step == 0) size.cells *= std::exp2(problem.manifold->dimension());
    return fits(size, effort);
  };
  constexpr double useless_aim = 0.1;
  for (; !second_fits(); is_out_of_reach_ = true)
    if ((first_aim_ *= gain) > useless_aim)
      throw TooLarge("no tube fits within Solver/Most unknowns and Solver/Memory");
  if (is_out_of_reach_)
    context.observer.note(
        fmt::format("  the tolerance is out of reach within Solver/Most unknowns and "
                    "Solver/Memory; aiming at {:.0e}",
                    3 * first_aim_));
}

bool TubeMeshes::fits(const MeshSize& size, const WorkEstimate& effort) const {
  const SolverOptions& options = context_.options;
  return size.unknowns(tube_.mesh.kind()) <= most_unknowns(options) &&
         choose_layout({dimensions_, size, effort, false}, options, context_.world.size()).bytes <=
             options.memory;
}

int TubeMeshes::degree_step() const {
  // On regular lines and squares, symmetry can make one more degree of no use.
  const CellKind kind = tube_.mesh.kind();
  return context_.options.degree                                      ? 0
         : kind == CellKind::triangle || kind == CellKind::hexahedron ? 1
                                                                      : 2;
}

int TubeMeshes::cheapest_degree() const {
  if (context_.options.degree) return *context_.options.degree;
  const auto cost = [&](int degree) {
    constexpr double degree_that_doubles_it =
        4;  // the work for each unknown, by the length of its rows
    const MeshSize size{degree + degree_step(), sizes_for(degree, first_aim_).mesh.cells};
    return size.unknowns(tube_.mesh.kind()) * (1 + size.degree / degree_that_doubles_it);
  };
  const int highest = highest_degree(tube_.mesh.kind()) - 2;  // later passes are to raise it
  std::pair<double, int> best{cost(2), 2};
  for (int degree = 3; degree <= highest; ++degree) best = std::min(best, {cost(degree), degree});
  return best.second;
}

TubeMeshes::Sizes TubeMeshes::sizes_for(int degree, double aim) const {
  // A wrong rate tilts the bridges, by about its relative error times √q. Most edges are shorter
  // than the longest, and most cells than the largest that is allowed.
  constexpr double typical_edge = 0.75;
  const double weight =
      std::sqrt(tube_.saddle.exponent()) * dispersion(degree) * std::pow(typical_edge, 2 * degree);
  const int dimension = problem_.manifold->dimension();
  const std::vector<bool> is_within = tube_.cells_within(tube_width(aim));
  // The fewest cells give an error if each of them gives the same.
  Vector shapes;
  for (const double log_density : tube_.log_densities)
    shapes.push_back(std::exp((tube_.log_ridge - log_density) / (2 * degree + dimension)));
  const auto decay_in = [&](std::size_t cell, double scale) {
    return std::min({tube_.rates[cell] * edges_[cell], scale * shapes[cell], double(degree)});
  };
  const double scale = largest_within(aim / 2, [&](double trial) {
    double error = 0;
    for (std::size_t cell = 0; cell < edges_.size(); ++cell)
      if (is_within[cell])
        error += tube_.volumes[cell] * std::exp(tube_.log_densities[cell]) *
                 std::pow(decay_in(cell, trial), 2 * degree);
    return weight * error;
  });

  Sizes sizes{{}, {degree, 0, cones_ != nullptr}};
  for (std::size_t cell = 0; cell < edges_.size(); ++cell) {
    sizes.edges.push_back(decay_in(cell, scale) / tube_.rates[cell] * (1 + 1e-9));
    const double halvings = std::log2(edges_[cell] / sizes.edges.back());
    if (is_within[cell])
      sizes.mesh.cells +=
          std::exp2(tube_.mesh.forest() != nullptr ? dimension * std::ceil(halvings)
                                                   : std::ceil(dimension * halvings));
  }
  return sizes;
}

std::vector<int> TubeMeshes::ancestors(const Mesh& mesh) const {
  std::vector<Location> centres;
  for (const Cell& cell : mesh.cells()) centres.push_back(cell.location(centre_of(mesh.kind())));
  std::vector<int> all;
  for (const std::optional<CellPoint>& place : tube_.mesh.find(centres))
    all.push_back(place.value().cell);
  return all;
}

Mesh TubeMeshes::mesh_for(int degree, double aim, double width) const {
  const Manifold& manifold = *problem_.manifold;
  const Vector allowed = sizes_for(degree, aim).edges;
  Mesh mesh = tube_.mesh;
  mesh.keep(tube_.cells_within(width));
  mesh.set_degree(degree);

  // A value at a point has the error of interpolation, and not its square. So has a load.
  const std::array ends{manifold.position(problem_.points[0]),
                        manifold.position(problem_.end_point.value())};
  const double decay_at_ends = interpolated_decay(degree, aim);
  for (;;) {
    std::vector<Splits> splits;
    bool is_coarse = false;
    for (const int ancestor : ancestors(mesh)) {
      const Cell& cell = mesh.cells()[splits.size()];
      const double edge = longest_edge(manifold, cell);
      const Vector centre = manifold.position(cell.location(centre_of(mesh.kind())));
      const bool is_at_an_end =
          std::min(chord(manifold, centre, ends[0]), chord(manifold, centre, ends[1])) < 1.5 * edge;
      const bool splits_it = edge > allowed[ancestor] ||
                             (is_at_an_end && edge * tube_.rates[ancestor] > decay_at_ends);
      splits.push_back({int(splits_it)});
      is_coarse = is_coarse || splits_it;
    }
    if (!is_coarse) break;
    mesh.split(splits);
    if (size_of(mesh).unknowns(mesh.kind()) > context_.options.most_unknowns)
      throw too_many_unknowns(context_.options);
  }
  // Cones do not replace the grading: what they leave of a singular term is the same in every
  // degree, so two passes would agree on it.
  mesh.set_cones(cones_);
  if (mesh.kind() == CellKind::triangle && !manifold.is_smooth()) grade_at_vertices(mesh, aim);
  return mesh;
}

void TubeMeshes::grade_at_vertices(Mesh& mesh, double aim) const {
  // At a vertex the transform has a term ε r^λ, where ε is about how far λ is from a whole number.
  // Degree p misses it within h/p², which changes the weight of the paths that pass there. Their
  // signatures differ from the mean by about 1/√q.
  const Vector exponents = singular_exponents(mesh.manifold());
  const int roots_vertices = static_cast<int>(exponents.size());
  const double p = mesh.degrees().second, spread = 1 / std::sqrt(2 * tube_.saddle.exponent());
  Vector errors(roots_vertices), edges(roots_vertices);
  const std::vector<int> from = ancestors(mesh);
  for (int cell = 0; cell < mesh.size(); ++cell) {
    const double edge = longest_edge(mesh.manifold(), mesh.cells()[cell]);
    for (int corner = 0; corner < 3; ++corner)
      if (const int vertex = mesh.complex().cell(cell)[corner]; vertex < roots_vertices) {
        const double lambda = exponents[vertex], size = lambda - std::max(1.0, std::round(lambda));
        const double passing = tube_.saddle.time * std::exp(tube_.log_densities[from[cell]]) *
                               problem_.process.top_diffusivity();
        errors[vertex] = std::max(
            errors[vertex], passing * spread * square(size) *
                                std::pow(edge * tube_.rates[from[cell]] / square(p), 2 * lambda));
        edges[vertex] = std::max(edges[vertex], edge);
      }
  }
  const double most = largest_within(aim / 2, [&](double limit) {
    double sum = 0;
    for (const double error : errors) sum += std::min(error, limit);
    return sum;
  });
  constexpr double most_shrinking = 1e-6;  // beyond it the coordinates lose too many digits
  for (int vertex = 0; vertex < roots_vertices; ++vertex)
    edges[vertex] *=
        errors[vertex] > most
            ? std::max(most_shrinking, std::pow(most / errors[vertex], 0.5 / exponents[vertex]))
            : 2;

  for (;;) {
    std::vector<Splits> splits(mesh.size());
    for (int cell = 0; cell < mesh.size(); ++cell)
      for (int corner = 0; corner < 3; ++corner)
        if (const int vertex = mesh.complex().cell(cell)[corner];
            vertex < roots_vertices && errors[vertex] > most) {
          const int bisections = static_cast<int>(std::lround(
              2 * std::log2(longest_edge(mesh.manifold(), mesh.cells()[cell]) / edges[vertex])));
          if (bisections > splits[cell].at_vertex) splits[cell] = {0, vertex, bisections};
        }
    if (std::none_of(splits.begin(), splits.end(),
                     [](const Splits& one) { return one.at_vertex > 0; }))
      return;
    mesh.split(splits);
  }
}

Candidate TubeMeshes::next(const Vector& misses, const WorkEstimate& /*effort*/) {
  const int pass = passes_++, step = degree_step();
  if (is_out_of_reach_ && pass > 1) throw TooLarge("the tolerance is out of reach");
  if (pass == 0)
    degree_ = cheapest_degree();
  else if (step > 0 && degree_ + step <= highest_degree(tube_.mesh.kind()))
    degree_ += step;
  else
    ++halvings_;
  const auto aim_of = [&](int index) {
    return std::max(finest_aim,
                    first_aim_ / std::pow(gain, index * steps_of_a_pass(*problem_.manifold)));
  };
  Mesh mesh = timed(context_.observer, "mesh", [&] {
    Mesh made = mesh_for(degree_, aim_of(pass - halvings_), tube_width(aim_of(pass)));
    for (int done = 0; done < halvings_; ++done) made.halve();
    return made;
  });
  // The first two were foreseen, and an estimate needs them both.
  constexpr double least_growth = 1.5;  // of the unknowns, from pass to pass
  const double room = most_unknowns(context_.options) / size_of(mesh).unknowns(mesh.kind());
  if (pass > 1 && (room < 1 || std::log(misses.at(0)) / std::log(gain) >
                                   1 + std::log(room) / std::log(least_growth)))
    throw TooLarge("the tolerance is out of reach within Solver/Most unknowns");
  return {std::make_shared<const Mesh>(std::move(mesh)),
          pass == 0 ? Candidate::Role::worse : Candidate::Role::result};
}

}  // namespace sigfem
