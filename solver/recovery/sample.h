#pragma once

#include "recovery/ladder.h"

namespace sigfem {

/// What a user's loops or bridges of one lifetime come to.
struct Sample {
  /// The mean signature, with the bias of the steps taken out as far as it can be.
  Tensor mean;
  /// Means that scatter about it as its errors do: their squared distances from it add up to its
  /// variance, and so do those of any smooth function. None if its error is unknown.
  std::vector<Tensor> replicates;
  /// For paths: the mean with less of that bias taken out, and those of every node and every other.
  std::optional<Tensor> less_corrected, of_all_nodes, of_half_the_nodes;

  Words words;
  std::optional<double> lifetime;
  /// 0 if that is not known.
  double paths = 0;
  /// Whether its errors are those of a solver, and so smooth in the lifetime.
  bool is_solution = false;
  /// The mean of the start, if it is known.
  Vector start = {};
};

}  // namespace sigfem
