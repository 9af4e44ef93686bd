#pragma once

#include "recovery/from_data.h"

namespace sigfem {

/// What is known of the geometry at one point, by the names that users see.
struct Findings {
  struct Figure {
    std::string name;
    /// Empty for a number. The last index is the fastest.
    std::vector<std::size_t> shape;
    Vector values;
    /// Nothing, or the norm of the error, or the error of each entry.
    std::variant<std::monostate, double, Vector> error = {};
    bool is_whole = false;
  };

  explicit Findings(const PointGeometry& geometry);
  explicit Findings(const DistanceEstimate& estimate);
  explicit Findings(const Recovery& recovery);

  void add_position(const Vector& x) { figures.push_back({"position", {x.size()}, x}); }

  /// The second are those of a smooth manifold, for comparison.
  std::vector<Figure> figures, exact;
  bool reliable = false;
  /// Of a distance, and of a curvature at a scale.
  std::optional<bool> settled;
  std::string flag;
};

/// With each error as a figure of its own, NAME_error.
std::vector<Findings::Figure> with_errors(const std::vector<Findings::Figure>& figures);

}  // namespace sigfem
