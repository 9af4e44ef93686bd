#include "system/operators.h"

#include "support/threads.h"

namespace sigfem {

Operators::Operators(const Patterns& patterns, int letters)
    : mass(patterns[0]), stiffness(patterns[2]) {
  // The first touch of so much memory is worth sharing.
  parallel_parts(2, [&](int part) {
    if (part == 0) singles.assign(letters, SparseMatrix(patterns[1]));
    if (part == 1) pairs.assign(pair_index(letters, 0), mass);
  });
}

void Operators::order_pairs(const Alphabet& alphabet) {
  for (int a = 0; a < alphabet.letters() && alphabet.integrals != Integrals::stratonovich; ++a)
    for (int b = 0; b < alphabet.letters(); ++b)
      ordered_pairs.emplace_back(stratonovich_pair(a, b).pattern)
          .add(2 * alphabet.weight_in_a_step({a, b}), stratonovich_pair(a, b));
}

Operators Operators::of_letter(int a) const {
  Operators one({mass.pattern, singles[a].pattern, mass.pattern}, 1);
  one.mass = mass;
  one.singles[0] = singles[a];
  one.pairs[0] = stratonovich_pair(a, a);
  return one;
}

SparseMatrix Operators::shifted(double shift) const {
  SparseMatrix matrix = stiffness;
  matrix.add(shift, mass);
  return matrix;
}

}  // namespace sigfem
