#pragma once

#include <array>

#include "fitting/fitted.h"
#include "sampling/tracks.h"

namespace sigfem {

/// Some consecutive steps of a path, from one node to another.
struct Window {
  int path, from, to;
  /// Which of the lengths it counts as. A path that is shorter than the first is one window of it.
  int kind;
};

/// All the windows of some lengths, in pieces that are uncorrelated if the model is right. The
/// pieces make up clusters, which are the paths, or long blocks of a path that is most of the data.
struct Windows {
  /// A piece has at least so many steps, if its path has. With `shares_nodes` it starts at the last
  /// node of the one before, and else at the next.
  Windows(const Tracks& paths, std::vector<int> steps, int shortest_piece, bool shares_nodes);

  int pieces() const { return static_cast<int>(clusters.size()); }

  std::vector<int> lengths;
  /// By piece and then by length.
  std::vector<Window> all;
  /// The first window of each piece, and then their number.
  std::vector<int> firsts{0};
  /// By piece, as for Contributions.
  std::vector<int> clusters;
  Vector shares;
};

std::size_t steps_of(const Tracks& paths);
double root_mean_square_step(const Tracks& paths);
/// One path after another.
std::vector<Vector> nodes_of(const Tracks& paths);

/// Windows of 1, 2, 4, ... steps, some thousands of each at most, to set the data beside the model.
struct SampledWindows {
  explicit SampledWindows(const Tracks& paths);

  /// `model` writes the means of a window's increments, and then of their squares.
  std::vector<Fitted::Means> means(const Tracks& paths,
                                   const std::function<void(int window, double* out)>& model) const;

  std::vector<int> lengths;
  std::vector<Window> all;
  std::vector<int> clusters;
};

/// The periods of time for which the model is solved, so that it is known for those of all windows.
/// Many different durations follow from a few in each octave, by interpolation.
class Spans {
 public:
  /// If the model `depends_on_time`, each different period is solved for. Otherwise they start at
  /// 0.
  Spans(const Tracks& paths, const std::vector<Window>& windows, bool depends_on_time,
        int nodes_of_an_octave);

  static constexpr int most_nodes = 8;
  /// A window's values are this combination of those of consecutive spans.
  struct Mixture {
    int first = 0, count = 1;
    std::array<double, most_nodes> weights{1};
  };
  Mixture of(int window, double duration) const;

  int size() const { return static_cast<int>(durations.size()); }
  /// The time that the model is needed until.
  double horizon() const;

  Vector starts, durations;

 private:
  /// By window, the first span and their number.
  std::vector<std::pair<int, int>> ranges_;
};

inline double duration_of(const Tracks& paths, const Window& window) {
  return paths.time(window.path, window.to) - paths.time(window.path, window.from);
}

}  // namespace sigfem
