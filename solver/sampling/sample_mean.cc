#include "sampling/sample_mean.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// By letter, the mean of how far the paths go from their starts; 1 if they go nowhere.
Vector reaches_of(const Tracks& paths, const Alphabet& alphabet) {
  Vector reaches;
  for (int letter = 0; letter < alphabet.letters(); ++letter) {
    const int channel = alphabet.channel_of(letter);
    double sum = 0;
    for (std::size_t path = 0; path < paths.paths(); ++path) {
      double farthest = channel < 0 ? paths.duration(path) : 0;
      for (std::size_t node = 1; node < paths.length(path) && channel >= 0; ++node)
        farthest = std::max(
            farthest, std::abs(paths.node(path, node)[channel] - paths.node(path, 0)[channel]));
      sum += farthest;
    }
    reaches.push_back(sum > 0 ? sum / double(paths.paths()) : 1);
  }
  return reaches;
}

}  // namespace

void SampleMean::add(const double* signature) {
  ++count_;
  for (std::size_t word = 0; word < mean_.size(); ++word) {  // Welford's update
    const double surprise = signature[word] - mean_[word];
    mean_[word] += surprise / count_;
    squares_[word] += surprise * (signature[word] - mean_[word]);
  }
  for (std::size_t word = 0; word < tails_.size(); ++word) {
    tails_[word][0].add(-signature[word]);
    tails_[word][1].add(signature[word]);
  }
}

Measurement SampleMean::result() const {
  Measurement result;
  result.values = mean_;
  result.paths = count_ > 1 ? count_ : 0;  // one row is a mean of who knows how many
  for (std::size_t word = 0; count_ > 1 && word < mean_.size(); ++word) {
    result.standard_errors.push_back(std::sqrt(squares_[word] / (count_ * (count_ - 1))));
    const bool is_known = word < tails_.size();
    for (const int side : {0, 1})
      result.unseen[side].push_back(
          is_known ? tails_[word][side].unseen((2 * side - 1) * mean_[word], count_) : infinity);
    if (!is_known) continue;
    const double lowest = -tails_[word][0].extreme(), highest = tails_[word][1].extreme();
    result.extremes.push_back(highest - mean_[word] > mean_[word] - lowest ? highest : lowest);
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
  SampleMean fine(words.size());
  Vector change(words.size());
  for (std::size_t first = 0, end = 0; first < paths.paths(); first = end) {
    end = std::min(paths.paths(), first + signatures.paths_at_a_time());
    const Matrix rows = signatures(paths, first, end), coarse = signatures(paths, first, end, 2);
    for (int row = 0; row < rows.rows(); ++row) {
      fine.add(rows[row]);
      add(change, 1 / double(paths.paths()), difference(coarse.row(row), rows.row(row)));
    }
  }
  Measurement result = fine.result();
  // A bias of order one in the step doubles with it, and so equals the change. Each word is allowed
  // the largest of its level, with every letter in its own unit.
  const Vector units = word_units(words, reaches_of(paths, signatures.alphabet()));
  result.step_biases.resize(words.size());
  for (int level = 1; level <= words.depth(); ++level) {
    double largest = 0;
    for (std::size_t word = words.offset(level); word < words.offset(level + 1); ++word)
      largest = std::max(largest, std::abs(change[word]) / units[word]);
    for (std::size_t word = words.offset(level); word < words.offset(level + 1); ++word)
      result.step_biases[word] = largest * units[word];
  }
  return result;
}

Vector word_units(const Words& words, const Vector& of_letters) {
  Vector units(words.size(), 1);
  for (std::size_t word = 1; word < words.size(); ++word)
    units[word] = units[(word - 1) / words.letters()] * of_letters[(word - 1) % words.letters()];
  return units;
}

}  // namespace sigfem
