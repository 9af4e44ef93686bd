#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace sigfem {

/// Numbers that formulas know by name.
using Constants = std::map<std::string, double>;

/// Refuses a name that no formula could use, and a value that is not finite.
void check_constants(const Constants& constants);

/// Whether a formula has this name in it.
bool is_named_in(std::string formula, const std::string& name);

/// A user's formula in some variables. Each thread evaluates it with a parser of its own.
class Expression {
 public:
  /// Names, each with its place in the argument. A place may have several names.
  using Variables = std::vector<std::pair<std::string, int>>;

  /// Refuses a formula that does not parse.
  Expression(const std::string& text, const Variables& variables, const Constants& constants = {});
  Expression(Expression&& other) noexcept;
  Expression& operator=(Expression&& other) noexcept;
  ~Expression();

  double operator()(const double* argument) const;
  /// For arguments and values that follow one another at these strides.
  void evaluate(const double* arguments, int argument_stride, int count, double* values,
                int value_stride) const;

  /// One more than the last place that the formula reads.
  int arity() const { return arity_; }
  /// Whether it only adds, multiplies, divides and raises the places before `end`. It then has no
  /// bump that does not show from afar.
  bool is_algebraic_in(int end) const;
  /// Whether it may have a root or a pole: a power or a divisor that is not written as a plain
  /// number, or a power that is not whole.
  bool may_be_singular() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
  int arity_ = 0;
};

}  // namespace sigfem
