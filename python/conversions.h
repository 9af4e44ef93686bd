#pragma once

// The types of the typed interface, from Python's objects and to them. Arrays go by their
// addresses, so that one build serves every NumPy.

// clang-format off
#include "stable_abi.h"  // before all else, as Python asks
// clang-format on

#include <fmt/format.h>

#include "sigfem/statistics.h"

namespace sigfem::python {

/// An array of NumPy that shows these numbers in place, and keeps their owner.
template <typename T, typename Owner>
Object array_in(const std::vector<T>& items, const Handle<Owner>& owner) {
  return Object::from_module("sigfem.core", "array_at")(
      reinterpret_cast<std::intptr_t>(items.data()), items.size(),
      fmt::format("{}{}", std::is_integral_v<T> ? 'i' : 'f', sizeof(T)), owner);
}

template <typename T>
Object array_of(std::vector<T> items) {
  const auto owner = handle_of(std::move(items));
  return array_in(*owner, owner);
}

/// The package makes its arrays of this type.
template <typename T>
std::vector<T> copy_of(const Object& array) {
  if (array["itemsize"].as<std::size_t>() != sizeof(T) ||
      !array["flags"]["c_contiguous"].as<bool>())
    throw WrongType();
  const auto* first = static_cast<const T*>(PyLong_AsVoidPtr(array["ctypes"]["data"].get()));
  return {first, first + array["size"].as<std::size_t>()};
}

template <>
struct From<Function> {
  static Function read(const Object& object) {
    if (!object.has("takes_time")) throw WrongType();
    return {[evaluate = object["evaluate"]](const std::vector<double>& positions, int coordinates) {
              const Gil gil;
              return copy_of<double>(evaluate(array_of(positions), coordinates));
            },
            object["takes_time"].as<bool>(), object["constants"].as<std::vector<std::string>>()};
  }
};

template <>
struct From<Description::Data> {
  static Description::Data read(const Object& object) {
    const auto [columns, values] = object.as<std::pair<int, Object>>();
    return {copy_of<double>(values), columns};
  }
};

template <>
struct From<Answer> {
  static Answer read(const Object& object) {
    if (!object.has("handle")) throw WrongType();
    return *object["handle"].as<Handle<Answer>>();
  }
};

template <>
struct From<Numbers> {
  static Numbers read(const Object& object) {
    if (!object.has("read")) throw WrongType();
    return {object["shape"].as<std::vector<std::size_t>>(),
            [rows = object["read"]](std::size_t first, std::size_t count) {
              const Gil gil;
              return copy_of<double>(rows(first, count));
            },
            object["is_single"].as<bool>()};
  }
};

template <typename T>
void take(T& member, const Object& object, const char* name) {
  member = object[name].as<T>();
}

template <>
struct From<LongTable::Column> {
  static LongTable::Column read(const Object& object) {
    return {object["name"].as<std::string>(), copy_of<double>(object["numbers"]),
            object["texts"].as<std::vector<std::string>>(), object["is_in_seconds"].as<bool>()};
  }
};

template <>
struct From<LongTable> {
  static LongTable read(const Object& object) {
    LongTable table;
    take(table.file, object, "file");
    take(table.roles.path, object, "path");
    take(table.roles.time, object, "time");
    take(table.roles.frame, object, "frame");
    take(table.roles.coordinates, object, "coordinates");
    take(table.columns, object, "columns");
    table.groups = copy_of<double>(object["groups"]);
    return table;
  }
};

template <>
struct From<FitOptions> {
  static FitOptions read(const Object& object) {
    FitOptions wanted;
    take(wanted.timing.times, object, "times");
    take(wanted.timing.step, object, "step");
    take(wanted.fixed, object, "fixed");
    take(wanted.bounds, object, "bounds");
    take(wanted.window, object, "window");
    take(wanted.noise, object, "noise");
    take(wanted.exposure, object, "exposure");
    take(wanted.observed, object, "observed");
    return wanted;
  }
};

template <>
struct From<Options> {
  static Options read(const Object& object) {
    Options options;
    take(options.threads, object, "threads");
    take(options.communicator, object, "communicator");
    take(options.on_note, object, "on_note");
    take(options.on_progress, object, "on_progress");
    return options;
  }
};

template <>
struct From<DataOptions> {
  static DataOptions read(const Object& object) {
    DataOptions hints;
    take(hints.layout, object, "layout");
    take(hints.letters, object, "letters");
    take(hints.depth, object, "depth");
    take(hints.point, object, "point");
    take(hints.paths, object, "paths");
    take(hints.tolerance, object, "tolerance");
    take(hints.times, object, "times");
    take(hints.integrals, object, "integrals");
    return hints;
  }
};

}  // namespace sigfem::python
