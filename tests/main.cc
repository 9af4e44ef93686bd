#define BOOST_TEST_MODULE sigfem
#include <boost/test/unit_test.hpp>

#include "support/runtime.h"

namespace {

struct Runtime {
  Runtime() { sigfem::start_runtime(); }
};

}  // namespace

BOOST_TEST_GLOBAL_FIXTURE(Runtime);
