#include "methods/method.h"

#include <fmt/ranges.h>

#include "methods/box/box_method.h"
#include "methods/bridge/bridge_method.h"
#include "methods/mesh/motion.h"
#include "methods/polynomial/polynomial_method.h"
#include "support/errors.h"

namespace sigfem {

const Method& method_for(const Problem& problem) {
  std::vector<const char*> objections;
  for (const Method* method :
       {&polynomial_method, &box_motion_method, &motion_method, &bridge_method})
    if (objections.emplace_back(method->objection(problem)) == nullptr) return *method;
  refuse("no method takes this problem: {}", fmt::join(objections, "; "));
}

}  // namespace sigfem
