#pragma once

#include "methods/method.h"
#include "system/goal.h"

namespace sigfem {

/// How the chain of a graph was solved, at some of its times.
struct ChainPass {
  Goal goal;
  Timetables timetables;
  /// As for its ChainSystem.
  double spared_killing;
  bool is_iterative;
};

std::shared_ptr<Linearisation> linearise_chain(const Problem& problem, ChainPass pass);

}  // namespace sigfem
