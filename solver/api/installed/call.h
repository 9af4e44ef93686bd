#pragma once

#include <exception>
#include <mutex>

#include "api/outcome.h"
#include "sigfem/solver.h"

namespace sigfem {

struct Answer::Details {
  Outcome outcome;
  Communicator world;
  /// None for recovered data.
  std::optional<Parameters> parameters = std::nullopt;
  /// The manifolds that the fields lie on, and a mesh from arrays, which is saved with them.
  std::vector<std::shared_ptr<const Manifold>> manifolds = {};
  std::shared_ptr<const Domain> domain = nullptr;
};

/// One call of the typed interface: its ranks, its log, and whatever stops it.
class TypedCall : public Log {
 public:
  explicit TypedCall(const Options& options);

  /// Does the work, and turns what it gives into an answer.
  Answer run(const std::function<Answer::Details()>& work);

  /// Keeps the failure of a user's function, at which all ranks then stop. Safe across threads.
  void fail(std::exception_ptr failure);
  bool has_failed() const;

  Communicator world;

 private:
  std::function<bool()> should_stop_;
  mutable std::mutex mutex_;
  std::exception_ptr failure_;
};

}  // namespace sigfem
