#include "fitting/windows.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace sigfem {
namespace {

/// With fewer clusters, or with one that is much larger than the rest, their scatter says little.
constexpr double fewest_clusters = 30, largest_share = 0.05;
/// More pieces would cost time, and tell the weights hardly better.
constexpr double enough_pieces = 1000;

/// So many blocks of about equal length, unless the path is a small part of the data. They get both
/// more and longer with the data, which makes the variance of their sums consistent.
int clusters_in(double steps, double all_steps) {
  if (steps <= largest_share * all_steps) return 1;
  const double wanted = std::max(fewest_clusters, 3 * std::cbrt(all_steps));
  return int(std::min(steps, std::ceil(wanted * steps / all_steps)));
}

}  // namespace

std::size_t steps_of(const Tracks& paths) {
  std::size_t steps = 0;
  for (std::size_t path = 0; path < paths.paths(); ++path) steps += paths.length(path) - 1;
  return steps;
}

double root_mean_square_step(const Tracks& paths) {
  double sum = 0;
  for (std::size_t path = 0; path < paths.paths(); ++path)
    for (std::size_t node = 1; node < paths.length(path); ++node)
      sum += square(
          distance(paths.node(path, node - 1), paths.node(path, node), int(paths.channels())));
  return std::sqrt(sum / double(steps_of(paths)));
}

std::vector<Vector> nodes_of(const Tracks& paths) {
  std::vector<Vector> all;
  for (std::size_t path = 0; path < paths.paths(); ++path)
    for (std::size_t node = 0; node < paths.length(path); ++node)
      all.emplace_back(paths.node(path, node), paths.node(path, node + 1));
  return all;
}

Windows::Windows(const Tracks& paths, std::vector<int> steps, int shortest_piece, bool shares_nodes)
    : lengths(std::move(steps)) {
  const auto all_steps = double(steps_of(paths));
  const double piece_length = std::max<double>(shortest_piece, all_steps / enough_pieces);
  for (int path = 0, cluster = 0; path < int(paths.paths()); ++path) {
    const auto own = double(paths.length(path) - 1);
    const int blocks =
                  std::min(clusters_in(own, all_steps), std::max(1, int(own) / shortest_piece)),
              each = std::max(1, int(own / blocks / piece_length)), count = blocks * each;
    for (int piece = 0; piece < count; ++piece) {
      const int first = int(own * piece / count) + (piece > 0 && !shares_nodes ? 1 : 0),
                last = int(own * (piece + 1) / count);
      if (first < last && last - first < lengths[0]) all.push_back({path, first, last, 0});
      for (int kind = 0; kind < int(lengths.size()); ++kind)
        for (int from = first; from + lengths[kind] <= last; ++from)
          all.push_back({path, from, from + lengths[kind], kind});
      if (int(all.size()) == firsts.back()) continue;
      firsts.push_back(int(all.size()));
      clusters.push_back(cluster + piece / each);
      shares.push_back(last - first);
    }
    cluster += blocks;
  }
  shares = scaled(1 / sum_of(shares), shares);
}

SampledWindows::SampledWindows(const Tracks& paths) {
  constexpr int longest = 32;
  constexpr std::size_t fewest = 30, most = 20'000;
  const auto all_steps = double(steps_of(paths));
  for (int length = 1; length <= longest; length *= 2) {
    std::size_t count = 0, seen = 0;
    for (std::size_t path = 0; path < paths.paths(); ++path)
      count += std::max<std::size_t>(paths.length(path), length) - length;
    if (count < fewest) break;
    for (int path = 0, cluster = 0; path < int(paths.paths()); ++path) {
      const int steps = int(paths.length(path)) - 1, blocks = clusters_in(steps, all_steps);
      for (int from = 0; from + length <= steps; ++from) {
        if (seen++ % (1 + count / most) != 0) continue;
        all.push_back({path, from, from + length, int(lengths.size())});
        clusters.push_back(cluster + int(double(from) * blocks / steps));
      }
      cluster += blocks;
    }
    lengths.push_back(length);
  }
}

std::vector<Fitted::Means> SampledWindows::means(
    const Tracks& paths, const std::function<void(int window, double* out)>& model) const {
  const int n = int(paths.channels());
  std::vector<Fitted::Means> found;
  for (int first = 0, end = 0; first < int(all.size()); first = end) {
    Fitted::Means own{lengths[all[first].kind], 0, Vector(2 * n), Vector(2 * n), Vector(2 * n)};
    // By cluster: the sums of the gaps, and their number.
    std::map<int, Vector> gaps;
    Vector expected(2 * n);
    for (; end < int(all.size()) && all[end].kind == all[first].kind; ++end) {
      const Window& window = all[end];
      model(end, expected.data());
      Vector& sums = gaps.try_emplace(clusters[end], 2 * n + 1).first->second;
      for (int k = 0; k < 2 * n; ++k) {
        const double step = paths.node(window.path, window.to)[k % n] -
                            paths.node(window.path, window.from)[k % n],
                     word = k < n ? step : square(step) / 2,
                     mean = k < n ? expected[k] : expected[k] / 2;
        own.data[k] += word;
        own.model[k] += mean;
        sums[k] += word - mean;
      }
      ++sums.back();
      own.duration += duration_of(paths, window);
    }
    const double count = end - first;
    for (int k = 0; k < 2 * n; ++k) {
      own.data[k] /= count;
      own.model[k] /= count;
      for (const auto& [cluster, sums] : gaps)
        own.standard_errors[k] += square(sums[k] - sums.back() * (own.data[k] - own.model[k]));
      own.standard_errors[k] = std::sqrt(own.standard_errors[k]) / count;
    }
    own.duration /= count;
    found.push_back(std::move(own));
  }
  return found;
}

Spans::Spans(const Tracks& paths, const std::vector<Window>& windows, bool depends_on_time,
             int nodes_of_an_octave) {
  ranges_.reserve(windows.size());
  if (depends_on_time) {
    std::map<std::pair<double, double>, int> known;
    for (const Window& window : windows) {
      const std::pair period(paths.start(window.path) + paths.time(window.path, window.from),
                             duration_of(paths, window));
      const auto [found, is_new] = known.emplace(period, size());
      ranges_.emplace_back(found->second, 1);
      if (!is_new) continue;
      starts.push_back(period.first);
      durations.push_back(period.second);
    }
    return;
  }

  Vector distinct;
  for (const Window& window : windows)
    if (const double own = duration_of(paths, window);
        distinct.empty() || std::abs(own - distinct.back()) > rounding_of_times * own)
      distinct.push_back(own);
  std::sort(distinct.begin(), distinct.end());
  distinct.erase(std::unique(distinct.begin(), distinct.end(),
                             [](double a, double b) { return b <= (1 + rounding_of_times) * a; }),
                 distinct.end());
  std::vector<std::pair<int, int>> of_distinct;
  for (const std::vector<int>& octave : groups_within(distinct, 2)) {
    const int first = size();
    const bool has_few = int(octave.size()) <= nodes_of_an_octave;
    for (const int k : octave) {
      of_distinct.push_back(has_few ? std::pair(size(), 1) : std::pair(first, nodes_of_an_octave));
      if (has_few) durations.push_back(distinct[k]);
    }
    const double low = distinct[octave.front()], high = distinct[octave.back()];
    for (int k = 0; k < nodes_of_an_octave && !has_few; ++k)  // Chebyshev's
      durations.push_back(low +
                          (high - low) * square(std::sin(pi / 2 * (k + 0.5) / nodes_of_an_octave)));
  }
  starts.resize(durations.size());
  for (const Window& window : windows)
    ranges_.push_back(
        of_distinct[std::upper_bound(distinct.begin(), distinct.end(),
                                     (1 + 2 * rounding_of_times) * duration_of(paths, window)) -
                    distinct.begin() - 1]);
}

Spans::Mixture Spans::of(int window, double duration) const {
  Mixture mixture{ranges_[window].first, ranges_[window].second};
  if (mixture.count == 1) return mixture;
  const double* nodes = &durations[mixture.first];
  for (int k = 0; k < mixture.count; ++k) {
    double above = 1, below = 1;  // Lagrange's
    for (int other = 0; other < mixture.count; ++other) {
      if (other == k) continue;
      above *= duration - nodes[other];
      below *= nodes[k] - nodes[other];
    }
    mixture.weights[k] = above / below;
  }
  return mixture;
}

double Spans::horizon() const {
  double last = 0;
  for (int span = 0; span < size(); ++span) last = std::max(last, starts[span] + durations[span]);
  return last;
}

}  // namespace sigfem
