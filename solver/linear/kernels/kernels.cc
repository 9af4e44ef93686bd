#include "linear/kernels/kernels.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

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
    std::vector<std::string> names;
    for (const Set* const* candidate = available(); *candidate != nullptr; ++candidate) {
      names.emplace_back((*candidate)->name);
      if (wish == nullptr || *wish == '\0' || wish == names.back()) return **candidate;
    }
    refuse("SIGFEM_KERNELS is '{}', but this processor runs {}; name one of these, or unset it",
           wish, fmt::join(names, ", "));
  }();
  return set;
}

}  // namespace sigfem::kernels
