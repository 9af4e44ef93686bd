#include <algorithm>
#include <cmath>

#include "model/formula/expression.h"

namespace sigfem {
namespace {

double width_of(const Enclosure& x) { return x.high - x.low; }
double modulus_of(const Enclosure& x) { return std::max(-x.low, x.high); }
/// The product, in which 0 outweighs infinity.
double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/// The range of a function that is monotone but at `turn`. Where it is about linear, it passes on
/// the roughness of its argument.
template <typename Function>
Enclosure image_of(const Enclosure& x, double turn, bool is_about_linear, const Function& f) {
  const auto [low, high] = std::minmax({f(x.low), f(x.high), f(std::clamp(turn, x.low, x.high))});
  const double share = !is_about_linear  ? 1
                       : x.roughness > 0 ? std::min(1.0, x.roughness / width_of(x))
                                         : 0;
  return {low, high, times(share, high - low)};
}

Enclosure within(const Enclosure& x, double lowest, double highest) {
  return {std::clamp(x.low, lowest, highest), std::clamp(x.high, lowest, highest), x.roughness};
}

Enclosure call(const ElementaryFunction& f, const Enclosure& argument) {
  const Enclosure x = within(argument, f.lowest_argument, f.highest_argument);
  if (f.spacing > 0 && !(width_of(x) < f.spacing)) return {-1, 1, 2};
  const double turn =
      f.turning_point +
      (f.spacing > 0 ? f.spacing * std::ceil((x.low - f.turning_point) / f.spacing) : 0);
  const double scale =
      std::min({f.scale(x.low), f.scale(x.high), f.scale(std::clamp(0.0, x.low, x.high))});
  return image_of(x, turn, width_of(x) <= scale, f.value);
}

Enclosure product(const Enclosure& x, const Enclosure& y) {
  const auto [low, high] = std::minmax(
      {times(x.low, y.low), times(x.low, y.high), times(x.high, y.low), times(x.high, y.high)});
  return {low, high, times(x.roughness, modulus_of(y)) + times(y.roughness, modulus_of(x))};
}

Enclosure power(const Enclosure& base, double p) {
  const bool is_whole = p == std::floor(p);
  const Enclosure x = is_whole ? base : within(base, 0, infinity);
  if (p < 0 && x.low <= 0 && x.high >= 0) return {-infinity, infinity, infinity};
  // Low whole powers are as smooth as the elements, and others are away from their root or pole.
  const double from_zero =
      is_whole && p >= 0 ? 2 * modulus_of(x) : std::abs(std::clamp(0.0, x.low, x.high));
  const bool is_about_linear =
      width_of(x) * std::max(1.0, std::abs(p) / highest_smooth_degree) <= from_zero;
  return image_of(x, 0, is_about_linear, [p](double u) {
    return p == -1 ? 1 / u : p == 2 ? u * u : std::pow(u, p);
  });
}

/// Of a condition that surely holds, or may.
Enclosure truth(bool surely, bool maybe) {
  return {double(surely), double(maybe), double(maybe && !surely)};
}

Enclosure enclose(const FormulaTree::Node& node, const Enclosure& a, const Enclosure& b,
                  const Enclosure& c) {
  using Kind = FormulaTree::Kind;
  static const ElementaryFunction &exp = *ElementaryFunction::named("exp"),
                                  &log = *ElementaryFunction::named("log");
  switch (node.kind) {
    case Kind::add:
      return {a.low + b.low, a.high + b.high, a.roughness + b.roughness};
    case Kind::subtract:
      return {a.low - b.high, a.high - b.low, a.roughness + b.roughness};
    case Kind::multiply:
      return product(a, b);
    case Kind::divide:
      return product(a, power(b, -1));
    case Kind::power:
      return b.low == b.high ? power(a, b.low) : call(exp, product(b, call(log, a)));
    case Kind::less:
      return truth(a.high < b.low, a.low < b.high);
    case Kind::at_most:
      return truth(a.high <= b.low, a.low <= b.high);
    case Kind::equal:
      return truth(a.high == b.low && a.low == b.high, a.low <= b.high && b.low <= a.high);
    case Kind::select:
      if (a.low > 0 || a.high < 0 || a.low == a.high) return a.low != 0 ? b : c;
      return {std::min(b.low, c.low), std::max(b.high, c.high), infinity};
    case Kind::call:
      return call(*node.function, a);
    case Kind::floor:
      return {std::floor(a.low), std::floor(a.high), infinity};
    case Kind::atan2: {
      if (b.low <= 0 && a.low <= 0 && a.high >= 0) return {-pi, pi, infinity};  // it meets the cut
      const auto [low, high] = std::minmax({std::atan2(a.low, b.low), std::atan2(a.low, b.high),
                                            std::atan2(a.high, b.low), std::atan2(a.high, b.high)});
      return {low, high, high - low > 1 || a.roughness + b.roughness > 0 ? infinity : 0};
    }
    default:
      return {node.number, node.number};
  }
}

/// Those of all the nodes, after one for the operand −1. They hold until the next call.
const std::vector<Enclosure>& enclosures_of(const FormulaTree& tree, const Enclosure* box,
                                            bool has_ties) {
  thread_local std::vector<Enclosure> all;
  all.assign(1, {});
  for (const FormulaTree::Node& node : tree.nodes) {
    const auto [a, b, c] = node.operands;
    Enclosure own = node.kind == FormulaTree::Kind::variable
                        ? box[int(node.number)]
                        : enclose(node, all[a + 1], all[b + 1], all[c + 1]);
    if (has_ties && node.is_comparison() && own.low < own.high)
      own.low = own.high = node.apply(0, 0, 0);
    if (!(own.low <= own.high)) own = {-infinity, infinity, infinity};
    own.roughness = own.low == own.high ? 0 : std::min(width_of(own), own.roughness);
    all.push_back(own);
  }
  return all;
}

}  // namespace

Enclosure Expression::enclosure(const Enclosure* box) const {
  return enclosures_of(tree_, box, false).back();
}

double Expression::with_ties(const Vector& argument, const Vector& doubts) const {
  std::vector<Enclosure> box(argument.size());
  for (std::size_t k = 0; k < box.size(); ++k)
    box[k] = {argument[k] - doubts[k], argument[k] + doubts[k]};
  const std::vector<Enclosure>& bounds = enclosures_of(tree_, box.data(), true);
  Vector values(1);
  for (const FormulaTree::Node& node : tree_.nodes) {
    const auto [a, b, c] = node.operands;
    values.push_back(node.is_comparison() ? bounds[values.size()].low
                     : node.kind == FormulaTree::Kind::variable
                         ? argument[int(node.number)]
                         : node.apply(values[a + 1], values[b + 1], values[c + 1]));
  }
  return values.back();
}

}  // namespace sigfem
