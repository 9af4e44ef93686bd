#pragma once

#include "algebra/tensor.h"
#include "model/alphabet.h"
#include "support/vectors.h"

namespace sigfem {

/// The steps of a polyline, whose letters are Gaussian. Their means are combinations of some
/// trends.
struct GaussianSteps {
  /// Between the steps; and between the letters, as a factor of that.
  Matrix covariance, of_letters;
  /// A row for each trend, with its increment in each step; and with its share in each letter.
  Matrix trends, shares;
};

/// The exact expected signature of a Gaussian polyline.
///
/// By Wick's formula a word is a sum over diagrams, each of which pairs some of its letters and
/// gives the others a trend. The weight of a diagram does not depend on the letters. It follows
/// step by step from Chen's product, in which a prefix keeps an axis for the step of each pair that
/// is still open. Those steps rise, so a prefix with k open pairs holds about n^k / k! numbers.
class Diagrams {
 public:
  Diagrams(const Alphabet& alphabet, int depth, int trends);

  struct Cost {
    double bytes, operations;
  };
  /// Found without making them.
  static Cost cost(const Alphabet& alphabet, int depth, int trends, int steps);

  Tensor expected_signature(const GaussianSteps& steps) const;

 private:
  class Run;

  /// A prefix, by its last letter. With lead-lag it also knows whether that leads.
  struct Node {
    enum class Kind { root, opens, closes, trend } kind;
    /// The pair that it closes, among the open ones; or its trend.
    int index;
    bool leads;
    int open_pairs;
    std::vector<int> children = {};
  };
  void grow(int node, int letters_left, int trends);

  Alphabet alphabet_;
  Words words_;
  std::vector<Node> nodes_;
};

}  // namespace sigfem
