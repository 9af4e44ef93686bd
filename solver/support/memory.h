#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <string>

#include "support/communicator.h"

namespace sigfem {

/// The bytes that each rank may use: its share of the machine's memory, or of a lower limit set
/// by a container, a batch system, `ulimit -v` or `ulimit -d`.
double memory_per_rank(const Communicator& world, int threads);

/// The threads whose mappings leave most of such a `ulimit` to the work.
int threads_that_fit();

/// The most bytes that this process has held.
double peak_memory();

/// "1.5 GiB".
std::string describe_bytes(double bytes);

/// A zeroed array that starts a cache line. A large one takes memory only where it is touched. A
/// vector load may start at any entry: the array is followed by that much slack.
class AlignedArray {
 public:
  explicit AlignedArray(std::size_t size = 0);

  std::size_t size() const { return size_; }
  double* data() { return data_.get(); }
  const double* data() const { return data_.get(); }

 private:
  struct Release {
    std::size_t bytes;
    void operator()(double* data) const;
  };
  std::size_t size_;
  std::unique_ptr<double, Release> data_;
};

}  // namespace sigfem
