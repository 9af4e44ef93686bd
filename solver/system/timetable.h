#pragma once

#include <array>
#include <functional>
#include <vector>

#include "support/vectors.h"

namespace sigfem {

/// One run of a scheme in time with all its choices made, and without its matrices. Its values are
/// then smooth functions of those. The terms follow from one another as in a Step.
struct Timetable {
  /// Terms that have the matrices of one moment, and solve with stiffness + shift · mass.
  struct Stage {
    int terms;
    double moment, shift;
    std::array<double, 4> history;
  };

  std::vector<Stage> stages;
  /// They turn the terms, their columns, into values, their rows.
  Matrix weights;
  /// The terms of the constant 1, and the multiple of the initial data that loads the first term.
  Vector unit;
  double load_factor = 1;
  /// If so, all but the mass acts on the term before, and nothing is solved for.
  bool is_explicit = false;
};

/// The runs whose values add up to those that a scheme has found, but a little more accurately,
/// which derivatives need. The `stricter` ones show the error of the others.
using Timetables = std::function<std::vector<Timetable>(bool stricter)>;

}  // namespace sigfem
