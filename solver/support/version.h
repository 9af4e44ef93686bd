#pragma once

namespace sigfem {

inline const char* version() { return SIGFEM_VERSION; }

}  // namespace sigfem
