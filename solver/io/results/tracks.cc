#include "io/results/tracks.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/stop.h"

namespace sigfem {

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
    for (std::size_t row = path * room_; row < (path + 1) * room_; ++row) {
      const double* x = &values_[row * channels_];
      if (!std::all_of(x, x + channels_, [](double one) { return std::isfinite(one); })) continue;
      gaps += next > first ? row - last_seen - 1 : 0;
      last_seen = row;
      append(row, array.times.empty() ? double(row) : array.times[row]);
    }
    if (next - first < 2) continue;
    lengths_.push_back(next - first);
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

void Tracks::set_duration(double duration) {
  Vector times(times_.size());
  for (std::size_t row = 0; row < times.size(); ++row)
    if (const double frames = this->duration(row / room_); frames > 0)
      times[row] = duration * time(row / room_, row % room_) / frames;
  times_ = std::move(times);
  has_clock_ = true;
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

void Tracks::insert_clock_at(std::size_t channel) {
  Vector all;
  all.reserve(values_.size() + times_.size());
  for (std::size_t row = 0; row < times_.size(); ++row) {
    const double* x = values_.data() + row * channels_;
    all.insert(all.end(), x, x + channel);
    all.push_back(times_[row]);
    all.insert(all.end(), x + channel, x + channels_);
  }
  values_ = std::move(all);
  ++channels_;
}

}  // namespace sigfem
