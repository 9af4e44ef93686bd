#include "sensitivity/block_column.h"

namespace sigfem {

BlockColumn::BlockColumn(const System& scalar, std::size_t choice, int column,
                         std::shared_ptr<const Operators> blocks)
    : system{std::move(blocks)}, scalar_(scalar), choice_(choice), column_(column) {
  for (const int node : scalar.fixed)
    for (int entry = 0; entry < width(); ++entry) system.fixed.push_back(node * width() + entry);
  const System::Data& data = scalar.data.value();
  system.data = {at_entry(data.load, 2 * column),
                 at_entry(data.wall.value_or(Probe()), 2 * column)};
  for (const Probe& probe : scalar.probes)
    for (int entry = 0; entry < width(); ++entry) system.probes.push_back(at_entry(probe, entry));
}

std::size_t BlockColumn::position_of(int entry) const {
  return 1 + choice_ * scalar_.blocks->entries_of_a_choice() + entry / 2 * width() + 2 * column_ +
         entry % 2;
}

Probe BlockColumn::at_entry(Probe scalar, int entry) const {
  for (auto& weight : scalar) weight.first = weight.first * width() + entry;
  return scalar;
}

Variation BlockColumn::from_scalar(const Variation& change) const {
  const auto spread = [&](const Vector& scalar, int entry) {
    return as_vector(at_entry(as_probe(scalar), entry), system.unknowns());
  };
  Variation blocks(system, false);
  blocks.operators = in_blocks(change.operators, scalar_.blocks->choices[choice_]);
  blocks.load = spread(change.load, 2 * column_);
  blocks.wall = spread(change.wall, 2 * column_);
  for (const Vector& probe : change.probes)
    for (int entry = 0; entry < width(); ++entry) blocks.probes.push_back(spread(probe, entry));
  return blocks;
}

void BlockColumn::add_to_scalar(const Variation& gradient, Variation& by_scalar) const {
  const auto add_entry = [&](Vector& scalar, const Vector& blocks, int entry) {
    for (std::size_t node = 0; node < scalar.size(); ++node)
      scalar[node] += blocks[node * width() + entry];
  };
  add_from_blocks(gradient.operators, scalar_.blocks->choices[choice_], by_scalar.operators);
  add_entry(by_scalar.load, gradient.load, 2 * column_);
  add_entry(by_scalar.wall, gradient.wall, 2 * column_);
  for (std::size_t probe = 0; probe < gradient.probes.size(); ++probe)
    add_entry(by_scalar.probes[probe / width()], gradient.probes[probe], int(probe % width()));
}

}  // namespace sigfem
