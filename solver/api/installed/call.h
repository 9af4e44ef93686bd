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
  std::optional<Description> description = std::nullopt;
  /// The manifolds that the fields lie on.
  std::vector<SharedManifold> manifolds = {};

  /// The guard that the caller's functions go through. A gradient puts its own there.
  struct Guarded {
    Guard guard;
    std::mutex mutex = {};
  };
  std::shared_ptr<Guarded> guarded = nullptr;
};

/// One call of the typed interface: its ranks, its log, and whatever stops it.
class TypedCall : public Log {
 public:
  explicit TypedCall(const Options& options);

  /// Does the work, and turns what it gives into an answer.
  Answer run(const std::function<Answer::Details()>& work);

  /// For a user's function. It keeps a failure, at which all ranks then stop. Safe across threads.
  Guard guard();

  Communicator world;

 private:
  void fail(std::exception_ptr failure);
  bool has_failed() const;

  std::function<bool()> should_stop_;
  mutable std::mutex mutex_;
  std::exception_ptr failure_;
};

/// What outlives a call must not keep the caller's functions alive, nor all that they hold.
Description without_functions(Description description);

/// `name` is for messages. The data must outlive it.
Source source_for(const Data& data, const std::string& name);

/// Solves or simulates a case within a call. There may be no workspace.
Answer::Details work_out(const Case& study, bool by_simulation, TypedCall& call,
                         Workspace* workspace);

}  // namespace sigfem
