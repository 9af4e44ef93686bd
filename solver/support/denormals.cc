#include "support/denormals.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace sigfem {

#ifdef __x86_64__

FlushToZero::FlushToZero(bool is_wanted) {
  if (is_wanted) _mm_setcsr((before_ = _mm_getcsr()) | _MM_FLUSH_ZERO_ON);
}

FlushToZero::~FlushToZero() {
  if (before_ != 0) _mm_setcsr(before_);
}

#else

FlushToZero::FlushToZero(bool /*is_wanted*/) {}
FlushToZero::~FlushToZero() { static_cast<void>(before_); }

#endif

}  // namespace sigfem
