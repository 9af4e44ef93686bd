#include "sampling/sample_mean.h"

#include <algorithm>
#include <cmath>

#include "sampling/batch.h"
#include "support/stop.h"

namespace sigfem {

void SampleMean::add(const double* signature) {
  if (++count_ == 1) lowest_ = highest_ = Vector(signature, signature + mean_.size());
  for (std::size_t word = 0; word < mean_.size(); ++word) {  // Welford's update
    const double surprise = signature[word] - mean_[word];
    mean_[word] += surprise / count_;
    squares_[word] += surprise * (signature[word] - mean_[word]);
    lowest_[word] = std::min(lowest_[word], signature[word]);
    highest_[word] = std::max(highest_[word], signature[word]);
  }
}

Measurement SampleMean::result() const {
  Measurement result;
  result.values = mean_;
  result.paths = count_ > 1 ? count_ : 0;  // one row is a mean of who knows how many
  for (std::size_t word = 0; count_ > 1 && word < mean_.size(); ++word) {
    result.standard_errors.push_back(std::sqrt(squares_[word] / (count_ * (count_ - 1))));
    const bool is_high = highest_[word] - mean_[word] > mean_[word] - lowest_[word];
    result.extremes.push_back(is_high ? highest_[word] : lowest_[word]);
  }
  return result;
}

Measurement without_extremes(Measurement sample) {
  const double n = sample.paths;
  for (std::size_t word = 0; n > 2 && word < sample.extremes.size(); ++word) {
    const double deviation = sample.extremes[word] - sample.values[word];
    const double squares =
        square(sample.standard_errors[word]) * n * (n - 1) - square(deviation) * n / (n - 1);
    sample.values[word] -= deviation / (n - 1);
    sample.standard_errors[word] = std::sqrt(std::max(0.0, squares) / ((n - 1) * (n - 2)));
  }
  return sample;
}

Vector brownian_standard_errors(const Words& words, double length, double paths) {
  Vector errors(words.size());
  for (std::size_t word = 1; word < words.size(); ++word) {
    // The second moment of B^n / n!, which is the largest of its level.
    const int n = words.level_of(word);
    const double moment =
        std::tgamma(2 * n + 1) / std::pow(2.0, n) / std::pow(std::tgamma(n + 1), 3);
    errors[word] = std::pow(length, n) * std::sqrt(moment / paths);
  }
  return errors;
}

Measurement mean_of_paths(const Words& words, const Alphabet& alphabet, const double* points,
                          std::size_t paths, std::size_t nodes) {
  const std::size_t width = Alphabet{alphabet.channels, alphabet.time}.letters();
  std::vector<std::size_t> columns;
  for (int letter = 0; letter < words.letters(); ++letter) {
    const int channel = alphabet.channel_of(letter);
    columns.push_back(channel >= 0  ? alphabet.first_channel() + channel
                      : letter == 0 ? 0
                                    : width - 1);
  }
  SampleMean fine(words.size()), change(words.size());
  std::array<Batch, 2> batches{Batch(words), Batch(words)};
  std::array<Vector, path_lanes> increments;
  Vector signature(words.size()), gap = signature;
  for (std::size_t first = 0; first < paths; first += path_lanes) {
    stop_if_asked();
    const int lanes = static_cast<int>(std::min<std::size_t>(path_lanes, paths - first));
    for (const std::size_t stride : {1, 2}) {
      for (Vector& steps : increments) steps.clear();
      for (int lane = 0; lane < lanes; ++lane) {
        const double* path = points + (first + lane) * nodes * width;
        std::size_t moving = nodes;
        while (moving > 1 && std::equal(path + (moving - 2) * width, path + (moving - 1) * width,
                                        path + (moving - 1) * width))
          --moving;
        for (std::size_t node = 0; node + 1 < moving; node += stride)
          for (const std::size_t c : columns)
            increments[lane].push_back(path[std::min(node + stride, nodes - 1) * width + c] -
                                       path[node * width + c]);
      }
      batches[stride - 1].reset();
      batches[stride - 1].take_steps(increments, alphabet);
    }
    for (int lane = 0; lane < lanes; ++lane) {
      for (std::size_t word = 0; word < words.size(); ++word) {
        signature[word] = *batches[0].at(word, lane);
        gap[word] = *batches[1].at(word, lane) - signature[word];
      }
      fine.add(signature.data());
      change.add(gap.data());
    }
  }
  Measurement result = fine.result();
  // A bias of order one in the step doubles with it, and so equals the change.
  const Vector bias = change.result().values;
  result.systematic_errors.resize(words.depth() + 1);
  for (std::size_t word = 1; word < words.size(); ++word) {
    double& largest = result.systematic_errors[words.level_of(word)];
    largest = std::max(largest, std::abs(bias[word]));
  }
  return result;
}

}  // namespace sigfem
