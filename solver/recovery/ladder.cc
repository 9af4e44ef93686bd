#include "recovery/ladder.h"

#include <cmath>

namespace sigfem {

Ladder Ladder::without(std::size_t index) const {
  Ladder rest = *this;
  rest.lifetimes.erase(rest.lifetimes.begin() + std::ptrdiff_t(index));
  rest.signatures.erase(rest.signatures.begin() + std::ptrdiff_t(index));
  return rest;
}

Tensor Ladder::signature_at_zero(int degree) const {
  const Vector weights = weights_at_zero(lifetimes, degree);
  Tensor limit(words.size());
  for (std::size_t i = 0; i < weights.size(); ++i) add(limit, weights[i], signatures[i]);
  return limit;
}

Shape Ladder::shape_of(const Vector& weights, std::optional<int> known_dimension) const {
  Vector theta(words.count(4)), lambda(words.count(5));
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double* level_4 = &signatures[i][words.offset(4)];
    const TangentSpace tangents(level_4, words.letters(), known_dimension);
    known_dimension = tangents.dimension;
    if (tangents.lifetime == 0) continue;
    add(theta.data(), weights[i] / square(tangents.lifetime), level_4, int(theta.size()));
    add(lambda.data(), weights[i] / std::pow(tangents.lifetime, 3), level_4 + theta.size(),
        int(lambda.size()));
  }
  return shape_from(TangentSpace(theta.data(), words.letters(), known_dimension), lambda.data());
}

Ladder ladder_of(const Words& words, const Vector& times, const Table& values, std::size_t point) {
  Ladder ladder{words, times, {}};
  for (std::size_t time = 0; time < times.size(); ++time)
    ladder.signatures.emplace_back(values.at(time, point), values.at(time, point) + words.size());
  return ladder;
}

}  // namespace sigfem
