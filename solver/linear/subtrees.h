#pragma once

#include <vector>

namespace sigfem {

/// Gives whole subtrees of an elimination tree to workers, so that each has about the same to do.
/// A parent comes after its children, and a root's is −1. Returns each node's worker, or `workers`
/// for those that lie above all the subtrees.
std::vector<int> share_subtrees(const std::vector<int>& parents, std::vector<double> costs,
                                int workers);

}  // namespace sigfem
