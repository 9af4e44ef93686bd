#include "model/process.h"

#include <algorithm>
#include <cmath>

#include "geometry/cuboid.h"
#include "geometry/metric.h"
#include "geometry/search.h"
#include "model/extremes.h"
#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// A diffusivity that is this share of the largest is zero.
constexpr double negligible = 1e-10;

/// How far a matrix is from a covariance.
struct Faults {
  Faults(const double* entries, int n) {
    // A correlation of 1 that was once a float is off by this much.
    constexpr double single_precision = 5e-7;
    Dense a = DenseMap(entries, n, n);
    const Dense roots = a.diagonal().cwiseAbs().cwiseSqrt(),
                slack = single_precision * roots * roots.transpose();
    skew = ((a - a.transpose()).cwiseAbs() - slack).maxCoeff(&row, &column);
    a.diagonal() += n * slack.diagonal();
    if (a.allFinite()) least_eigenvalue = n == 1 ? a(0, 0) : symmetric_spectrum(a).values[0];
  }

  double skew = 0, least_eigenvalue = 0;
  int row = 0, column = 0;
};

void check_semidefinite(const Coefficients& matrix, const Manifold& manifold, double size) {
  const auto margin = [&](const double* entries) {
    const Faults faults(entries, manifold.ambient_dimension());
    return faults.skew > negligible * size ? -2 * size - faults.skew : faults.least_eigenvalue;
  };
  const Least worst = find_least(matrix, manifold, margin);
  check_covariance(
      sample(matrix.during(worst.time, worst.time), manifold, {worst.location}).entries(), size,
      describe_place(matrix, manifold, worst));
}

}  // namespace

bool is_covariance(const Vector& entries, double size) {
  const Faults faults(entries.data(), static_cast<int>(std::lround(std::sqrt(entries.size()))));
  return std::max(faults.skew, -faults.least_eigenvalue) <= negligible * size;
}

void check_covariance(const Vector& entries, double size, const std::string& place) {
  const Faults faults(entries.data(), static_cast<int>(std::lround(std::sqrt(entries.size()))));
  if (faults.skew > negligible * size)
    refuse(
        "it is not symmetric: at {0} the entries ({2}, {1}) and ({1}, {2}) differ by {3:.3g}. Give "
        "a = sigma sigma^T, and not sigma",
        place, faults.column + 1, faults.row + 1, faults.skew);
  if (faults.least_eigenvalue < -negligible * size)
    refuse(
        "it has the negative eigenvalue {:.3g} at {}; give a = sigma sigma^T, or a domain on which "
        "it is positive semidefinite",
        faults.least_eigenvalue, place);
}

Process::Jumps::Law Process::Jumps::at(const Vector& position, double time,
                                       const Origins& origins) const {
  const int n = static_cast<int>(position.size());
  const std::string place =
      fmt::format("{}t = {:g}", depend_on_position ? describe(position) + " and " : "", time);
  const auto read = [&](const char* name, const Coefficients& coefficients, int size) {
    Vector values = coefficients.empty() ? Vector(size) : coefficients.at(position, time);
    if (!all_finite(values))
      refuse("{}: it is not finite at {}; give a finite one", origins.of(name), place);
    return values;
  };
  Law law{read("Process/Jump rate", rate, 1)[0], read("Process/Jump mean", mean, n),
          read("Process/Jump covariance", covariance, n * n)};
  if (law.rate < 0)
    refuse("{}: it is {:g} at {}; give a rate of 0 or more", origins.of("Process/Jump rate"),
           law.rate, place);
  origins.at("Process/Jump covariance",
             [&] { check_covariance(law.covariance, norm(law.covariance), place); });
  return law;
}

void Process::settle_on(const Manifold& manifold) {
  ambient_ = manifold.ambient_dimension();
  dimension_ = manifold.dimension();
  size_ = manifold.extent().diameter;
  is_in_flat_space_ = manifold.metric() == nullptr && is_planar(manifold);
  if (const Cuboid* box = as_cuboid(manifold)) {
    low_ = box->low();
    high_ = box->high();
  }
}

void Process::set_diffusion(const Coefficients& matrix, const Manifold& manifold) {
  const Coefficients a = in_ambient_space(matrix, 2, manifold);
  const double size = check_bounded(a, manifold);
  check_semidefinite(a, manifold, size);
  const int n = static_cast<int>(std::lround(std::sqrt(matrix.size())));
  if (!is_general && matrix.are(identity_matrix(n).entries())) return;
  settle_on(manifold);
  diffusion_ = a.within(manifold);
  top_diffusivity_ = size;
  projects_diffusion_ = matrix.size() > 1 && (!is_planar(manifold) || a.may_jump_between_roots());
  is_rescaled_ = a.may_jump_between_roots() || (projects_diffusion_ && !manifold.is_smooth());
  if (is_rescaled_) check_diffusion_does_not_vanish(manifold);
  const Matrix samples = sample(a, manifold, samples_over(manifold));
  axis_diffusivities_.assign(ambient_, 0);
  for (int i = 0; i < samples.rows(); ++i)
    for (int k = 0; k < ambient_; ++k)
      axis_diffusivities_[k] = std::max(axis_diffusivities_[k], samples[i][k * (ambient_ + 1)]);
}

void Process::check_diffusion_does_not_vanish(const Manifold& manifold) const {
  std::vector<Location> places;
  for (int root = 0; root < manifold.roots().cells(); ++root)
    for (const Reference& xi : lattice_of(manifold.kind(), 1)) places.push_back({root, xi});
  const Vector inverses = weights(manifold, places);
  const auto worst = std::max_element(inverses.begin(), inverses.end());
  if (*worst * top_diffusivity_ * negligible > 0.5)
    refuse(
        "it vanishes along the mesh at {}, and one that jumps between cells must not; give a small "
        "value there, even within a Target",
        describe(manifold.position(places[worst - inverses.begin()])));
}

template <typename Number>
void Process::project_diffusion(const Manifold& manifold, const std::vector<Location>& locations,
                                MatrixOf<Number>& rows) const {
  if (!projects_diffusion_) return;
  const int n = ambient_;
  Matrix projector;
  MatrixOf<Number> half(n, n);
  for (int i = 0; i < rows.rows(); ++i) {
    if (i == 0 || !manifold.is_flat() || locations[i].root != locations[i - 1].root) {
      const Matrix frame = manifold.frame(locations[i]);
      projector = to_matrix(view(frame).transpose().lazyProduct(view(frame)));
    }
    for (int k = 0; k < n * n; ++k)
      half[k % n][k / n] = dot(rows[i] + k / n * n, projector[k % n], n);
    for (int k = 0; k < n * n; ++k) rows[i][k] = dot(half[k % n], projector[k / n], n);
  }
}

template <typename Number>
Number Process::mean_eigenvalue(const Number* a) const {
  Number trace = 0;
  for (int k = 0; k < ambient_ && projects_diffusion_; ++k) trace += a[k * (ambient_ + 1)];
  return larger_of<Number>(negligible * top_diffusivity_,
                           projects_diffusion_ ? trace / dimension_ : a[0]);
}

Vector Process::weights(const Manifold& manifold, const std::vector<Location>& locations) const {
  Vector all = potential_ ? potential_->at(manifold, locations) : Vector(locations.size());
  for (double& weight : all) weight = std::exp(-2 * weight);
  if (!is_rescaled_) return all;
  Matrix a = sample(diffusion_, manifold, locations);
  project_diffusion(manifold, locations, a);
  for (int i = 0; i < a.rows(); ++i) all[i] /= mean_eigenvalue(a[i]);
  return all;
}

void Process::set_drift(const Coefficients& vector, const Manifold& manifold) {
  const Coefficients b = in_ambient_space(vector, 1, manifold);
  if (!is_general && b.are(Vector(b.size()))) return;
  top_speed_ = check_bounded(b, manifold);
  settle_on(manifold);
  drift_ = b.within(manifold);
  potential_.reset();
  if (manifold.metric() != nullptr) {
    const std::vector<Location> samples = samples_over(manifold);
    top_speed_ = view(tangent_lengths(manifold, samples, sample(b, manifold, samples))).maxCoeff();
  }
  if (is_general || has_diffusion() || manifold.metric() != nullptr || b.reads_arrays() ||
      b.depends_on_time())
    return;
  // Beyond these, the weight costs more unknowns than Cholesky's factor saves.
  constexpr DriftPotential::Limits of_a_weight{3, 30};
  if (auto found = DriftPotential::find(b, manifold, top_speed_, of_a_weight))
    potential_ = std::make_shared<DriftPotential>(std::move(*found));
}

Process Process::without_drift() const {
  Process process = *this;
  process.drift_ = {};
  process.potential_.reset();
  process.top_speed_ = 0;
  return process;
}

Process Process::during(double from, double to) const {
  Process process = *this;
  for (Coefficients* one : {&process.drift_, &process.diffusion_, &process.killing.rate})
    *one = one->during(from, to);
  return process;
}

double Process::weight_at(const double* centre) const {
  constexpr double next_to_nothing = 1e-16;
  double weight = 1;
  for (const auto& [axis, coordinate, way] : one_way_planes_)
    if (way * (centre[axis] - coordinate) < 0) weight *= next_to_nothing;
  return weight;
}

bool Process::is_on_wall(const double* x, int wall) const {
  const int k = wall / 2;
  return std::abs(x[k] - (wall % 2 == 0 ? low_ : high_)[k]) <=
         1e-14 * (std::abs(low_[k]) + std::abs(high_[k]));
}

void Process::open_wall(int wall, const Manifold& box) {
  settle_on(box);
  open_walls_ |= 1U << wall;
  potential_.reset();
}

bool Process::is_symmetric() const {
  if (has_open_walls()) return false;
  if (has_drift()) return potential() != nullptr;
  if (is_rescaled_) return !has_crease_fluxes();
  return !has_diffusion() || (diffusion_.are_uniform() && !projects_diffusion_);
}

Contact Process::contact(const double* x, const double* inward) const {
  for (int wall = 0; wall < 2 * ambient_ && has_open_walls(); ++wall)
    if (is_open(wall) && inward[wall / 2] * (wall % 2 == 0 ? 1 : -1) > 0.5) return Contact::never;
  if (!has_diffusion()) return Contact::head_on;
  const auto diffusivity_at = [&](double depth) {
    Vector point(x, x + ambient_), normal(inward, inward + ambient_);
    add(point, depth, normal);
    Matrix a(ambient_, ambient_);
    diffusion_.evaluate(point.data(), a[0]);
    return view(normal).dot(view(a) * view(normal));
  };
  // Each axis may have its own unit.
  double top = 0, width = low_.empty() ? size_ : 0;
  for (int k = 0; k < ambient_; ++k) top += square(inward[k]) * axis_diffusivities_[k];
  for (std::size_t k = 0; k < low_.size(); ++k) width += std::abs(inward[k]) * (high_[k] - low_[k]);
  const double across = diffusivity_at(0);
  // A generous box has a far larger diffusion somewhere, so this must be small beside its
  // neighbours.
  constexpr double nearby = 1e-3;
  if (across > negligible * std::min(top, diffusivity_at(nearby * width) / nearby))
    return Contact::head_on;
  Vector b(ambient_);
  if (has_drift()) drift_.evaluate(x, b.data());
  const double push = dot(b.data(), inward, ambient_);
  if (push < -negligible * std::min(top_speed_, norm(b) + top / width)) return Contact::head_on;
  // Fichera's function, (b − ½ div a)·n. The margin is for the error of a one-sided difference.
  constexpr double step = 1e-8, margin = 1e-6;
  const double slope = (diffusivity_at(step * width) - across) / (step * width);
  return push - slope / 2 < -margin * top / width ? Contact::glancing : Contact::never;
}

Contact Process::hardest_contact(const Manifold& manifold, int component) const {
  return hardest_contact(
      manifold, [&](int root, int) { return manifold.topology().component_of(root) == component; });
}

Contact Process::hardest_contact_at(const Manifold& box, int wall) const {
  return hardest_contact(box, [&](int root, int facet) {
    return box.inward_normal({root, {}}, facet)[wall / 2] * (wall % 2 == 0 ? 1 : -1) > 0.99;
  });
}

Contact Process::hardest_contact(const Manifold& manifold,
                                 const std::function<bool(int root, int facet)>& counts) const {
  const std::vector<Reference> lattice = lattice_of(manifold.kind(), 4);
  Contact hardest = Contact::never;
  for (int root = 0; root < manifold.roots().cells(); ++root)
    for (int facet = 0; facet < facet_count(manifold.kind()); ++facet) {
      if (manifold.topology().neighbour(root, facet) >= 0 || !counts(root, facet)) continue;
      for (const Reference& xi : lattice)
        if (std::abs(height_above_facet(manifold.kind(), facet, xi)) < 1e-12)
          hardest = std::max(hardest, contact(manifold.position({root, xi}).data(),
                                              manifold.inward_normal({root, xi}, facet).data()));
      if (hardest == Contact::head_on) return hardest;
    }
  return hardest;
}

template <typename Number>
void Process::adjust_at_walls(const double* x, const Number* a, const double* thickness,
                              Number* b) const {
  for (int wall = 0; wall < 2 * static_cast<int>(low_.size()); ++wall) {
    if (!is_on_wall(x, wall)) continue;
    const int k = wall / 2, outward = wall % 2 == 0 ? -1 : 1;
    if (is_open(wall))
      add(b, outward / (2 * thickness[k]), a + k * ambient_, ambient_);
    else if (outward * value_of(b[k]) > 0 && has_diffusion() &&
             value_of(a[k * (ambient_ + 1)]) <= negligible * axis_diffusivities_[k])
      b[k] = 0;
  }
}

template void Process::project_diffusion(const Manifold&, const std::vector<Location>&,
                                         Matrix&) const;
template void Process::project_diffusion(const Manifold&, const std::vector<Location>&,
                                         MatrixOf<Active>&) const;
template double Process::mean_eigenvalue(const double*) const;
template Active Process::mean_eigenvalue(const Active*) const;
template void Process::adjust_at_walls(const double*, const double*, const double*, double*) const;
template void Process::adjust_at_walls(const double*, const Active*, const double*, Active*) const;

}  // namespace sigfem
