#pragma once

#include <memory>

#include "model/coefficients.h"
#include "model/gradient.h"
#include "model/origins.h"

namespace sigfem {

/// How paths meet a point of the boundary.
enum class Contact {
  /// The diffusion across it vanishes, and the drift keeps paths away, as Feller's condition says.
  never,
  /// They reach it, but stay inside of their own accord.
  glancing,
  /// They would cross it.
  head_on
};

/// Refuses a square matrix that is not symmetric and positive semidefinite, but for what rounding
/// does to entries of this size.
void check_covariance(const Vector& entries, double size, const std::string& place);
bool is_covariance(const Vector& entries, double size);

/// The Itô diffusion dX = b dt + σ dW. Its generator is Δ/2 + b·∇ or, with a = σσᵀ,
/// ½ a^ij ∇_i∇_j + b·∇. Only the tangent parts of b and a count. Δ is that of the manifold's
/// metric.
class Process {
 public:
  /// Brownian motion.
  Process() = default;
  /// One with no mesh. Its coefficients are checked where they are used, since the space is too
  /// large to be searched.
  Process(Coefficients drift, Coefficients diffusion)
      : drift_(std::move(drift)), diffusion_(std::move(diffusion)) {}

  /// Each refuses coefficients that do not suit the manifold. On a surface in a plane z = const
  /// they may leave out the third coordinate. The diffusion comes first.
  void set_diffusion(const Coefficients& matrix, const Manifold& manifold);
  void set_drift(const Coefficients& vector, const Manifold& manifold);
  Process without_drift() const;
  /// As for Coefficients.
  Process during(double from, double to) const;
  bool depends_on_time() const {
    return drift_.depends_on_time() || diffusion_.depends_on_time() ||
           killing.rate.depends_on_time();
  }

  /// Puts no condition on a wall of a box. That is not well posed, and stable on coarse meshes
  /// only.
  void open_wall(int wall, const Manifold& box);
  bool has_open_walls() const { return open_walls_ != 0; }

  /// A plane of a box that nothing diffuses across, and that the drift crosses one `way`, +1 or −1.
  struct OneWayPlane {
    int axis;
    double coordinate;
    int way;
  };
  void set_one_way_planes(std::vector<OneWayPlane> planes) { one_way_planes_ = std::move(planes); }
  /// That of a cell with this centre in the weak form. What lies behind such a plane weighs next to
  /// nothing, so that the equations on it are those of the side where paths go on. That is
  /// upwinding.
  double weight_at(const double* centre) const;

  /// Paths are weighted by exp(−∫c dt), which changes no other property of the process.
  struct Killing {
    Coefficients rate;
    double least = 0, most = 0;
  } killing;
  bool has_killing() const { return !killing.rate.empty(); }

  /// Where there is no mesh, paths may also jump, by normal steps at a rate.
  struct Jumps {
    struct Law {
      double rate = 0;
      Vector mean, covariance;
    };
    /// Refuses a law that cannot be, with the place where it was written.
    Law at(const Vector& position, double time, const Origins& origins) const;

    Coefficients rate, mean, covariance;
    bool depend_on_position = false;
  } jumps;
  bool has_jumps() const { return !jumps.rate.empty(); }

  bool has_drift() const { return !drift_.empty(); }
  bool has_diffusion() const { return !diffusion_.empty(); }
  bool is_brownian() const { return !has_drift() && !has_diffusion() && !has_open_walls(); }
  /// Whether the manifold is flat, so that words may be polynomials. False for Brownian motion.
  bool is_in_flat_space() const { return is_in_flat_space_; }

  /// In all N coordinates. Empty for 0, and for the identity.
  const Coefficients& drift() const { return drift_; }
  const Coefficients& diffusion() const { return diffusion_; }

  /// If the drift is a gradient, so that the weight exp(−2V) can stand for it.
  const DriftPotential* potential() const { return potential_.get(); }
  /// Whether the diffusion is a matrix that differs from its tangent part.
  bool projects_diffusion() const { return projects_diffusion_; }
  /// Replaces its rows at these locations by their tangent parts, if it does.
  template <typename Number>
  void project_diffusion(const Manifold& manifold, const std::vector<Location>& locations,
                         MatrixOf<Number>& rows) const;
  /// That along the manifold, of such a row. It is positive.
  template <typename Number>
  Number mean_eigenvalue(const Number* a) const;

  /// Whether the diffusion may jump between roots. The equation is then divided by its mean
  /// eigenvalue, which is a change of clock, and leaves no jump in a scalar.
  bool is_rescaled() const { return is_rescaled_; }
  /// Whether jumps are left even so.
  bool has_crease_fluxes() const { return is_rescaled_ && projects_diffusion_ && dimension_ > 1; }

  /// The weight that this or a gradient drift puts into every integral of the weak form.
  Vector weights(const Manifold& manifold, const std::vector<Location>& locations) const;

  /// Whether the weak form is symmetric, with that weight or with none.
  bool is_symmetric() const;

  /// At a point of the boundary, with its inward normal.
  Contact contact(const double* x, const double* inward) const;
  /// The hardest contact along the boundary of a component.
  Contact hardest_contact(const Manifold& manifold, int component) const;
  /// The same along a wall of a box: wall 2k is the lower one of axis k, and 2k + 1 the upper.
  Contact hardest_contact_at(const Manifold& box, int wall) const;
  /// Changes b at a node on the walls of a box: where there is no diffusion across, it must not
  /// push through. At an open wall it cancels the flux, for a node of this thickness on each axis.
  template <typename Number>
  void adjust_at_walls(const double* x, const Number* a, const double* thickness, Number* b) const;

  /// Bounds on |b| in the metric, and on the eigenvalues of a.
  double top_speed() const { return top_speed_; }
  double top_diffusivity() const { return top_diffusivity_; }

  /// If so, coefficients that are set later get no simpler form for being 0, 1 or a gradient, so
  /// that the matrices can be differentiated by them.
  bool is_general = false;

 private:
  void settle_on(const Manifold& manifold);
  void check_diffusion_does_not_vanish(const Manifold& manifold) const;
  bool is_open(int wall) const { return (open_walls_ >> wall & 1) != 0; }
  bool is_on_wall(const double* x, int wall) const;
  Contact hardest_contact(const Manifold& manifold,
                          const std::function<bool(int root, int facet)>& counts) const;

  Coefficients drift_, diffusion_;
  std::shared_ptr<const DriftPotential> potential_;
  int ambient_ = 0, dimension_ = 0;

  unsigned open_walls_ = 0;
  std::vector<OneWayPlane> one_way_planes_;
  double size_ = 0, top_speed_ = 0, top_diffusivity_ = 1;
  /// The largest a_kk.
  Vector axis_diffusivities_;
  bool is_in_flat_space_ = false, projects_diffusion_ = false, is_rescaled_ = false;
  /// The corners of a box.
  Vector low_, high_;
};

}  // namespace sigfem
