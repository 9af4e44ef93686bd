#include "sampling/sample_mean.h"

#include <algorithm>
#include <cmath>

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

Measurement mean_of_paths(const Tracks& paths, const TrackSignatures& signatures) {
  const Words& words = signatures.words();
  SampleMean fine(words.size()), change(words.size());
  for (std::size_t first = 0, end = 0; first < paths.paths(); first = end) {
    end = std::min(paths.paths(), first + signatures.paths_at_a_time());
    const Matrix rows = signatures(paths, first, end), coarse = signatures(paths, first, end, 2);
    for (int row = 0; row < rows.rows(); ++row) {
      fine.add(rows[row]);
      change.add(difference(coarse.row(row), rows.row(row)).data());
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
