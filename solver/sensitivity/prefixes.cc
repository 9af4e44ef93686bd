#include "sensitivity/prefixes.h"

#include <algorithm>

namespace sigfem {
namespace {

/// That of `singles` or of Stratonovich's `pairs` in P_u, on a mesh.
double share_of(const Alphabet& alphabet, const Word& prefix) {
  return prefix.size() == 1 ? 1 : 2 * alphabet.weight_in_a_step(prefix);
}

template <typename Scalar>
auto& stored_for(Scalar& operators, const Word& prefix) {
  return prefix.size() == 1 ? operators.singles[prefix[0]]
                            : operators.pairs[Operators::pair_index(prefix[0], prefix[1])];
}

/// The derivative of a chain's P_u by the single of one of its letters, entry by entry.
Vector without_letter(const Operators& chain, const Alphabet& alphabet, const Word& prefix,
                      std::size_t position) {
  Vector entries = scaled(-alphabet.weight_in_a_step(prefix), chain.stiffness.values);
  for (std::size_t other = 0; other < prefix.size(); ++other)
    for (std::size_t k = 0; k < entries.size() && other != position; ++k)
      entries[k] *= chain.singles[prefix[other]].values[k];
  const Pattern& pattern = *chain.stiffness.pattern;
  for (int state = 0; state < pattern.rows(); ++state)
    entries[pattern.find(state, state)] = prefix.size() == 1 ? 1 : 0;
  return entries;
}

void add_products(Vector& sum, const Vector& a, const Vector& b) {
  for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += a[k] * b[k];
}

bool is_zero(const SparseMatrix& matrix) {
  return std::all_of(matrix.values.begin(), matrix.values.end(), [](double x) { return x == 0; });
}

}  // namespace

int longest_prefix(const Operators& operators, int depth) {
  return operators.jumps ? depth : std::min(depth, 2);
}

const std::shared_ptr<const Pattern>& prefix_pattern(const Operators& operators,
                                                     const Word& prefix) {
  return (operators.jumps ? operators.stiffness : stored_for(operators, prefix)).pattern;
}

PrefixMatrices::PrefixMatrices(const Operators& operators, const Alphabet& alphabet,
                               const Operators* change)
    : operators_(operators),
      own_(change != nullptr ? *change : operators),
      alphabet_(alphabet),
      mass_(is_zero(own_.mass) ? nullptr : &own_.mass) {}

std::shared_ptr<const SparseMatrix> PrefixMatrices::of(const Word& prefix,
                                                       bool is_transposed) const {
  // The pairs of a mesh are symmetric, and a chain's longer prefixes too many to keep.
  const bool is_long = prefix.size() > 1;
  is_transposed = is_transposed && (operators_.jumps || !is_long);
  if (const auto known = kept_.find({prefix, is_transposed}); known != kept_.end())
    return known->second;
  std::shared_ptr<const SparseMatrix> matrix = make(prefix);
  if (matrix && is_transposed) matrix = std::make_shared<SparseMatrix>(matrix->transposed());
  if (!operators_.jumps || !is_long) kept_[{prefix, is_transposed}] = matrix;
  return matrix;
}

std::shared_ptr<const SparseMatrix> PrefixMatrices::make(const Word& prefix) const {
  if (alphabet_.weight_in_a_step(prefix) == 0) return nullptr;
  if (prefix.empty() || !operators_.jumps) {
    const SparseMatrix& stored = prefix.empty() ? own_.stiffness : stored_for(own_, prefix);
    const double share = prefix.empty() ? -1 : share_of(alphabet_, prefix);
    if (is_zero(stored)) return nullptr;
    if (share == 1) return {std::shared_ptr<void>(), &stored};
    const auto matrix = std::make_shared<SparseMatrix>(stored.pattern);
    matrix->add(share, stored);
    return matrix;
  }

  std::shared_ptr<SparseMatrix> matrix;
  for (std::size_t position = 0; position < (&own_ != &operators_ ? prefix.size() : 1);
       ++position) {
    const SparseMatrix& single = own_.singles[prefix[position]];
    if (is_zero(single)) continue;
    if (!matrix) matrix = std::make_shared<SparseMatrix>(single.pattern);
    add_products(matrix->values, single.values,
                 without_letter(operators_, alphabet_, prefix, position));
  }
  return matrix;
}

void add_from_prefix(const Operators& operators, const Alphabet& alphabet, const Word& prefix,
                     const SparseMatrix& by_matrix, Operators& by_operators) {
  if (!operators.jumps)
    return stored_for(by_operators, prefix).add(share_of(alphabet, prefix), by_matrix);
  for (std::size_t position = 0; position < prefix.size(); ++position)
    add_products(by_operators.singles[prefix[position]].values, by_matrix.values,
                 without_letter(operators, alphabet, prefix, position));
}

}  // namespace sigfem
