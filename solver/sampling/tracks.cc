#include "sampling/tracks.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/eigen.h"
#include "support/stop.h"

namespace sigfem {
namespace {

bool are_finite(const double* x, std::size_t count) {
  return (0 * Eigen::Map<const Eigen::ArrayXd>(x, Eigen::Index(count))).sum() == 0;
}

}  // namespace

Tracks::Tracks(Array array, std::vector<std::string>& notes)
    : room_(array.shape[1]),
      channels_(array.shape[2]),
      values_(std::move(array.values)),
      times_(array.shape[0] * room_),
      has_clock_(!array.times.empty() && !array.counts_frames) {
  std::size_t gaps = 0;
  for (std::size_t path = 0; path < array.shape[0]; ++path) {
    stop_if_asked();
    const std::size_t first = paths() * room_;
    std::size_t next = first, last_seen = 0;
    const auto append = [&](std::size_t from, double time) {
      if (from != next)
        std::copy_n(&values_[from * channels_], channels_, &values_[next * channels_]);
      times_[next++] = time;
    };
    if (first == path * room_ && array.times.empty() &&
        are_finite(&values_[first * channels_], room_ * channels_))
      for (double frame = 0; next < first + room_; ++frame) times_[next++] = frame;
    for (std::size_t row = path * room_ + (next - first); row < (path + 1) * room_; ++row) {
      if (!are_finite(&values_[row * channels_], channels_)) continue;
      gaps += next > first ? row - last_seen - 1 : 0;
      last_seen = row;
      append(row, array.times.empty() ? double(row - path * room_) : array.times[row]);
    }
    if (next - first < 2) continue;
    lengths_.push_back(next - first);
    rows_.push_back(path);
    while (next < first + room_) append(next - 1, times_[next - 1]);
  }
  values_.resize(paths() * room_ * channels_);
  times_.resize(paths() * room_);

  if (paths() < array.shape[0])
    notes.push_back(fmt::format("{} paths with no step are left out", array.shape[0] - paths()));
  if (gaps > 0)
    notes.push_back(fmt::format("{} missing nodes are bridged by straight steps", gaps));
  if (const auto [least, most] = std::minmax_element(lengths_.begin(), lengths_.end());
      paths() > 0 && *least < *most)
    notes.push_back(fmt::format("its paths have from {} to {} nodes", *least, *most));
}

void Tracks::set_durations(const std::function<double(std::size_t row)>& duration) {
  for (std::size_t path = 0; path < paths(); ++path) {
    double* times = &times_[path * room_];
    const double first = times[0], frames = this->duration(path), own = duration(row_of(path));
    for (std::size_t k = 0; k < room_; ++k) times[k] = own * ((times[k] - first) / frames);
  }
  has_clock_ = true;
}

void Tracks::set_step(double step) {
  times_ = scaled(step, std::move(times_));
  has_clock_ = true;
}

double Tracks::mean_step(std::size_t path, std::size_t stride) const {
  double sum = 0;
  for (std::size_t node = 0, last = length(path) - 1; node < last; node += stride)
    sum += square(time(path, std::min(node + stride, last)) - time(path, node));
  return sum / square(duration(path));
}

void Tracks::drop_repeats() {
  for (std::size_t path = 0; path < paths(); ++path) {
    double *times = &times_[path * room_], *values = &values_[path * room_ * channels_];
    const auto copy = [&](std::size_t from, std::size_t to) {
      times[to] = times[from];
      if (from != to) std::copy_n(node(path, from), channels_, values + to * channels_);
    };
    std::size_t kept = 1;
    for (std::size_t k = 1; k < length(path); ++k)
      if (times[k] != times[kept - 1] ||
          !std::equal(node(path, k), node(path, k + 1), node(path, kept - 1)))
        copy(k, kept++);
    for (std::size_t k = kept; k < length(path); ++k) copy(kept - 1, k);
    lengths_[path] = std::max<std::size_t>(kept, 2);
  }
}

bool Tracks::only_rises(std::size_t channel) const {
  for (std::size_t path = 0; path < paths(); ++path)
    for (std::size_t k = 1; k < length(path); ++k)
      if (node(path, k)[channel] < node(path, k - 1)[channel]) return false;
  for (std::size_t path = 0; path < paths(); ++path)
    if (node(path, room_ - 1)[channel] > node(path, 0)[channel]) return true;
  return false;
}

bool Tracks::is_zero(std::size_t channel) const {
  for (std::size_t at = channel; at < values_.size(); at += channels_)
    if (values_[at] != 0) return false;
  return true;
}

Vector Tracks::remove(std::size_t channel) {
  Vector taken;
  std::size_t kept = 0;
  for (std::size_t at = 0; at < values_.size(); ++at)
    (at % channels_ == channel ? taken.emplace_back() : values_[kept++]) = values_[at];
  values_.resize(kept);
  --channels_;
  return taken;
}

void Tracks::take_clock_from(std::size_t channel) {
  times_ = remove(channel);
  has_clock_ = true;
}

}  // namespace sigfem
