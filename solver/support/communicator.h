#pragma once

#include <mpi.h>

#include <functional>
#include <string>
#include <type_traits>
#include <vector>

namespace sigfem {

/// A view of an MPI communicator. Every operation is collective.
class Communicator {
 public:
  /// This rank alone, which works whether or not MPI is running.
  Communicator() = default;
  explicit Communicator(MPI_Comm handle);

  MPI_Comm handle() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_root() const { return rank() == 0; }

  void sum(std::vector<double>& values) const;
  double sum(double value) const { return reduce(value, MPI_SUM); }
  double min(double value) const { return reduce(value, MPI_MIN); }
  double max(double value) const { return reduce(value, MPI_MAX); }

  void broadcast_bytes(void* data, std::size_t bytes, int source) const;

  /// Gives every rank one rank's string or vector.
  template <typename Container>
  void broadcast(Container& items, int source = 0) const {
    std::size_t count = items.size();
    broadcast_bytes(&count, sizeof count, source);
    items.resize(count);
    broadcast_bytes(items.data(), count * sizeof(items[0]), source);
  }

  /// The items of every rank, in the order of the ranks.
  template <typename T>
  std::vector<T> concatenate(const std::vector<T>& mine) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> all;
    const std::vector<std::size_t> counts = gather_counts(mine.size());
    for (int source = 0; source < size(); ++source) {
      const std::size_t start = all.size();
      if (source == rank()) all.insert(all.end(), mine.begin(), mine.end());
      all.resize(start + counts[source]);
      broadcast_bytes(all.data() + start, counts[source] * sizeof(T), source);
    }
    return all;
  }

  /// The ranks stand in groups of 2^stage, and the groups in pairs. Each rank gets the items of the
  /// other group of its pair, whose ranks all pass the same, and whose number it must know.
  template <typename T>
  void exchange(int stage, const std::vector<T>& ours, std::vector<T>& theirs) const {
    exchange_bytes(stage, ours.data(), ours.size() * sizeof(T), theirs.data(),
                   theirs.size() * sizeof(T));
  }

  /// Runs `action` on every rank. If it throws on any, all throw the first such error.
  void together(const std::function<void()>& action) const;

  /// Runs `action` on the root alone. If it throws, every rank throws.
  void on_root(const std::function<void()>& action) const;

  /// The number of this communicator's ranks on the machine that has most of them.
  int ranks_per_machine() const;
  void sum_over_machine(std::vector<double>& values) const;

 private:
  /// Whether there are other ranks. If so, they first agree on whether to stop.
  bool meets_others() const;
  void exchange_bytes(int stage, const void* ours, std::size_t our_bytes, void* theirs,
                      std::size_t their_bytes) const;
  double reduce(double value, MPI_Op operation) const;
  std::vector<std::size_t> gather_counts(std::size_t mine) const;

  MPI_Comm handle_ = MPI_COMM_SELF;
  int rank_ = 0, size_ = 1;
};

}  // namespace sigfem
