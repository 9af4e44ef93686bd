#include "model/chain/chain.h"

#include <algorithm>

namespace sigfem {
namespace {

Matrix rows_in_order(const Matrix& rows, const std::vector<int>& order) {
  Matrix moved(rows.rows(), rows.columns());
  for (int i = 0; i < rows.rows(); ++i) std::copy_n(rows[order[i]], rows.columns(), moved[i]);
  return moved;
}

}  // namespace

void JumpProcess::write_increments(int state, double* out) const {
  if (!increments.empty()) std::copy(increments[state].begin(), increments[state].end(), out);
  for (int letter = 0; letter < potentials.columns(); ++letter)
    for (const Jump& jump : jumps[state])
      *out++ = potentials[jump.to][letter] - potentials[state][letter];
}

JumpProcess JumpProcess::renumbered(const std::vector<int>& order) const {
  std::vector<int> number(order.size());
  for (int i = 0; i < states(); ++i) number[order[i]] = i;
  JumpProcess moved{
      {}, alphabet, rows_in_order(potentials, order), {}, rows_in_order(clocks, order)};
  for (const int state : order) {
    for (Jump& jump : moved.jumps.emplace_back(jumps[state])) jump.to = number[jump.to];
    if (!increments.empty()) moved.increments.push_back(increments[state]);
  }
  return moved;
}

bool Chain::rests_at(int state) const {
  return jumps[state].empty() && killing[state] == 0 &&
         (clocks.rows() == 0 || norm(clocks.row(state)) == 0);
}

std::vector<bool> Chain::traps() const {
  std::vector<bool> ends(states());
  for (int state = 0; state < states(); ++state)
    ends[state] = rests_at(state) || killing[state] > 0;
  std::vector<bool> others = reached_from(reversed(jumps), std::move(ends));
  others.flip();
  return others;
}

std::vector<bool> Chain::endless_states() const { return reached_from(reversed(jumps), traps()); }

}  // namespace sigfem
