#pragma once

#include <functional>
#include <string>

#include "evolution/layout.h"
#include "evolution/refinement.h"
#include "suffix_tree/contour.h"
#include "suffix_tree/walk.h"

namespace sigfem {

/// What is asked of one solve on one mesh.
struct PassRequest {
  Rung rung;
  Region region;
  bool with_fields = false;
};

/// What every method does on its mesh: finds a layout that fits, builds the space, and walks
/// the words with the method's steps.
class Pass {
 public:
  /// Throws TooLarge, before any matrix is made, if the pass exceeds the memory or unknowns
  /// allowed. `earlier_passes` are those of this sequence of refinements.
  Pass(const Problem& problem, const Context& context, const PassRequest& request,
       const Effort& effort, int earlier_passes);

  const Layout& layout() const { return layout_; }
  const Space& space() const { return *space_; }
  std::shared_ptr<const Space> shared_space() const { return space_; }

  struct Harvest {
    /// With no errors yet.
    Approximation approximation;
    /// For each point and level, the norm of each term.
    Table term_norms;
  };
  /// `weights` turns the terms, its columns, into values at the times, its rows. A layout that
  /// splits words needs the `contour` of Split.
  Harvest walk(const std::string& method, const std::vector<Step>& steps, const Seed& seed,
               const Matrix& weights, const Contour& contour = {}) const;

 private:
  /// Chooses the layout, and builds its space.
  void lay_out(const Workload& work);
  std::shared_ptr<Space> make_space(const Communicator& mesh_ranks) const;

  const Problem& problem_;
  const Context& context_;
  Rung rung_;
  Region region_;
  Layout layout_;
  std::shared_ptr<Space> space_;
};

/// The number of cells of a request. Throws TooLarge if refinement must stop short of it.
double cells_of(const Manifold& manifold, const PassRequest& request, const SolverOptions& options,
                int earlier_passes);

/// Whether the whole manifold at this rung is so small a mesh that nothing is gained by
/// solving on a part.
bool is_cheap(const Manifold& manifold, const Rung& rung);

}  // namespace sigfem
