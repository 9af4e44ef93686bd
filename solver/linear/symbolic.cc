#include "linear/symbolic.h"

#include <cholmod.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

#include "support/runtime.h"

namespace sigfem {
namespace {

/// CHOLMOD's workspace, and its analysis of one symmetric pattern.
class Cholmod {
 public:
  explicit Cholmod(const Pattern& pattern)
      : starts_(pattern.row_starts.begin(), pattern.row_starts.end()),
        rows_(pattern.columns.begin(), pattern.columns.end()) {
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.nmethods = 1;
    // Merging supernodes pads them with zeros, which every sweep would pay for.
    std::fill_n(common_.nrelax, 3, 0);
    std::fill_n(common_.zrelax, 3, 0.0);

    matrix_.nrow = matrix_.ncol = pattern.rows();
    matrix_.nzmax = pattern.entries();
    matrix_.p = starts_.data();
    matrix_.i = rows_.data();
    matrix_.stype = -1;
    matrix_.itype = CHOLMOD_LONG;
    matrix_.xtype = CHOLMOD_PATTERN;
    matrix_.dtype = CHOLMOD_DOUBLE;
    matrix_.sorted = matrix_.packed = 1;
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;
  ~Cholmod() {
    cholmod_l_free_factor(&factor_, &common_);
    cholmod_l_finish(&common_);
  }

  /// Minimum degree, with the nodes of each stage after those of the stage before.
  std::vector<long> staged_order(std::vector<long> stages) {
    std::vector<long> order(stages.size());
    cholmod_l_camd(&matrix_, nullptr, 0, stages.data(), order.data(), &common_);
    check();
    return order;
  }

  /// One of CHOLMOD's orderings, with each subtree of the elimination tree brought together.
  std::vector<long> order(int ordering, std::vector<long> given = {}) {
    common_.supernodal = CHOLMOD_SIMPLICIAL;
    analyse(ordering, given.empty() ? nullptr : given.data());
    return {indices(factor_->Perm), indices(factor_->Perm) + factor_->n};
  }

  Dissection dissection() {
    const std::vector<long> nodes = order(CHOLMOD_METIS);
    return {{nodes.begin(), nodes.end()}, common_.lnz, common_.fl};
  }

  std::vector<Supernode> supernodes() {
    common_.postorder = 0;
    matrix_.stype = 1;  // either triangle will do, and it transposes the upper one less often
    common_.supernodal = CHOLMOD_SUPERNODAL;
    analyse(CHOLMOD_NATURAL, nullptr);
    const long *firsts = indices(factor_->super), *starts = indices(factor_->pi),
               *rows = indices(factor_->s);
    std::vector<Supernode> all;
    all.reserve(factor_->nsuper);
    for (std::size_t s = 0; s < factor_->nsuper; ++s)
      all.push_back(
          {static_cast<int>(firsts[s + 1] - firsts[s]), {rows + starts[s], rows + starts[s + 1]}});
    return all;
  }

 private:
  static const long* indices(const void* array) { return static_cast<const long*>(array); }

  void analyse(int ordering, long* given) {
    common_.method[0].ordering = ordering;
    cholmod_l_free_factor(&factor_, &common_);
    factor_ = cholmod_l_analyze_p(&matrix_, given, nullptr, 0, &common_);
    check();
  }

  void check() const {
    if (common_.status == CHOLMOD_OUT_OF_MEMORY) throw std::bad_alloc();
    if (common_.status != CHOLMOD_OK)
      throw std::runtime_error("CHOLMOD failed with status " + std::to_string(common_.status));
  }

  std::vector<long> starts_, rows_;
  cholmod_common common_{};
  cholmod_sparse matrix_{};
  cholmod_factor* factor_ = nullptr;
};

}  // namespace

std::vector<int> fill_reducing_order(const Pattern& pattern, bool dissects,
                                     const std::vector<int>& last) {
  if (static_cast<int>(last.size()) == pattern.rows()) return last;
  std::vector<long> stages(pattern.rows());
  for (const int node : last) stages[node] = 1;

  Cholmod cholmod(pattern);
  std::vector<long> order;
  if (dissects)
    with_termination_kept([&] { order = cholmod.order(CHOLMOD_METIS); });
  else
    order = last.empty() ? cholmod.order(CHOLMOD_AMD) : cholmod.staged_order(stages);
  if (!last.empty()) {
    const auto is_early = [&](long node) { return stages[node] == 0; };
    std::stable_partition(order.begin(), order.end(), is_early);
    // Bringing the subtrees together makes wider panels, but may move some of the last nodes.
    order = cholmod.order(CHOLMOD_GIVEN, order);
    std::stable_partition(order.begin(), order.end(), is_early);
  }
  return {order.begin(), order.end()};
}

Dissection dissect(const Pattern& pattern) {
  Dissection found;
  with_termination_kept([&] { found = Cholmod(pattern).dissection(); });
  return found;
}

std::vector<Supernode> supernodes_of(const Pattern& pattern) {
  return Cholmod(pattern).supernodes();
}

}  // namespace sigfem
