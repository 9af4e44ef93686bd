#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "model/formula/tree.h"
#include "support/vectors.h"

namespace sigfem {

/// Numbers that formulas know by name.
using Constants = std::map<std::string, double>;

/// Refuses a name that no formula could use, and a value that is not finite.
void check_constants(const Constants& constants);

/// Whether formulas have a meaning of their own for it.
bool is_reserved(const std::string& name);

/// Whether a formula has this name in it.
bool is_named_in(const std::string& formula, const std::string& name);

/// A polynomial up to this degree has no feature that the nodes of an element could miss.
constexpr int highest_smooth_degree = 8;

/// What interval arithmetic says of a formula on a box of arguments.
struct Enclosure {
  double low, high;
  /// A bound on the height of the jumps, kinks and bumps that it may have there. It is 0 if no
  /// comparison changes, and each function is about linear over the range of its argument.
  double roughness = 0;
};

/// A user's formula in some variables.
class Expression {
 public:
  /// Names, each with its place in the argument. A place may have several names, and a name keeps
  /// its first place.
  using Variables = std::vector<std::pair<std::string, int>>;

  /// Refuses a formula that does not parse.
  Expression(const std::string& text, const Variables& variables, const Constants& constants = {});

  /// One more than the last place that the formula reads.
  int arity() const;
  /// Those that it reads, rising.
  std::vector<int> places() const;

  /// As a polynomial in the places before `end`, and in the `others`; infinite if it is not written
  /// as one.
  double degree_in(int end, const std::vector<int>& others = {}) const;
  /// Places of the argument, and constants by their rank among the names.
  struct Inputs {
    std::set<int> places, constants;
  };

  /// All that it is written in, even where the values of the constants make that idle.
  Inputs inputs() const;

  /// For each comparison or rounding that may make it jump, what that depends on. The kinks of min,
  /// max and abs do not count.
  std::vector<Inputs> jumps() const;

  /// Other places may depend on that one. `of_places` then has the places of their derivatives.
  Expression derivative(int place, const std::map<int, int>& of_places = {}) const;
  Expression derivative_by_constant(int constant) const;

  /// So many arguments, one after another. The place `width` is in `last`, or is 0 if that is null.
  struct Arguments {
    const double* rows;
    int width, count;
    const double* last = nullptr;
    /// Gives the places after that one, which it counts from 0.
    std::function<double(int row, int place)> further = nullptr;

    double at(int row, int place) const {
      if (place < width) return rows[std::size_t(row) * width + place];
      return place > width ? further(row, place - width - 1) : last != nullptr ? last[row] : 0;
    }
  };
  void evaluate(const Arguments& arguments, double* values, int stride) const;
  double operator()(const double* argument) const;

  /// Gives the derivative by each variable and constant at each argument, unless it is 0. One sweep
  /// back through the tree finds them all.
  void differentiate(
      const Arguments& arguments,
      const std::function<void(int row, const FormulaTree::Node& leaf, double)>& take) const;

  /// The box has an interval for each place.
  Enclosure enclosure(const Enclosure* box) const;
  /// The value at an argument that is known only within these doubts. The two sides of a comparison
  /// count as equal if those cannot tell them apart.
  double with_ties(const Vector& argument, const Vector& doubts) const;

 private:
  Expression(FormulaTree written, Vector constants)
      : written_(std::move(written)),
        constants_(std::move(constants)),
        tree_(written_.folded(constants_)) {}

  Expression derivative_by(FormulaTree::Kind kind, int index,
                           const std::map<int, int>& of_places) const;

  FormulaTree written_;
  Vector constants_;
  /// With the constants as numbers.
  FormulaTree tree_;
};

}  // namespace sigfem
