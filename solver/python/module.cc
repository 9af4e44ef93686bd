// The compiled part of the Python package: the typed interface, and nothing else. Arrays go through
// the buffer protocol, so that one build serves every version of NumPy.

#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "sigfem/solver.h"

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
Answer released(Options options, const Work& work) {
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

void bind_questions(py::module_& module) {
  py::class_<Domain>(module, "Domain")
      .def(py::init([](Settings settings) { return Domain{std::move(settings)}; }))
      .def_static("mesh", [](const py::buffer& vertices, int coordinates, const py::buffer& cells,
                             int corners) {
        return Domain::mesh(copy_of<double>(vertices), coordinates, copy_of<std::int64_t>(cells),
                            corners);
      });

  py::class_<Function>(module, "Function").def(py::init([](py::object callable) {
    return Function{[held = shared(std::move(callable))](const std::vector<double>& positions,
                                                         int coordinates) {
      const py::gil_scoped_acquire gil;
      return copy_of<double>((*held)(View::of(positions), coordinates));
    }};
  }));

  py::enum_<Question::Kind>(module, "Kind")
      .value("motion", Question::Kind::motion)
      .value("bridge", Question::Kind::bridge)
      .value("curvature", Question::Kind::curvature)
      .value("distance", Question::Kind::distance);

  py::class_<Question>(module, "Question")
      .def(py::init())
      .def_readwrite("kind", &Question::kind)
      .def_readwrite("times", &Question::times)
      .def_readwrite("points", &Question::points)
      .def_readwrite("end_point", &Question::end_point)
      .def_readwrite("drift", &Question::drift)
      .def_readwrite("diffusion", &Question::diffusion)
      .def_readwrite("one_form", &Question::one_form)
      .def_readwrite("field_depth", &Question::field_depth)
      .def_readwrite("settings", &Question::settings);

  py::class_<Options>(module, "Options")
      .def(py::init())
      .def_readwrite("communicator", &Options::communicator)
      .def_readwrite("on_note", &Options::on_note)
      .def_readwrite("on_progress", &Options::on_progress);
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
      .def_readonly("geometry_text", &Answer::geometry_text)
      .def_property_readonly("values",
                             [](const Held& answer) { return View(answer->values, answer); })
      .def_property_readonly(
          "standard_errors",
          [](const Held& answer) { return View(answer->standard_errors, answer); })
      .def("save", &Answer::save, py::call_guard<py::gil_scoped_release>())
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

  py::class_<Solver>(module, "Solver")
      .def(py::init<Domain>())
      .def("solve",
           [](Solver& solver, const Question& question, const Options& options) {
             return released(options,
                             [&](const Options& given) { return solver.solve(question, given); });
           })
      .def("simulate", [](Solver& solver, const Question& question, const Options& options) {
        return released(options,
                        [&](const Options& given) { return solver.simulate(question, given); });
      });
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
                       std::optional<double> tolerance, std::vector<double> times) {
        return DataOptions{std::move(layout), letters,         depth, point, paths,
                           tolerance,         std::move(times)};
      }));

  module.def("compare", [](const Data& a, const Data& b, const DataOptions& hints) {
    const Comparison result = [&] {
      const py::gil_scoped_release no_gil;
      return compare(a, b, hints);
    }();
    py::list levels;
    for (const Comparison::Level& level : result.levels)
      levels.append(py::make_tuple(static_cast<int>(level.verdict), level.relative_gap,
                                   level.resolution, level.z, level.rms_z));
    return py::make_tuple(static_cast<int>(result.verdict), levels, result.table);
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
