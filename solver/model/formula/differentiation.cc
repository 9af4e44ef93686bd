// The derivatives of an Expression, as formulas and as numbers.

#include <algorithm>

#include "model/formula/expression.h"

namespace sigfem {
namespace {

using Node = FormulaTree::Node;

/// The derivatives of an operation by its operands u and v, as formulas.
std::array<const char*, 2> rules_for(const Node& node) {
  using Kind = FormulaTree::Kind;
  // clang-format off
  switch (node.kind) {
    case Kind::add: return {"1", "1"};
    case Kind::subtract: return {"1", "-1"};
    case Kind::multiply: return {"v", "u"};
    case Kind::divide: return {"1/v", "-u/v^2"};
    case Kind::power: return {"v == 0 ? 0 : v*u^(v - 1)", "u == 0 ? 0 : u^v*log(u)"};
    case Kind::atan2: return {"v/(u^2 + v^2)", "-u/(u^2 + v^2)"};
    case Kind::call: return {node.function->derivative};
    default: return {};
  }
  // clang-format on
}

/// The same, parsed. Null for none.
const Expression* parsed(const char* rule) {
  static const std::map<const char*, Expression> all = [] {
    std::vector<Node> nodes;
    for (int kind = 0; kind <= int(FormulaTree::Kind::atan2); ++kind)
      if (FormulaTree::Kind(kind) != FormulaTree::Kind::call)
        nodes.push_back({FormulaTree::Kind(kind)});
    for (const auto& named : ElementaryFunction::all())
      nodes.push_back({FormulaTree::Kind::call, {}, 0, &named.second});
    std::map<const char*, Expression> rules;
    for (const Node& node : nodes)
      for (const char* text : rules_for(node))
        if (text != nullptr) rules.emplace(text, Expression(text, {{"u", 0}, {"v", 1}}));
    return rules;
  }();
  return rule != nullptr ? &all.at(rule) : nullptr;
}

Expression::Inputs inputs_of(const FormulaTree& tree) {
  Expression::Inputs all;
  for (const Node& node : tree.nodes) {
    if (node.kind == FormulaTree::Kind::variable) all.places.insert(int(node.number));
    if (node.kind == FormulaTree::Kind::constant) all.constants.insert(int(node.number));
  }
  return all;
}

/// Whether a comparison only ever chooses between its own two sides.
bool is_kink(const FormulaTree& tree, int comparison) {
  const std::array<int, 3>& sides = tree.nodes[comparison].operands;
  return comparison + 1 < int(tree.nodes.size()) &&
         std::all_of(tree.nodes.begin(), tree.nodes.end(), [&](const Node& user) {
           const std::array<int, 3>& own = user.operands;
           return std::count(own.begin(), own.end(), comparison) == 0 ||
                  (user.kind == FormulaTree::Kind::select &&
                   std::is_permutation(own.begin() + 1, own.end(), sides.begin()));
         });
}

}  // namespace

Expression::Inputs Expression::inputs() const { return inputs_of(written_); }

std::vector<Expression::Inputs> Expression::jumps() const {
  using Kind = FormulaTree::Kind;
  std::vector<Inputs> all;
  for (int node = 0; node < int(written_.nodes.size()); ++node)
    if (const Kind kind = written_.nodes[node].kind;
        kind == Kind::floor ||
        ((kind == Kind::less || kind == Kind::at_most) && !is_kink(written_, node)))
      all.push_back(inputs_of(written_.subtree(node)));
  return all;
}

Expression Expression::derivative(int place, const std::map<int, int>& of_places) const {
  return derivative_by(FormulaTree::Kind::variable, place, of_places);
}

Expression Expression::derivative_by_constant(int constant) const {
  return derivative_by(FormulaTree::Kind::constant, constant, {});
}

Expression Expression::derivative_by(FormulaTree::Kind kind, int index,
                                     const std::map<int, int>& of_places) const {
  using Kind = FormulaTree::Kind;
  FormulaTree tree = written_;
  const int zero = tree.number(0);
  std::vector<int> slopes;
  for (const Node& node : written_.nodes) {
    const auto [u, v, w] = node.operands;
    int slope = node.kind == kind && node.number == index ? tree.number(1) : zero;
    if (node.kind == Kind::variable && of_places.count(int(node.number)) > 0)
      slope = tree.add({Kind::variable, {-1, -1, -1}, double(of_places.at(int(node.number)))});
    if (node.kind == Kind::select && slopes[v] != slopes[w])
      slope = tree.add(Kind::select, u, slopes[v], slopes[w]);
    else if (node.kind == Kind::select)
      slope = slopes[v];
    for (const int k : {0, 1})
      if (const char* rule = rules_for(node)[k];
          rule != nullptr && slopes[node.operands[k]] != zero) {
        const int partial = tree.parse(rule, {{"u", u}, {"v", v < 0 ? zero : v}});
        slope =
            tree.add(Kind::add, slope, tree.add(Kind::multiply, partial, slopes[node.operands[k]]));
      }
    slopes.push_back(slope);
  }
  return {tree.subtree(slopes.back()), constants_};
}

void Expression::differentiate(const Arguments& arguments,
                               const std::function<void(int, const Node&, double)>& take) const {
  using Kind = FormulaTree::Kind;
  const std::vector<Node>& nodes = written_.nodes;
  const int size = static_cast<int>(nodes.size());
  std::vector<std::array<const Expression*, 2>> rules;
  rules.reserve(size);
  for (const Node& node : nodes)
    rules.push_back({parsed(rules_for(node)[0]), parsed(rules_for(node)[1])});

  Vector room(size + 1), slopes(size);
  double* const values = room.data() + 1;  // so that the operand −1 has a place
  for (int row = 0; row < arguments.count; ++row) {
    for (int i = 0; i < size; ++i) {
      const auto& [kind, operands, number, function] = nodes[i];
      values[i] =
          kind == Kind::variable ? arguments.at(row, int(number))
          : kind == Kind::constant
              ? constants_[int(number)]
              : nodes[i].apply(values[operands[0]], values[operands[1]], values[operands[2]]);
    }

    // What a factor 0 multiplies does not count, even if it is infinite, as in sqrt(k*x) at x = 0.
    slopes.back() = 1;
    for (int i = size - 1; i >= 0; --i) {
      const double slope = std::exchange(slopes[i], 0);
      if (slope == 0) continue;
      const auto& [kind, operands, number, function] = nodes[i];
      if (kind == Kind::variable || kind == Kind::constant) take(row, nodes[i], slope);
      if (kind == Kind::select) slopes[operands[values[operands[0]] != 0 ? 1 : 2]] += slope;
      const std::array own{values[operands[0]], values[operands[1]]};
      for (const int k : {0, 1})
        if (rules[i][k] != nullptr && !written_.is_number(operands[k]))
          if (const double partial = (*rules[i][k])(own.data()); partial != 0)
            slopes[operands[k]] += slope * partial;
    }
  }
}

}  // namespace sigfem
