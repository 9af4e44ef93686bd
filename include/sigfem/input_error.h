#pragma once

#include <stdexcept>

namespace sigfem {

/// A fault in what the user handed us, as opposed to a failure of the run. The message names the
/// place and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace sigfem
