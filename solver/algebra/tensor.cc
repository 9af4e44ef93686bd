#include "algebra/tensor.h"

#include <cmath>

namespace sigfem {
namespace {

template <typename Entry>
std::vector<double> norms_by_level(const Words& words, const Entry& entry) {
  std::vector<double> norms(words.depth() + 1);
  for (int level = 0; level <= words.depth(); ++level) {
    long double sum = 0;  // its range holds the square of any double
    for (std::size_t i = words.offset(level); i < words.offset(level + 1); ++i) {
      const long double value = entry(i);
      sum += value * value;
    }
    norms[level] = static_cast<double>(std::sqrt(sum));
  }
  return norms;
}

}  // namespace

std::vector<double> level_norms(const Words& words, const double* tensor) {
  return norms_by_level(words, [&](std::size_t i) { return tensor[i]; });
}

std::vector<double> level_distances(const Words& words, const double* a, const double* b) {
  return norms_by_level(words, [&](std::size_t i) { return a[i] - b[i]; });
}

Tensor path_signature(const Words& words, const double* points, std::size_t count) {
  const std::size_t letters = words.letters();
  Tensor signature(words.size());
  signature[0] = 1;
  std::vector<double> increment(letters), scratch(2 * words.count(words.depth() - 1));
  for (std::size_t k = 1; k < count; ++k) {
    for (std::size_t a = 0; a < letters; ++a)
      increment[a] = points[k * letters + a] - points[(k - 1) * letters + a];
    extend_signature(words, signature.data(), increment.data(), scratch.data());
  }
  return signature;
}

}  // namespace sigfem
