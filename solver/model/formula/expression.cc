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
    names.emplace(name, tree_.add({FormulaTree::Kind::variable, {-1, -1, -1}, double(place)}));
  for (const auto& [name, value] : constants)
    if (!names.emplace(name, tree_.number(value)).second)
      refuse("'{}' is a coordinate here, and also one of the Constants; rename that", name);
  tree_ = tree_.subtree(tree_.parse(text, names));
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

Expression Expression::derivative(int place, const std::map<int, int>& of_places) const {
  using Kind = FormulaTree::Kind;
  FormulaTree tree = tree_;
  const int zero = tree.number(0);
  std::vector<int> slopes;
  for (const auto& [kind, operands, number, function] : tree_.nodes) {
    const auto [u, v, w] = operands;
    int slope = kind == Kind::variable && number == place ? tree.number(1) : zero;
    if (kind == Kind::variable && of_places.count(int(number)) > 0)
      slope = tree.add({Kind::variable, {-1, -1, -1}, double(of_places.at(int(number)))});
    // The chain rule, from the partial derivatives by the operands u and v.
    std::array<const char*, 2> partials{};
    if (kind == Kind::add) partials = {"1", "1"};
    if (kind == Kind::subtract) partials = {"1", "-1"};
    if (kind == Kind::multiply) partials = {"v", "u"};
    if (kind == Kind::divide) partials = {"1/v", "-u/v^2"};
    if (kind == Kind::power) partials = {"v == 0 ? 0 : v*u^(v - 1)", "u^v*log(u)"};
    if (kind == Kind::atan2) partials = {"v/(u^2 + v^2)", "-u/(u^2 + v^2)"};
    if (kind == Kind::call) partials = {function->derivative};
    if (kind == Kind::select) slope = tree.add(Kind::select, u, slopes[v], slopes[w]);
    for (const int k : {0, 1})
      if (partials[k] != nullptr && slopes[operands[k]] != zero) {
        const int partial = tree.parse(partials[k], {{"u", u}, {"v", v < 0 ? zero : v}});
        slope = tree.add(Kind::add, slope, tree.add(Kind::multiply, partial, slopes[operands[k]]));
      }
    slopes.push_back(slope);
  }
  return Expression(tree.subtree(slopes.back()));
}

void Expression::evaluate(const Arguments& arguments, double* values, int stride) const {
  thread_local Vector room;
  room.resize(std::max(room.size(), tree_.nodes.size() + 1));
  double* const results = room.data() + 1;  // so that the operand −1 has a place
  for (int i = 0; i < arguments.count; ++i) {
    double* next = results;
    for (const FormulaTree::Node& node : tree_.nodes) {
      const auto [a, b, c] = node.operands;
      if (node.kind != FormulaTree::Kind::variable)
        *next++ = node.apply(results[a], results[b], results[c]);
      else if (const int place = int(node.number); place < arguments.width)
        *next++ = arguments.rows[std::size_t(i) * arguments.width + place];
      else if (place > arguments.width)
        *next++ = arguments.further(i, place - arguments.width - 1);
      else
        *next++ = arguments.last != nullptr ? arguments.last[i] : 0;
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
