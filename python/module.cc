// The compiled part of the Python package: the typed interface, and nothing else. Arrays go through
// the buffer protocol, so that one build serves every version of NumPy.

#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "api/installed/call.h"
#include "io/encoding/text.h"
#include "io/input/declarations.h"
#include "io/input/values.h"
#include "io/results/result_folder.h"
#include "sigfem/statistics.h"

namespace py = pybind11;

namespace sigfem {
namespace {

/// Numbers that Python sees in place. They belong to `owner`.
struct View {
  template <typename T>
  View(std::vector<T>& items, std::shared_ptr<void> holder)
      : owner(std::move(holder)),
        data(items.data()),
        size(static_cast<py::ssize_t>(items.size())),
        item_size(sizeof(T)),
        format(py::format_descriptor<T>::format()) {}

  template <typename T>
  static View of(std::vector<T> items) {
    const auto held = std::make_shared<std::vector<T>>(std::move(items));
    return {*held, held};
  }

  std::shared_ptr<void> owner;
  void* data;
  py::ssize_t size, item_size;
  std::string format;
};

/// The package makes its arrays flat, and of this type.
template <typename T>
std::vector<T> copy_of(const py::buffer& buffer) {
  const py::buffer_info info = buffer.request();
  if (info.ndim != 1 || info.itemsize != sizeof(T) ||
      (info.size > 1 && info.strides[0] != sizeof(T)))
    throw py::type_error("a flat array of 8-byte numbers is needed");
  const auto* first = static_cast<const T*>(info.ptr);
  return {first, first + info.size};
}

/// A Python object that may be copied and dropped without the GIL.
std::shared_ptr<py::object> shared(py::object object) {
  return {new py::object(std::move(object)), [](py::object* held) {
            const py::gil_scoped_acquire gil;
            delete held;
          }};
}

/// Runs the work without the GIL, and stops it if a signal's handler raises.
template <typename Work>
auto released(Options options, const Work& work) {
  std::optional<py::error_already_set> raised;
  options.should_stop = [&] {
    const py::gil_scoped_acquire gil;
    if (!raised && PyErr_CheckSignals() != 0) raised.emplace();
    return raised.has_value();
  };
  try {
    const py::gil_scoped_release no_gil;
    return work(options);
  } catch (const Interrupted&) {
    if (raised) throw *raised;
    throw;
  }
}

/// Sets the parameter whose name is the keyword, but for case and underscores. Text is read as in a
/// parameter file. A value of another type than the parameter's is a TypeError.
void set(Description& description, std::string keyword, const py::object& value) {
  std::replace(keyword.begin(), keyword.end(), '_', ' ');
  bool is_known = false;
  for_each_parameter(
      description, [&](const std::string& name, auto& member, const auto& format, const char*) {
        if (folded(name.substr(name.find('/') + 1)) != folded(keyword)) return;
        is_known = true;
        try {
          member = py::isinstance<py::str>(value)
                       ? at_place(name, [&] { return format.read(value.cast<std::string>()); })
                       : value.cast<std::remove_reference_t<decltype(member)>>();
        } catch (const py::cast_error&) {
          throw py::type_error(name);
        }
      });
  if (!is_known) refuse("there is no parameter '{}'; see sigfem --print-parameters", keyword);
}

void bind_questions(py::module_& module) {
  py::class_<Description>(module, "Description")
      .def(py::init())
      .def(py::init<Description>())
      .def_readonly("field_depth", &Description::field_depth)
      .def("set", set)
      .def("assign",
           [](Description& description, const Settings& settings) {
             description = with_settings(description, settings);
           })
      .def("set_mesh", [](Description& description, const py::buffer& vertices, int coordinates,
                          const py::buffer& cells, int corners, std::vector<int> types) {
        description.manifold.shape = Description::Shape::file;
        description.manifold.arrays = std::make_shared<Description::Arrays>(
            Description::Arrays{copy_of<double>(vertices), copy_of<std::int64_t>(cells),
                                coordinates, corners, std::move(types)});
      });

  py::class_<Function>(module, "Function").def(py::init([](py::object callable, bool takes_time) {
    return Function{[held = shared(std::move(callable))](const std::vector<double>& positions,
                                                         int coordinates) {
                      const py::gil_scoped_acquire gil;
                      return copy_of<double>((*held)(View::of(positions), coordinates));
                    },
                    takes_time};
  }));

  py::class_<Options>(module, "Options")
      .def(py::init())
      .def_readwrite("communicator", &Options::communicator)
      .def_readwrite("on_note", &Options::on_note)
      .def_readwrite("on_progress", &Options::on_progress);
}

/// The entries from `next` on, as nested lists from this axis on. What is not finite is None.
py::object nested(const Findings::Figure& figure, const double*& next, std::size_t axis = 0) {
  if (axis == figure.shape.size()) {
    const double value = *next++;
    return !std::isfinite(value) ? py::none()
           : figure.is_whole     ? py::cast(int(value))
                                 : py::cast(value);
  }
  py::list parts;
  while (parts.size() < figure.shape[axis]) parts.append(nested(figure, next, axis + 1));
  return parts;
}

py::dict dict_of(const std::vector<Findings::Figure>& figures) {
  py::dict all;
  for (const Findings::Figure& figure : with_errors(figures)) {
    const double* next = figure.values.data();
    all[figure.name.c_str()] = nested(figure, next);
  }
  return all;
}

/// As the points of geometry.json are, once they are loaded.
py::list geometry_of(const Answer& answer) {
  py::list points;
  for (const Findings& findings : answer.details->outcome.geometry) {
    py::dict point = dict_of(findings.figures);
    if (findings.settled) point["settled"] = *findings.settled;
    point["reliable"] = findings.reliable;
    if (!findings.flag.empty()) point["flag"] = findings.flag;
    if (!findings.exact.empty()) point["exact"] = dict_of(findings.exact);
    points.append(point);
  }
  return points;
}

void bind_answers(py::module_& module) {
  py::class_<View>(module, "View", py::buffer_protocol()).def_buffer([](View& view) {
    return py::buffer_info(view.data, view.item_size, view.format, view.size);
  });

  using Held = std::shared_ptr<Answer>;
  py::class_<Answer, Held>(module, "Answer")
      .def_readonly("letters", &Answer::letters)
      .def_readonly("depth", &Answer::depth)
      .def_readonly("times", &Answer::times)
      .def_readonly("converged", &Answer::converged)
      .def_readonly("warnings", &Answer::warnings)
      .def_readonly("report", &Answer::report)
      .def("geometry", geometry_of)
      .def_property_readonly("values",
                             [](const Held& answer) { return View(answer->values, answer); })
      .def_property_readonly(
          "standard_errors",
          [](const Held& answer) { return View(answer->standard_errors, answer); })
      .def("save", &Answer::save, py::call_guard<py::gil_scoped_release>())
      .def("save_alone",
           [](Answer answer, const std::string& folder) {
             answer.details = std::make_shared<Answer::Details>(*answer.details);
             answer.details->world = {};
             answer.save(folder);
           })
      .def("take_fields", &Answer::take_fields)
      .def("fields", [](const Answer& answer) {
        py::list all;
        for (FieldsAt& one : answer.fields()) {
          py::dict arrays;
          for (auto& [name, values] : one.arrays)
            arrays[name.c_str()] = View::of(std::move(values));
          all.append(py::make_tuple(one.time, View::of(std::move(one.positions)), one.coordinates,
                                    View::of(std::move(one.cells)), one.corners, arrays));
        }
        return all;
      });

  module.def("write_folder",
             [](const std::string& path, const std::map<std::string, std::string>& files) {
               ResultFolder folder(path, Communicator());
               folder.begin();
               for (const auto& entry : files)
                 folder.add(entry.first, [&](OutputFile& file) { file.write(entry.second); });
               return folder.commit();
             });

  py::class_<Solver>(module, "Solver")
      .def(py::init())
      .def("solve",
           [](Solver& solver, const Description& description, const Options& options) {
             return released(options, [&](const Options& given) {
               return solver.solve_for(description, given);
             });
           })
      .def("simulate", [](Solver& solver, const Description& description, const Options& options) {
        return released(
            options, [&](const Options& given) { return solver.simulate_for(description, given); });
      });
}

template <typename Choice>
Choice named(const char* keyword, const std::string& name) {
  return Choice(at_place(keyword, [&] { return values::choice(name, names_of(Choice())); }));
}

void bind_data(py::module_& module) {
  py::class_<Numbers>(module, "Numbers")
      .def(py::init([](std::vector<std::size_t> shape, py::object read, bool is_single) {
        const auto rows = [held = shared(std::move(read))](std::size_t first, std::size_t count) {
          const py::gil_scoped_acquire gil;
          return copy_of<double>((*held)(first, count));
        };
        return Numbers{std::move(shape), rows, is_single};
      }));

  py::class_<DataOptions>(module, "DataOptions")
      .def(py::init([](std::string layout, std::optional<int> letters, std::optional<int> depth,
                       std::optional<int> point, std::optional<int> paths,
                       std::optional<double> tolerance, std::vector<double> times,
                       std::string integrals) {
        return DataOptions{
            std::move(layout),   letters, depth, point, paths, tolerance, std::move(times),
            std::move(integrals)};
      }));

  module.def("compare", [](const Data& a, const Data& b, const DataOptions& hints) {
    const Comparison result =
        released({}, [&](const Options& given) { return compare(a, b, hints, given); });
    py::list levels;
    for (const Comparison::Level& level : result.levels)
      levels.append(py::make_tuple(static_cast<int>(level.verdict), level.relative_gap,
                                   level.resolution, level.z, level.rms_z));
    return py::make_tuple(static_cast<int>(result.verdict), levels, result.table);
  });
  module.def("signatures", [](const Data& paths, int depth, const std::string& time_letter,
                              const std::string& integrals, std::vector<double> times,
                              std::optional<double> step, std::optional<int> coordinates,
                              bool extrapolates, std::optional<int> threads) {
    const SignatureOptions wanted{depth,
                                  named<TimeLetter>("time_letter", time_letter),
                                  named<Integrals>("integrals", integrals),
                                  {std::move(times), step},
                                  coordinates,
                                  extrapolates};
    Options options;
    options.threads = threads;
    PathSignatures found =
        released(options, [&](const Options& given) { return signatures(paths, wanted, given); });
    return py::make_tuple(found.paths, View::of(std::move(found.values)));
  });
  module.def("fit", [](const Description& description, const Data& paths, std::vector<double> times,
                       std::optional<double> step, const std::vector<std::string>& fixed,
                       const Options& options) {
    return released(options, [&](const Options& given) {
      return Answer(fit(description, paths, {std::move(times), step}, fixed, given));
    });
  });
  module.def("recover", [](const std::vector<Data>& data, const DataOptions& hints,
                           const Options& options) {
    return released(options, [&](const Options& given) { return recover(data, hints, given); });
  });
}

}  // namespace
}  // namespace sigfem

PYBIND11_MODULE(_core, module) {
  py::register_exception_translator(
      [](std::exception_ptr failure) {  // NOLINT(performance-*): pybind11's signature
        try {
          std::rethrow_exception(std::move(failure));
        } catch (const sigfem::InputError& error) {
          const std::string message = error.what();  // a file's bytes may be no UTF-8
          PyErr_SetObject(py::module_::import("sigfem.errors").attr("InputError").ptr(),
                          py::bytes(message).attr("decode")("utf-8", "replace").ptr());
        }
      });
  sigfem::bind_questions(module);
  sigfem::bind_answers(module);
  sigfem::bind_data(module);
}
