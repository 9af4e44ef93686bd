#include "sigfem/sigfem.h"

const char* sigfem::version() { return SIGFEM_VERSION; }
