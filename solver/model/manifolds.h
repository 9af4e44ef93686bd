#pragma once

#include <functional>
#include <memory>

#include "geometry/variety.h"
#include "model/coefficients.h"
#include "model/origins.h"
#include "repair/soup.h"

namespace sigfem {

using SharedManifold = std::shared_ptr<const Manifold>;

/// That of a description whose manifold has no mesh. Refuses one that cannot be, and spells out
/// what is implied.
std::optional<Variety> variety_of(Description& description, const Origins& origins);

/// Makes the manifolds of descriptions, and keeps the last, so that a description of the same one
/// gets the very same.
class Manifolds {
 public:
  /// Reads a mesh file, and names it in what it refuses.
  using Reader = std::function<Soup(const std::string& path)>;

  /// Refuses a manifold that cannot be. Spells out the radii.
  SharedManifold of(Description& description, const Origins& origins, const Reader& read);

 private:
  Description::Manifold described_;
  Constants constants_;
  SharedManifold shape_, triangulated_;
};

}  // namespace sigfem
