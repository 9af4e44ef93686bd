#pragma once

// How a call from Python runs: without the GIL, until a signal or the interpreter's exit stops it.

// clang-format off
#include "stable_abi.h"  // before all else, as Python asks
// clang-format on

#include <thread>

#include "sigfem/solver.h"

namespace sigfem::python {

/// The calls that are under way. Python ends a daemon thread as soon as that asks for the GIL
/// during the interpreter's exit, which C++ frames do not survive. So the exit stops such calls
/// first.
class Call {
 public:
  /// All of these need the GIL.
  Call() { ++count; }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call() { --count; }

  /// Whether another thread ends the interpreter. If so, it raises SystemExit.
  static bool is_too_late() {
    if (!exiting || *exiting == std::this_thread::get_id()) return false;
    PyErr_SetNone(PyExc_SystemExit);
    return true;
  }

  /// It is a call itself.
  static void stop_the_others() {
    exiting = std::this_thread::get_id();
    while (count > 1) {
      if (PyErr_CheckSignals() != 0) throw Raised();
      const NoGil no_gil;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }

  /// It is a call itself. A child process has none of its parent's other threads.
  static void forget_the_others() { count = 1; }

 private:
  static inline int count = 0;
  static inline std::optional<std::thread::id> exiting;
};

/// Runs the work without the GIL, and stops it if a signal's handler raises, or the interpreter
/// ends.
template <typename Work>
auto released(Options options, const Work& work) {
  std::optional<Raised> raised;
  options.should_stop = [&] {
    const Gil gil;
    if (!raised && (Call::is_too_late() || PyErr_CheckSignals() != 0)) raised.emplace();
    return raised.has_value();
  };
  try {
    const NoGil no_gil;
    return work(options);
  } catch (const Interrupted&) {
    if (raised) throw Raised(*raised);
    throw;
  }
}

/// A function as Python calls it, with its failures as Python's.
template <auto Function>
PyObject* entry(PyObject* /*module*/, PyObject* arguments) {
  const auto fail = [](PyObject* type, const std::exception& error) {
    PyErr_SetObject(type, to_python(error.what()).get());
  };
  if (Call::is_too_late()) return nullptr;
  const Call under_way;
  try {
    return Py_NewRef(call(Function, Object::borrowed(arguments)).get());
  } catch (const Raised& raised) {
    raised.restore();
  } catch (const InputError& error) {
    fail(Object::from_module("sigfem.errors", "InputError").get(), error);
  } catch (const WrongType& error) {
    fail(PyExc_TypeError, error);
  } catch (const std::bad_alloc&) {
    PyErr_NoMemory();
  } catch (const std::exception& error) {
    fail(PyExc_RuntimeError, error);
  }
  return nullptr;
}

template <auto Function>
constexpr PyMethodDef method(const char* name) {
  return {name, entry<Function>, METH_VARARGS, nullptr};
}

}  // namespace sigfem::python
