#pragma once

#include <array>
#include <cmath>
#include <map>
#include <string>
#include <vector>

namespace sigfem {

/// A smooth function of one argument, and what interval arithmetic must know of it.
struct ElementaryFunction {
  /// Null if there is none of this name.
  static const ElementaryFunction* named(const std::string& name);
  static const std::map<std::string, ElementaryFunction>& all();

  double (*value)(double);
  /// A formula in u.
  const char* derivative;
  /// The length within which it is about linear, round an argument.
  double (*scale)(double);
  double lowest_argument, highest_argument;
  /// It is monotone between this point and its shifts by the spacing; 0 for no shifts.
  double turning_point = 0, spacing = 0;
};

/// A formula as a list of operations, each of which comes after its operands. Those may be shared.
///
/// Every jump and kink is a comparison here: abs, min, max, sign, && and || are written with them.
struct FormulaTree {
  enum class Kind {
    number,
    variable,
    constant,
    add,
    subtract,
    multiply,
    divide,
    power,
    less,
    at_most,
    equal,
    select,
    call,
    floor,
    atan2
  };
  struct Node {
    /// From the values of its operands.
    double apply(double a, double b, double c) const;
    bool is_comparison() const {
      return kind == Kind::less || kind == Kind::at_most || kind == Kind::equal;
    }

    Kind kind;
    /// −1 for none. `select` takes the second if the first is not 0, and else the third.
    std::array<int, 3> operands{-1, -1, -1};
    /// A number's value, a variable's place in the argument, or the index of a constant.
    double number = 0;
    const ElementaryFunction* function = nullptr;
  };

  /// Each of these returns the index of its result. An operation on numbers gives a number.
  int add(const Node& node);
  int add(Kind kind, int a, int b = -1, int c = -1) { return add({kind, {a, b, c}}); }
  int number(double value) { return add({Kind::number, {-1, -1, -1}, value}); }
  /// Adds a user's formula, in which these names stand for nodes. Refuses one that does not parse.
  int parse(const std::string& text, const std::map<std::string, int>& names);

  bool is_number(int node) const { return nodes[node].kind == Kind::number; }
  /// The nodes that one of them needs, with that one last.
  FormulaTree subtree(int root) const;

  /// The same with numbers for the constants.
  FormulaTree folded(const std::vector<double>& constants) const;

  std::vector<Node> nodes;
};

inline double FormulaTree::Node::apply(double a, double b, double c) const {
  // clang-format off
  switch (kind) {
    case Kind::add: return a + b;
    case Kind::subtract: return a - b;
    case Kind::multiply: return a * b;
    case Kind::divide: return a / b;
    case Kind::power: // std::pow takes ten times as long as a product
      return b == 2 ? a * a : b == 3 ? a * a * a : b == 4 ? a * a * (a * a) : std::pow(a, b);
    case Kind::less: return a < b ? 1 : 0;
    case Kind::at_most: return a <= b ? 1 : 0;
    case Kind::equal: return a == b ? 1 : 0;
    case Kind::select: return a != 0 ? b : c;
    case Kind::call: return function->value(a);
    case Kind::floor: return std::floor(a);
    case Kind::atan2: return std::atan2(a, b);
    default: return number;
  }
  // clang-format on
}

}  // namespace sigfem
