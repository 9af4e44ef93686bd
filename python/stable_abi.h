#pragma once

// C++ values as Python's and back, by CPython's limited API. One build then serves every version
// from 3.10 on, which pybind11 cannot give, and nanobind only from 3.12.

#define Py_LIMITED_API 0x030A0000
#include <Python.h>

#include <complex>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <typeinfo>
#include <variant>
#include <vector>

namespace sigfem::python {

/// While it lives, this thread has the GIL, or has given it up.
class Gil {
 public:
  Gil() = default;
  Gil(const Gil&) = delete;
  Gil& operator=(const Gil&) = delete;
  ~Gil() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_ = PyGILState_Ensure();
};
class NoGil {
 public:
  NoGil() = default;
  NoGil(const NoGil&) = delete;
  NoGil& operator=(const NoGil&) = delete;
  ~NoGil() { PyEval_RestoreThread(state_); }

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

/// It may be copied and dropped without the GIL.
class Object {
 public:
  /// Takes over a new reference. For none it throws what Python has raised.
  explicit Object(PyObject* reference);
  static Object borrowed(PyObject* object) { return Object(Py_NewRef(object)); }
  static Object from_module(const char* module, const char* name) {
    return Object(PyImport_ImportModule(module))[name];
  }

  PyObject* get() const { return held_.get(); }
  bool is_none() const { return get() == Py_None; }
  bool is_text() const { return PyUnicode_Check(get()); }
  bool has(const char* name) const { return PyObject_HasAttrString(get(), name) != 0; }
  /// An attribute.
  Object operator[](const char* name) const { return Object(PyObject_GetAttrString(get(), name)); }
  template <typename... Arguments>
  Object operator()(const Arguments&... arguments) const;

  /// Throws WrongType.
  template <typename T>
  T as() const;

 private:
  std::shared_ptr<PyObject> held_;
};

/// Carries Python's present exception through C++.
class Raised : public std::exception {
 public:
  Raised() {
    PyObject *type = nullptr, *value = nullptr, *trace = nullptr;
    PyErr_Fetch(&type, &value, &trace);
    PyErr_NormalizeException(&type, &value, &trace);
    if (trace != nullptr) PyException_SetTraceback(value, trace);
    Py_XDECREF(type);
    Py_XDECREF(trace);
    exception_.emplace(value);
  }
  const char* what() const noexcept override { return "Python has raised an exception"; }
  void restore() const {
    PyErr_SetObject(reinterpret_cast<PyObject*>(Py_TYPE(exception_.value().get())),
                    exception_->get());
  }

 private:
  std::optional<Object> exception_;
};

/// It becomes a TypeError.
struct WrongType : std::invalid_argument {
  WrongType() : std::invalid_argument("an argument has the wrong type") {}
};

inline Object::Object(PyObject* reference) {
  if (reference == nullptr) throw Raised();
  held_.reset(reference, [](PyObject* object) {
    const Gil gil;
    Py_DECREF(object);
  });
}

/// From Python. A type with no case of its own takes nothing.
template <typename T, typename = void>
struct From {
  static T read(const Object& /*object*/) { throw WrongType(); }
};

template <typename T>
T Object::as() const {
  return From<T>::read(*this);
}

/// What a conversion of Python's has given, unless it has failed.
template <typename T>
T unless_failed(T value) {
  if (PyErr_Occurred() == nullptr) return value;
  if (PyErr_ExceptionMatches(PyExc_Exception) == 0) throw Raised();
  PyErr_Clear();
  throw WrongType();
}

template <>
struct From<Object> {
  static Object read(const Object& object) { return object; }
};
template <>
struct From<bool> {
  static bool read(const Object& object) {
    return unless_failed(PyObject_IsTrue(object.get())) != 0;
  }
};
template <>
struct From<double> {
  static double read(const Object& object) { return unless_failed(PyFloat_AsDouble(object.get())); }
};
template <typename T>
struct From<T, std::enable_if_t<std::is_integral_v<T>>> {
  static T read(const Object& object) {
    const long long value = unless_failed(PyLong_AsLongLong(object.get()));
    if (static_cast<long long>(T(value)) != value) throw WrongType();
    return T(value);
  }
};
template <>
struct From<std::complex<double>> {
  static std::complex<double> read(const Object& object) {
    return {unless_failed(PyComplex_RealAsDouble(object.get())),
            PyComplex_ImagAsDouble(object.get())};
  }
};
template <>
struct From<std::string> {
  static std::string read(const Object& object) {
    const Object bytes =
        object.is_text()
            ? Object(PyUnicode_AsEncodedString(object.get(), "utf-8", "surrogateescape"))
            : object;
    const char* text = unless_failed(PyBytes_AsString(bytes.get()));
    return {text, std::size_t(PyBytes_Size(bytes.get()))};
  }
};
template <typename T>
struct From<std::optional<T>> {
  static std::optional<T> read(const Object& object) {
    return object.is_none() ? std::nullopt : std::optional<T>(object.as<T>());
  }
};
template <typename T>
struct From<std::vector<T>> {
  static std::vector<T> read(const Object& object) {
    if (!PyList_Check(object.get()) && !PyTuple_Check(object.get())) throw WrongType();
    std::vector<T> items;
    for (Py_ssize_t i = 0; i < PySequence_Size(object.get()); ++i)
      items.push_back(Object(PySequence_GetItem(object.get(), i)).as<T>());
    return items;
  }
};
template <typename A, typename B>
struct From<std::pair<A, B>> {
  static std::pair<A, B> read(const Object& object) {
    const auto parts = object.as<std::vector<Object>>();
    if (parts.size() != 2) throw WrongType();
    return {parts[0].as<A>(), parts[1].as<B>()};
  }
};
template <typename T>
struct From<std::map<std::string, T>> {
  static std::map<std::string, T> read(const Object& object) {
    if (!PyDict_Check(object.get())) throw WrongType();
    const auto items =
        Object(PyDict_Items(object.get())).as<std::vector<std::pair<std::string, T>>>();
    return {items.begin(), items.end()};
  }
};
/// The first alternative that takes it.
template <typename... Types>
struct From<std::variant<Types...>> {
  static std::variant<Types...> read(const Object& object) { return first_of<Types...>(object); }

  template <typename First, typename... Rest>
  static std::variant<Types...> first_of(const Object& object) {
    try {
      return object.as<First>();
    } catch (const WrongType&) {
      if constexpr (sizeof...(Rest) > 0) return first_of<Rest...>(object);
      throw;
    }
  }
};
template <typename... Arguments>
struct From<std::function<void(Arguments...)>> {
  static std::function<void(Arguments...)> read(const Object& callable) {
    if (callable.is_none()) return nullptr;
    return [callable](Arguments... arguments) {
      const Gil gil;
      callable(arguments...);
    };
  }
};

/// A C++ object that Python holds as a capsule.
template <typename T>
struct Handle {
  T& operator*() const { return *held; }
  T* operator->() const { return held.get(); }
  std::shared_ptr<T> held;
};
template <typename T>
Handle<T> handle_of(T value) {
  return {std::make_shared<T>(std::move(value))};
}
template <typename T>
struct From<Handle<T>> {
  static Handle<T> read(const Object& capsule) {
    return *static_cast<Handle<T>*>(
        unless_failed(PyCapsule_GetPointer(capsule.get(), typeid(T).name())));
  }
};

/// To Python. Text that is no UTF-8, such as a file's bytes in a message, is made so.
inline Object to_python(const Object& object) { return object; }
inline Object to_python(std::nullopt_t) { return Object::borrowed(Py_None); }
inline Object to_python(const std::string& text) {
  return Object(PyUnicode_DecodeUTF8(text.data(), Py_ssize_t(text.size()), "replace"));
}
template <typename T, typename = std::enable_if_t<std::is_arithmetic_v<T>>>
Object to_python(T number) {
  if constexpr (std::is_same_v<T, bool>) return Object(PyBool_FromLong(number));
  if constexpr (std::is_integral_v<T>)
    return Object(PyLong_FromLongLong(static_cast<long long>(number)));
  return Object(PyFloat_FromDouble(double(number)));
}
template <typename T>
Object to_python(const Handle<T>& handle) {
  return Object(PyCapsule_New(new Handle<T>(handle), typeid(T).name(), [](PyObject* capsule) {
    delete static_cast<Handle<T>*>(PyCapsule_GetPointer(capsule, typeid(T).name()));
  }));
}
template <typename T>
Object to_python(const std::optional<T>& value) {
  return value ? to_python(*value) : to_python(std::nullopt);
}
template <typename T>
Object to_python(const std::vector<T>& items) {
  Object list(PyList_New(0));
  for (const T& item : items)
    if (PyList_Append(list.get(), to_python(item).get()) != 0) throw Raised();
  return list;
}
/// A dict, which keeps this order.
using Items = std::vector<std::pair<std::string, Object>>;
inline Object to_python(const Items& items) {
  Object dict(PyDict_New());
  for (const auto& [name, value] : items)
    if (PyDict_SetItemString(dict.get(), name.c_str(), value.get()) != 0) throw Raised();
  return dict;
}
template <typename... Parts>
Object tuple_of(const Parts&... parts) {
  return Object(PyTuple_Pack(sizeof...(parts), to_python(parts).get()...));
}

template <typename... Arguments>
Object Object::operator()(const Arguments&... arguments) const {
  return Object(PyObject_CallObject(get(), tuple_of(arguments...).get()));
}

template <typename Result, typename... Parameters, std::size_t... Places>
Object call_at(Result (*function)(Parameters...), const std::vector<Object>& arguments,
               std::index_sequence<Places...> /*places*/) {
  if constexpr (std::is_void_v<Result>) {
    function(arguments[Places].template as<std::decay_t<Parameters>>()...);
    return to_python(std::nullopt);
  } else {
    return to_python(function(arguments[Places].template as<std::decay_t<Parameters>>()...));
  }
}

/// Calls a C++ function with the items of a tuple.
template <typename Result, typename... Parameters>
Object call(Result (*function)(Parameters...), const Object& tuple) {
  const auto arguments = tuple.as<std::vector<Object>>();
  if (arguments.size() != sizeof...(Parameters)) throw WrongType();
  return call_at(function, arguments, std::index_sequence_for<Parameters...>());
}

}  // namespace sigfem::python
