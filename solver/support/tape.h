#pragma once

#include <cmath>
#include <optional>
#include <type_traits>
#include <vector>

#include "support/vectors.h"

// Automatic differentiation, for the work on one cell (Griewank and Walther, Evaluating
// Derivatives, chapter 3). It is our own since the tapes of Sacado and ADOL-C are global, and each
// thread needs one.

namespace sigfem {

/// The derivative of one entry of a table by one parameter.
struct Partial {
  int entry, parameter;
  double value;
};

class Tape;

/// A number whose operations go on a tape, unless it depends on no parameter.
struct Active {
  Active(double number = 0) : value(number) {}

  double value;
  Tape* tape = nullptr;
  int node = 0;
};

/// It goes forwards from one parameter, or else backwards to all of them.
class Tape {
 public:
  explicit Tape(std::optional<int> only) : parameter(only) {}

  void clear();

  /// The partials must be by this tape's parameter, if it has one.
  MatrixOf<Active> inputs(const Matrix& values, const std::vector<Partial>& partials);

  /// The result of an operation, with its derivatives by the operands.
  static Active record(double value, const Active& a, double by_a, const Active& b = {},
                       double by_b = 0) {
    Tape* tape = a.tape != nullptr && by_a != 0 ? a.tape : by_b != 0 ? b.tape : nullptr;
    Active result = value;
    if (tape == nullptr) return result;
    std::vector<Node>& nodes = tape->nodes_;
    result.tape = tape;
    result.node = static_cast<int>(nodes.size());
    nodes.push_back(
        {a.node, b.node, by_a, by_b,
         tape->parameter ? by_a * nodes[a.node].slope + by_b * nodes[b.node].slope : 0});
    return result;
  }

  /// Forwards: the derivative of a number by the parameter.
  double slope_of(const Active& x) const { return nodes_[x.node].slope; }

  /// Backwards: adds a multiple of a number to a sum, and then the sum's gradient to a vector.
  void add_to_sum(double factor, const Active& x) { nodes_[x.node].slope += factor; }
  void add_gradient_to(Vector& gradient);

  const std::optional<int> parameter;

 private:
  struct Node {
    int a = 0, b = 0;
    double by_a = 0, by_b = 0, slope = 0;
  };

  /// The first stands for all numbers that depend on no parameter.
  std::vector<Node> nodes_{1};
  /// Their entries are nodes.
  std::vector<Partial> inputs_;
};

inline double value_of(double x) { return x; }
inline double value_of(const Active& x) { return x.value; }

inline Active operator+(const Active& a, const Active& b) {
  return Tape::record(a.value + b.value, a, 1, b, 1);
}

inline Active operator-(const Active& a, const Active& b) {
  return Tape::record(a.value - b.value, a, 1, b, -1);
}

inline Active operator-(const Active& a) { return Active() - a; }

inline Active operator*(const Active& a, const Active& b) {
  return Tape::record(a.value * b.value, a, b.value, b, a.value);
}

inline Active operator/(const Active& a, const Active& b) {
  const double quotient = a.value / b.value;
  return Tape::record(quotient, a, 1 / b.value, b, -quotient / b.value);
}

inline Active& operator+=(Active& a, const Active& b) { return a = a + b; }
inline Active& operator*=(Active& a, const Active& b) { return a = a * b; }
inline Active& operator/=(Active& a, const Active& b) { return a = a / b; }

template <typename Number>
Number larger_of(const Number& a, const Number& b) {
  return value_of(a) < value_of(b) ? b : a;
}

/// As for doubles.
template <typename Number>
void add(Active* y, const Active& factor, const Number* x, int size) {
  for (int i = 0; i < size; ++i) y[i] += factor * x[i];
}

template <typename Number>
Active dot(const Active* a, const Number* b, int size) {
  Active sum;
  for (int i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

/// L Lᵀ has the derivative of a even where a pivot vanishes.
void take_lower_root(Active* a, int n);

/// Gives a table the size and the numbers of another.
template <typename Number>
void assign(MatrixOf<Number>& to, const Matrix& from) {
  if (to.rows() != from.rows() || to.columns() != from.columns())
    to = MatrixOf<Number>(from.rows(), from.columns());
  std::copy(from.entries().begin(), from.entries().end(), to.entries().begin());
}

}  // namespace sigfem
