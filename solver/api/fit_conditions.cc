#include "api/fit_conditions.h"

#include <algorithm>
#include <cmath>

#include "fitting/gaussian_increments.h"
#include "fitting/hidden_factors.h"
#include "fitting/mesh_increments.h"
#include "fitting/step_conditions.h"
#include "fitting/whole_paths.h"
#include "methods/method.h"
#include "model/points.h"
#include "support/memory.h"

namespace sigfem {
namespace {

/// Of whole paths, or else of windows. With fewer, not even the first variances are known.
constexpr std::size_t fewest_samples = 30, samples_for_a_constant = 10;

/// Refuses nodes that are far from the manifold, and warns of those that are off it by more than
/// the noise. By node, the `offsets` are their distances from it.
void check_on_manifold(const Tracks& paths, const Vector& offsets, double diameter, double noise,
                       Observer& observer) {
  constexpr double reach_of_noise = 6, far = 0.1;
  const auto worst = std::max_element(offsets.begin(), offsets.end());
  const double excess = (*worst - reach_of_noise * noise) / diameter;
  std::size_t path = 0, node = worst - offsets.begin();
  while (node >= paths.length(path)) node -= paths.length(path++);
  if (excess > far)
    refuse(
        "node {} of path {} is about {:.3g} from the manifold; give paths on it, or their "
        "noise",
        node, paths.row_of(path), *worst);
  if (excess > suspect_move)
    observer.warn(
        fmt::format("the paths stray from the manifold by {:.2g} of its size, which those of the "
                    "model never do",
                    *worst / diameter));
}

class Chooser {
 public:
  Chooser(const Problem& problem, Model model, const FitData& data, std::vector<Unknown> unknowns,
          const Context& context, Observer& observer)
      : problem_(problem),
        model_(std::move(model)),
        data_(data),
        paths_(data.paths),
        unknowns_(std::move(unknowns)),
        context_(context),
        observer_(observer) {}

  std::unique_ptr<Conditions> conditions(int window) {
    if (window < FitOptions::whole) refuse("window: give a number of steps, auto or whole");
    if (problem_.stopped && window > 0)
      refuse("window: paths that stop are fitted whole; leave it out");
    if (problem_.gaussian &&
        (window == FitOptions::whole || is_partly_seen() || data_.camera.has_blur()))
      refuse(
          "a Gaussian process is fitted by windows, with all its coordinates and no exposure; "
          "leave out window, observed and exposure");
    if (window == FitOptions::whole || problem_.stopped) return of_whole_paths();
    // Windows take the positions alone.
    Description& description = model_.description;
    description.equation.one_form = {};
    description.equation.time_letter = TimeLetter::none;
    description.equation.integrals = Integrals::stratonovich;
    description.depth = 2;
    if (!problem_.free) return of_steps_on_a_mesh(windows_for(window));
    if (is_partly_seen()) return of_hidden_factors(window);
    check_on_variety();
    if (depends_on_time() && earliest_start() < 0)
      refuse("a path starts at the time {:g}, and the model's t at 0; shift the times",
             earliest_start());
    if (problem_.gaussian) {
      Windows windows = windows_for(window);
      auto increments =
          std::make_unique<GaussianIncrements>(model_, paths_, data_.camera, windows.all);
      return of_steps(std::move(windows), std::move(increments));
    }
    // The higher powers tell jumps from diffusion, and are cheap in few coordinates.
    const bool has_jumps = problem_.process.has_jumps();
    if (has_jumps && data_.camera.has_blur())
      refuse("exposure: a process that jumps takes none; leave it out");
    constexpr int most_coordinates = 3, tested_degree = 4;
    const bool tests_powers =
        paths_.channels() <= most_coordinates && !data_.camera.has_blur() && !depends_on_time();
    const int degree = std::clamp(problem_.depth, 2,
                                  has_jumps      ? IncrementLayout::highest_degree
                                  : tests_powers ? tested_degree
                                                 : 2);
    Windows windows = windows_for(window);
    auto increments =
        std::make_unique<PolynomialIncrements>(model_, paths_, data_.camera, windows.all, degree);
    return of_steps(std::move(windows), std::move(increments));
  }

 private:
  bool is_partly_seen() const { return paths_.channels() < problem_.positions()[0].size(); }
  bool depends_on_time() const {
    if (problem_.gaussian) return !has_stationary_increments(problem_);
    return problem_.free && PolynomialModel(problem_).depends_on_time();
  }
  bool is_curved() const {
    return problem_.free ? problem_.free->variety.kind != Variety::Kind::space
                         : problem_.manifold->dimension() < problem_.manifold->ambient_dimension();
  }
  double earliest_start() const {
    double earliest = infinity;
    for (std::size_t path = 0; path < paths_.paths(); ++path)
      earliest = std::min(earliest, paths_.start(path));
    return earliest;
  }
  std::size_t fewest() const {
    return std::max(fewest_samples, samples_for_a_constant * unknowns_.size());
  }

  void check_offsets(const Vector& offsets, double diameter) const {
    // A noise that is still to be found is at most about a step.
    double noise = Camera::value_of(data_.camera.noise, model_.description.constants);
    if (std::holds_alternative<std::string>(data_.camera.noise))
      noise = std::max(noise,
                       root_mean_square_step(paths_) / std::sqrt(2.0 * double(paths_.channels())));
    check_on_manifold(paths_, offsets, diameter, noise, observer_);
  }

  void check_on_variety() const {
    if (!is_curved()) return;
    const Variety& variety = problem_.free->variety;
    Vector offsets;
    for (const Vector& node : nodes_of(paths_)) {
      Vector nearest = node;
      offsets.push_back(variety.retract(nearest.data()) ? distance(node, nearest)
                                                        : variety.diameter());
    }
    check_offsets(offsets, variety.diameter());
  }

  /// Of some paths, the last node before one that may have crossed a wall.
  void check_ends_on_mesh() const {
    constexpr std::size_t most_checked = 300;
    const Projector projector(*problem_.manifold);
    Vector offsets;
    for (std::size_t path = 0; path < paths_.paths(); ++path) {
      offsets.resize(offsets.size() + paths_.length(path));
      if (path % (1 + paths_.paths() / most_checked) != 0) continue;
      const std::size_t back = problem_.stopped ? 2 : 1, node = paths_.length(path) - back;
      offsets[offsets.size() - back] =
          projector.nearest(Vector(paths_.node(path, node), paths_.node(path, node + 1))).value;
    }
    check_offsets(offsets, problem_.manifold->extent().diameter);
  }

  void check_has_enough(const Windows& windows) const {
    constexpr int fewest_clusters = 10;
    if (windows.all.size() < fewest() || windows.clusters.back() + 1 < fewest_clusters)
      refuse("{} steps are too few to tell their own error; give more, or a shorter window",
             steps_of(paths_));
  }

  Windows windows_for(int window) const {
    // A camera adds the same to windows of all lengths, and so two or more tell it from the motion.
    // Memory shows over more of them.
    constexpr int longest_with_a_camera = 4, longest_with_memory = 16, windows_in_a_piece = 4;
    const bool has_camera = !data_.camera.is_perfect(), has_memory = problem_.gaussian != nullptr;
    // Few steps would make too few pieces for the longest.
    constexpr int steps_for_each = 100;
    int longest = window != FitOptions::automatic ? window
                  : has_memory                    ? longest_with_memory
                  : has_camera                    ? longest_with_a_camera
                                                  : 1;
    while (window == FitOptions::automatic && longest > 2 &&
           std::size_t(longest) * steps_for_each > steps_of(paths_))
      longest /= 2;
    if (std::size_t(longest) > steps_of(paths_))
      refuse("window: there are only {} steps in all; give a shorter one", steps_of(paths_));
    std::vector<int> lengths;
    for (int length = 1; (has_camera || has_memory) && length < longest; length *= 2)
      lengths.push_back(length);
    lengths.push_back(longest);
    Windows windows(paths_, lengths, has_camera || longest > 1 ? windows_in_a_piece * longest : 1,
                    !has_camera);
    check_has_enough(windows);
    return windows;
  }

  std::unique_ptr<Conditions> of_steps(Windows windows,
                                       std::unique_ptr<Increments> increments) const {
    return std::make_unique<StepConditions>(
        paths_, std::move(windows), std::move(increments),
        StepConditions::Traits{!data_.camera.is_perfect(), is_curved(),
                               problem_.process.has_jumps(), problem_.gaussian != nullptr});
  }

  std::unique_ptr<Conditions> of_steps_on_a_mesh(Windows windows) const {
    const Manifold& manifold = *problem_.manifold;
    if (is_partly_seen() &&
        (manifold.dimension() != 2 || manifold.ambient_dimension() != 3 || paths_.channels() != 2))
      refuse(
          "observed: hidden factors need Shape = space, and a surface two of its three "
          "coordinates; give those, or a polynomial process in the space");
    const auto sites = std::make_shared<Sites>(manifold, paths_, data_.camera);
    check_offsets(sites->offsets, manifold.extent().diameter);
    auto increments = std::make_unique<MeshIncrements>(model_, paths_, data_.camera, windows.all,
                                                       sites, context_);
    return of_steps(std::move(windows), std::move(increments));
  }

  std::unique_ptr<Conditions> of_hidden_factors(int window) const {
    if (!if_possible([&] { return PolynomialModel(problem_); }))
      refuse(
          "observed: hidden factors need an affine drift and a quadratic diffusion; for a price, "
          "give the model and the paths of its logarithm");
    if (is_curved() || depends_on_time())
      refuse(
          "observed: hidden factors need Shape = space, and a process that does not depend on t, "
          "so that they have a stationary law");
    if (window != FitOptions::automatic)
      refuse("window: hidden factors are filtered from all the steps before; leave it out");
    auto conditions = std::make_unique<HiddenFactors>(model_, paths_, data_.camera, unknowns_);
    check_has_enough(conditions->windows());
    return conditions;
  }

  std::unique_ptr<Conditions> of_whole_paths() const {
    if (!data_.camera.is_perfect() || is_partly_seen())
      refuse(
          "noise, exposure and hidden coordinates need windows, and paths that do not stop; leave "
          "them out, or the window");
    if (paths_.paths() < fewest())
      refuse("{} paths are too few to tell their own error; give at least {}, or fit by windows",
             paths_.paths(), fewest());
    for (std::size_t path = 0; path < paths_.paths(); ++path)
      if (paths_.start(path) != 0 && depends_on_time())
        refuse(
            "path {} starts at the time {:g}, and the model of a whole path at 0; fit by windows",
            paths_.row_of(path), paths_.start(path));
    if (problem_.free)
      check_on_variety();
    else
      check_ends_on_mesh();
    constexpr double copies = 8;
    if (const double bytes = 8 * copies * double(paths_.paths() * problem_.words().size());
        bytes > context_.options.memory)
      refuse("the signatures of these paths need {} of memory; lower the depth",
             describe_bytes(bytes));
    return std::make_unique<WholePaths>(model_, Observations(paths_, problem_, horizon()),
                                        context_);
  }

  /// Until when paths that stop were watched.
  std::optional<double> horizon() const {
    if (!problem_.stopped) return std::nullopt;
    constexpr double rounding = 1e-6;
    if (data_.time && longest_of(paths_) > (1 + rounding) * *data_.time)
      refuse(
          "a path lasts for {:g}, and paths that stop are watched until the time {:g}; give a "
          "later one",
          longest_of(paths_), *data_.time);
    observer_.warn(
        "paths that are seen only at their nodes stop too late, and the fit does not allow for "
        "that");
    return data_.time.value_or(longest_of(paths_));
  }

  const Problem& problem_;
  Model model_;
  const FitData& data_;
  const Tracks& paths_;
  std::vector<Unknown> unknowns_;
  const Context& context_;
  Observer& observer_;
};

}  // namespace

std::unique_ptr<Conditions> conditions_for(const Problem& problem, const Model& model,
                                           const FitData& data,
                                           const std::vector<Unknown>& unknowns, int window,
                                           const Context& context, Observer& observer) {
  return Chooser(problem, model, data, unknowns, context, observer).conditions(window);
}

}  // namespace sigfem
