#include "sampling/tails.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace sigfem {

void Tail::keep(double value) {
  largest_.push_back(value);
  std::push_heap(largest_.begin(), largest_.end(), std::greater<>());
  if (largest_.size() <= kept) return;
  std::pop_heap(largest_.begin(), largest_.end(), std::greater<>());
  largest_.pop_back();
}

double Tail::extreme() const { return *std::max_element(largest_.begin(), largest_.end()); }

double Tail::unseen(double mean, double paths) const {
  // So many values are expected beyond the extreme once in ten thousand samples.
  constexpr double missed = 9.2, standard_errors = 2;
  Vector top = largest_;
  std::sort(top.begin(), top.end(), std::greater<>());
  top.resize(std::clamp<std::size_t>(std::size_t(paths / 4), 1, top.size()));
  const double threshold = top.back(), count = double(top.size()) - 1;
  if (top[0] == threshold) return 0;
  if (threshold <= mean) return infinity;

  // The index of the generalised Pareto law, by the moment estimator of Dekkers, Einmahl and de
  // Haan.
  double logs = 0, squared_logs = 0, excess = 0;
  for (const double value : top) {
    const double own = std::log((value - mean) / (threshold - mean));
    logs += own / count;
    squared_logs += square(own) / count;
    excess += (value - threshold) / count;
  }
  const double found = std::max(0.0, logs + 1 - 0.5 / (1 - square(logs) / squared_logs)),
               index = found + standard_errors * std::sqrt((1 + square(found)) / count);
  return index < 1 ? missed / paths * (excess + index * (top[0] - threshold)) / (1 - index)
                   : infinity;
}

}  // namespace sigfem
