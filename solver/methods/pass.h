#pragma once

#include "adaptivity/mesh_sequence.h"
#include "methods/compile.h"
#include "words/sweep.h"

namespace sigfem {

/// A mesh as a method solves on it: it gives a scheme in time its system and its schedule, and
/// makes an Approximation of what the scheme finds.
class Pass : public Discretisation {
 public:
  /// Throws TooLarge, before any matrix is made, if the pass does not fit in memory.
  Pass(const Compiled& problem, const Context& context, const Candidate& candidate,
       const WorkEstimate& effort, bool with_fields);

  /// It holds while this object does.
  Schedule schedule() const;
  Approximation finish(SystemValues values, const std::string& method) const;

 private:
  std::string name(const std::string& scheme, int terms, const std::string& variant) const;

  const Compiled& problem_;
  const Context& context_;
  Workload work_;
};

}  // namespace sigfem
