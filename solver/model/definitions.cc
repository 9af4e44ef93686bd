#include "model/definitions.h"

#include "model/coefficients.h"

namespace sigfem {

Definitions::Definitions(const Description& description) : count_(description.constants.size()) {
  const Constants& constants = description.constants;
  for (const auto& [name, text] : description.definitions) {
    const Expression formula(text, {}, constants);
    const auto to = int(std::distance(constants.begin(), constants.find(name)));
    for (const int from : formula.inputs().constants)
      links_.push_back({from, to, formula.derivative_by_constant(from)(nullptr)});
  }
}

Vector Definitions::changes_with(int constant) const {
  Vector changes(count_);
  changes.at(constant) = 1;
  for (const auto& [from, to, slope] : links_)
    if (changes[from] != 0) changes.at(to) += slope * changes[from];
  return changes;
}

void Definitions::apply_chain_rule(Vector& gradient) const {
  for (auto link = links_.rbegin(); link != links_.rend(); ++link)
    if (gradient.at(link->to) != 0) gradient[link->from] += link->slope * gradient[link->to];
}

}  // namespace sigfem
