#include "sampling/track_signatures.h"

#include <algorithm>

#include "sampling/batch.h"
#include "support/threads.h"

namespace sigfem {

TrackSignatures::TrackSignatures(const OneForm& form, int depth)
    : TrackSignatures(form.alphabet(), depth) {
  if (!form.is_built_in()) form_ = &form;
}

std::size_t TrackSignatures::paths_at_a_time() const {
  constexpr std::size_t numbers = 1 << 18;
  return std::max<std::size_t>(path_lanes * thread_count(), numbers / words_.size());
}

Vector TrackSignatures::integrals_of_form(const Tracks& paths, std::size_t path,
                                          std::size_t stride) const {
  const std::size_t last = paths.length(path) - 1;
  const int n = int(paths.channels()), steps = int((last + stride - 1) / stride);
  const double along = alphabet_.integrals == Integrals::ito ? 0 : 0.5;
  Matrix positions(steps, n), moves(steps, n + 1);
  Vector times(steps);
  for (int k = 0; k < steps; ++k) {
    const std::size_t node = k * stride, next = std::min(node + stride, last);
    for (int c = 0; c <= n; ++c) {
      const double from = c < n ? paths.node(path, node)[c] : paths.time(path, node);
      moves[k][c] = (c < n ? paths.node(path, next)[c] : paths.time(path, next)) - from;
      (c < n ? positions[k][c] : times[k]) = from + along * moves[k][c];
    }
  }
  Matrix coefficients(steps * words_.letters(), n + 1);
  form_->evaluate(Places(positions).at(times.data()), coefficients[0]);
  Vector increments(coefficients.rows());
  for (int row = 0; row < coefficients.rows(); ++row)
    increments[row] = dot(coefficients[row], moves[row / words_.letters()], n + 1);
  return increments;
}

void TrackSignatures::find_increments(const Tracks& paths, std::size_t path, std::size_t stride,
                                      Vector& increments) const {
  if (form_ != nullptr) {
    increments = integrals_of_form(paths, path, stride);
    return;
  }
  const std::size_t last = paths.length(path) - 1, letters = words_.letters();
  increments.resize((last + stride - 1) / stride * letters);
  if (stride == 1 && letters == paths.channels()) {
    std::transform(paths.node(path, 1), paths.node(path, 1) + increments.size(),
                   paths.node(path, 0), increments.begin(), std::minus<>());
    return;
  }
  for (std::size_t letter = 0; letter < letters; ++letter) {
    const int channel = alphabet_.channel_of(int(letter));
    for (std::size_t node = 0, at = letter; node < last; node += stride, at += letters) {
      const std::size_t next = std::min(node + stride, last);
      increments[at] = channel < 0
                           ? paths.time(path, next) - paths.time(path, node)
                           : paths.node(path, next)[channel] - paths.node(path, node)[channel];
    }
  }
}

Matrix TrackSignatures::operator()(const Tracks& paths, std::size_t first, std::size_t end,
                                   std::size_t stride) const {
  Matrix rows(int(end - first), int(words_.size()));
  parallel_ranges(rows.rows(), path_lanes, [&](int from, int to) {
    Batch batch(words_);
    std::array<Vector, path_lanes> increments;
    for (int row = from; row < to; row += path_lanes) {
      const int lanes = std::min(path_lanes, to - row);
      for (int lane = 0; lane < path_lanes; ++lane)
        if (lane < lanes)
          find_increments(paths, first + row + lane, stride, increments[lane]);
        else
          increments[lane].clear();
      batch.reset();
      batch.take_steps(increments, alphabet_);
      for (int lane = 0; lane < lanes; ++lane)
        for (int word = 0; word < rows.columns(); ++word)
          rows[row + lane][word] = *batch.at(word, lane);
    }
  });
  return rows;
}

TrackSignatures::Strided TrackSignatures::strided(const Tracks& paths, std::size_t first,
                                                  std::size_t end) const {
  Strided all;
  for (int k = 0; k < strides; ++k) all[k] = (*this)(paths, first, end, 1 << k);
  return all;
}

Matrix extrapolated(const TrackSignatures::Strided& rows, const Tracks& paths, std::size_t first,
                    bool one_degree_less) {
  // Steps that are more alike than this would make the weights, and so the noise, large.
  constexpr double least_growth = 1.3;
  Matrix result = rows[0];
  for (int row = 0; row < result.rows(); ++row) {
    Vector steps{paths.mean_step(first + row, 1)};
    for (int k = 1; k < TrackSignatures::strides; ++k) {
      const double step = paths.mean_step(first + row, 1 << k);
      if (!(step > least_growth * steps.back())) break;
      steps.push_back(step);
    }
    if (one_degree_less) steps.pop_back();
    for (std::size_t k = 1; k < steps.size(); ++k) {
      double weight = 1;  // Lagrange's
      for (std::size_t other = 0; other < steps.size(); ++other)
        if (other != k) weight *= steps[other] / (steps[other] - steps[k]);
      for (int word = 0; word < result.columns(); ++word)
        result[row][word] += weight * (rows[k][row][word] - rows[0][row][word]);
    }
  }
  return result;
}

}  // namespace sigfem
