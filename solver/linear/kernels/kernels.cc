#include "linear/kernels/kernels.h"

#include <cstdlib>
#include <string>
#include <vector>

#include "support/errors.h"

namespace sigfem::kernels {

const Set* const* available() {
  static const std::vector<const Set*> sets = [] {
    std::vector<const Set*> found;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f")) found.push_back(&avx512);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) found.push_back(&avx2);
#endif
    found.insert(found.end(), {&portable, nullptr});
    return found;
  }();
  return sets.data();
}

const Set& chosen() {
  static const Set& set = []() -> const Set& {
    const char* wish = std::getenv("SIGFEM_KERNELS");
    for (const Set* const* candidate = available(); *candidate != nullptr; ++candidate)
      if (wish == nullptr || std::string(wish) == (*candidate)->name) return **candidate;
    refuse("SIGFEM_KERNELS is '{}', which this processor does not run; unset it, or use 'portable'",
           wish);
  }();
  return set;
}

}  // namespace sigfem::kernels
