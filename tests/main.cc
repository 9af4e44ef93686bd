#define BOOST_TEST_MODULE sigfem
#include <boost/test/unit_test.hpp>

#include "support/runtime.h"

namespace {

struct Runtime {
  Runtime() { sigfem::tune_process(); }
};

}  // namespace

BOOST_TEST_GLOBAL_FIXTURE(Runtime);
