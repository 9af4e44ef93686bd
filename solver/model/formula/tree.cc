#include "model/formula/tree.h"

#include <algorithm>
#include <cmath>

#include "support/vectors.h"

namespace sigfem {

const std::map<std::string, ElementaryFunction>& ElementaryFunction::all() {
  // The scale is the distance to the nearest singularity in the complex plane. With none, it is as
  // many radians or e-folds as a few samples follow.
  const auto few = [](double) { return 3.0; };
  const auto from_zero = [](double u) { return std::abs(u); };
  const auto from_one = [](double u) { return std::abs(1 - std::abs(u)); };
  const auto from_i = [](double u) { return std::hypot(1, u); };
  static const std::map<std::string, ElementaryFunction> table{
      {"sin", {std::sin, "cos(u)", few, -infinity, infinity, pi / 2, pi}},
      {"cos", {std::cos, "-sin(u)", few, -infinity, infinity, 0, pi}},
      {"asin", {std::asin, "1/sqrt(1 - u^2)", from_one, -1, 1}},
      {"acos", {std::acos, "-1/sqrt(1 - u^2)", from_one, -1, 1}},
      {"atan", {std::atan, "1/(1 + u^2)", from_i, -infinity, infinity}},
      {"sinh", {std::sinh, "cosh(u)", few, -infinity, infinity}},
      {"cosh", {std::cosh, "sinh(u)", few, -infinity, infinity}},
      {"tanh", {std::tanh, "1 - tanh(u)^2", from_i, -infinity, infinity}},
      {"asinh", {std::asinh, "1/sqrt(1 + u^2)", from_i, -infinity, infinity}},
      {"acosh", {std::acosh, "1/sqrt(u^2 - 1)", from_one, 1, infinity}},
      {"atanh", {std::atanh, "1/(1 - u^2)", from_one, -1, 1}},
      {"exp", {std::exp, "exp(u)", few, -infinity, infinity}},
      {"log", {std::log, "1/u", from_zero, 0, infinity}},
      {"ln", {std::log, "1/u", from_zero, 0, infinity}},
      {"log2", {std::log2, "1/(u*log(2))", from_zero, 0, infinity}},
      {"log10", {std::log10, "1/(u*log(10))", from_zero, 0, infinity}},
      {"sqrt", {std::sqrt, "0.5/sqrt(u)", from_zero, 0, infinity}}};
  return table;
}

const ElementaryFunction* ElementaryFunction::named(const std::string& name) {
  const auto found = all().find(name);
  return found != all().end() ? &found->second : nullptr;
}

int FormulaTree::add(const Node& node) {
  const auto [a, b, c] = node.operands;
  if (node.kind == Kind::select && is_number(a)) return nodes[a].number != 0 ? b : c;
  if (node.kind == Kind::power && is_number(b) && nodes[b].number == 1) return a;
  const auto is_known = [&](int operand) { return operand < 0 || is_number(operand); };
  if (a >= 0 && std::all_of(node.operands.begin(), node.operands.end(), is_known))
    return number(node.apply(nodes[a].number, b < 0 ? 0 : nodes[b].number, 0));
  nodes.push_back(node);
  return static_cast<int>(nodes.size()) - 1;
}

FormulaTree FormulaTree::subtree(int root) const {
  std::vector<int> places(root + 1, -1);
  places[root] = 0;
  for (int i = root; i >= 0; --i)
    for (const int operand : nodes[i].operands)
      if (places[i] == 0 && operand >= 0) places[operand] = 0;
  FormulaTree needed;
  for (int i = 0; i <= root; ++i) {
    if (places[i] < 0) continue;
    places[i] = static_cast<int>(needed.nodes.size());
    for (int& operand : needed.nodes.emplace_back(nodes[i]).operands)
      if (operand >= 0) operand = places[operand];
  }
  return needed;
}

FormulaTree FormulaTree::folded(const std::vector<double>& constants) const {
  FormulaTree tree;
  std::vector<int> places;
  for (Node node : nodes) {
    for (int& operand : node.operands)
      if (operand >= 0) operand = places[operand];
    places.push_back(node.kind == Kind::constant ? tree.number(constants[int(node.number)])
                                                 : tree.add(node));
  }
  return tree.subtree(places.back());
}

}  // namespace sigfem
