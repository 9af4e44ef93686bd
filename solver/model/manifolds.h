#pragma once

#include <functional>
#include <memory>

#include "geometry/point_set.h"
#include "geometry/variety.h"
#include "model/coefficients.h"
#include "model/origins.h"
#include "repair/soup.h"

namespace sigfem {

using SharedManifold = std::shared_ptr<const Manifold>;

/// That of a description whose manifold has no mesh. Refuses one that cannot be, and spells out
/// what is implied.
std::optional<Variety> variety_of(Description& description, const Origins& origins);

/// Those that its embedding or its level set names.
Constants constants_of_shape(const Description& description);

/// Makes the manifolds of descriptions, and keeps the last, so that a description of the same one
/// gets the very same.
class Manifolds {
 public:
  /// Reads a mesh from its file or its arrays, and names it in what it refuses. None is needed for
  /// the manifold that is kept.
  using Reader = std::function<Soup(const Description::Manifold&)>;

  /// One of the two.
  struct Made {
    SharedManifold manifold;
    std::shared_ptr<const PointSet> points;
  };

  /// Refuses a manifold that cannot be. Spells out the radii.
  Made of(Description& description, const Origins& origins, const Reader& read);

  /// Tells of it if the last was an embedding that covers itself.
  const std::optional<std::string>& self_cover() const { return self_cover_; }

 private:
  std::optional<std::string> self_cover_;
  Description::Manifold described_;
  Constants constants_;
  Made made_;
  SharedManifold triangulated_;
};

}  // namespace sigfem
