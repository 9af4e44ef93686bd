#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "adaptivity/coefficient_check.h"
#include "adaptivity/solution.h"
#include "planning/discretisation.h"

namespace sigfem {

/// Where a mesh's error arises. All are relative errors, good to a factor that is about the same on
/// every mesh of one problem. Every rank has them for all the cells.
struct Indicators {
  /// For each adjoint of the Surrogate: each cell's share of the error at its points.
  std::vector<Vector> shares;
  /// By point: its error, and what that would be with one degree less.
  Vector at_points, lower_at_points;
  /// By point: the part of its error that a mesh of higher degree would have too.
  Vector rough_at_points;
  /// By point: the part of that which is due to what the nodes miss of the coefficients.
  Vector missed_at_points;
  /// If the points share an adjoint: the part of each one's error that comes from afar.
  Vector distant_at_points;
  /// By cell: the error that it leaves in the fields on itself, and all that they have there.
  Vector local, in_fields;
  /// By cell: its share of the mean error of the fields.
  Vector field_shares;
  /// By cell: the factor by which one degree more would lower the energy of its error.
  Vector decays;
};

/// By about what factor some level is smaller than usual at the worst of so many points. Level 1
/// has three coordinates, which can all be small by chance.
inline double magnification_among(std::size_t points) { return std::cbrt(double(points)); }

/// Whether its errors are read off residuals, as those of P1 and P2 are, and not off its modes.
inline bool has_residuals(const Mesh& mesh) {
  return mesh.kind() == CellKind::triangle && mesh.degrees().second <= 2;
}

/// Solves the surrogates of a goal's first and last time on a mesh, and weighs the errors of
/// each cell. `separation` is how far a bridge has to go. Throws TooLarge. Collective.
class ErrorIndicators {
 public:
  ErrorIndicators(const Pde& pde, const Goal& goal, double separation,
                  const std::shared_ptr<const Mesh>& mesh, const Context& context,
                  CoefficientCheck& check);

  Indicators indicators;
  /// What the series can take over.
  std::shared_ptr<const Discretisation> discretisation;
};

/// For each point, the cell that holds it and how much each of that cell's vertices counts there.
std::vector<Probe> vertex_weights(const Mesh& mesh, const std::vector<Location>& points);
/// By those weights, from the largest value that each vertex has on its cells.
Vector at_points_of(const Complex& complex, const std::vector<Probe>& points,
                    const Vector& by_cell);

/// The ball round the cell with the largest share that holds half of all the shares.
ErrorPlace place_of_half(const Mesh& mesh, const Vector& shares);

}  // namespace sigfem
