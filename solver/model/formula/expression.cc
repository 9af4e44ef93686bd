#include "model/formula/expression.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "support/errors.h"

namespace sigfem {

Expression::Expression(const std::string& text, const Variables& variables,
                       const Constants& constants) {
  std::map<std::string, int> names;
  for (const auto& [name, place] : variables)
    names.emplace(name, written_.add({FormulaTree::Kind::variable, {-1, -1, -1}, double(place)}));
  for (const auto& [name, value] : constants) {
    const int node =
        written_.add({FormulaTree::Kind::constant, {-1, -1, -1}, double(constants_.size())});
    constants_.push_back(value);
    if (!names.emplace(name, node).second)
      refuse("'{}' is a coordinate here, and also one of the Constants; rename that", name);
  }
  written_ = written_.subtree(written_.parse(text, names));
  tree_ = written_.folded(constants_);
}

int Expression::arity() const {
  const std::vector<int> all = places();
  return all.empty() ? 0 : all.back() + 1;
}

std::vector<int> Expression::places() const {
  std::set<int> all;
  for (const FormulaTree::Node& node : tree_.nodes)
    if (node.kind == FormulaTree::Kind::variable) all.insert(int(node.number));
  return {all.begin(), all.end()};
}

double Expression::degree_in(int end, const std::vector<int>& others) const {
  using Kind = FormulaTree::Kind;
  Vector degrees;
  for (const auto& [kind, operands, number, function] : tree_.nodes) {
    const auto degree_of = [&](int operand) { return operand < 0 ? 0 : degrees[operand]; };
    const double a = degree_of(operands[0]), b = degree_of(operands[1]), c = degree_of(operands[2]);
    double degree = a + b + c == 0 ? 0 : infinity;
    if (kind == Kind::variable &&
        (number < end || std::count(others.begin(), others.end(), number) > 0))
      degree = 1;
    if (kind == Kind::add || kind == Kind::subtract) degree = std::max(a, b);
    if (kind == Kind::multiply || (kind == Kind::divide && b == 0)) degree = a + b;
    if (kind == Kind::select && a == 0) degree = std::max(b, c);
    if (kind == Kind::power && tree_.is_number(operands[1]))
      if (const double p = tree_.nodes[operands[1]].number; p >= 0 && p == std::floor(p))
        degree = p == 0 ? 0 : p * a;
    degrees.push_back(degree);
  }
  return degrees.back();
}

void Expression::evaluate(const Arguments& arguments, double* values, int stride) const {
  thread_local Vector room;
  room.resize(std::max(room.size(), tree_.nodes.size() + 1));
  double* const results = room.data() + 1;  // so that the operand −1 has a place
  for (int i = 0; i < arguments.count; ++i) {
    double* next = results;
    for (const FormulaTree::Node& node : tree_.nodes) {
      const auto [a, b, c] = node.operands;
      *next++ = node.kind != FormulaTree::Kind::variable
                    ? node.apply(results[a], results[b], results[c])
                    : arguments.at(i, int(node.number));
    }
    values[std::size_t(i) * stride] = next[-1];
  }
}

double Expression::operator()(const double* argument) const {
  double value = 0;
  evaluate({argument, std::numeric_limits<int>::max(), 1}, &value, 0);
  return value;
}

}  // namespace sigfem
