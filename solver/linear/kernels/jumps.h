#pragma once

#include "linear/kernels/kernels.h"
#include "linear/kernels/strip.h"

// The loads of a Markov chain, for one_set.cc.

namespace sigfem::kernels {
namespace {

void load_from_jumps(const JumpLoads& task) {
  using S = Strip<widest, bundle / widest>;
  constexpr int chains = 4;  // of additions, which would otherwise wait for one another
  const int jumps = task.jumps;
  const double* const* targets = task.targets;
  double* __restrict products = task.products;
  for (int word = 0; word < task.words; ++word) {
    const Prefix* prefixes = task.prefixes + word * task.level;
    S load = {};
    if (task.clocks != nullptr)
      load.add(task.clocks[prefixes->letter], S::load(task.own + prefixes->suffix));
    for (int length = 0; length < task.level && prefixes[length].weight != 0; ++length) {
      const auto [letter, weight, suffix] = prefixes[length];
      const double* increments = task.increments + letter * jumps;
      if (length == 0)
        for (int k = 0; k < jumps; ++k) products[k] = task.rates[k] * increments[k];
      else
        for (int k = 0; k < jumps; ++k) products[k] *= increments[k];
      S sums[chains] = {};
      int k = 0;
      for (; k + chains <= jumps; k += chains)
        for (int i = 0; i < chains; ++i)
          sums[i].add(products[k + i], S::load(targets[k + i] + suffix));
      for (; k < jumps; ++k) sums[0].add(products[k], S::load(targets[k] + suffix));
      for (const S& sum : sums) load.add(weight, sum);
    }
    load.store(task.out + word * bundle);
  }
}

}  // namespace
}  // namespace sigfem::kernels
