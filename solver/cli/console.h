#pragma once

#include "support/communicator.h"
#include "support/log.h"

namespace sigfem {

/// The log of the command, which only the root prints. Once a task has run for a while, it shows a
/// bar on a terminal, and an occasional line elsewhere.
Log console_log(const Communicator& world);

}  // namespace sigfem
