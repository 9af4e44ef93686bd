// The compiled part of the Python package: the typed interface as plain functions, which core.py
// gives their classes.

// clang-format off
#include "stable_abi.h"  // before all else, as Python asks
// clang-format on

#include "api/installed/call.h"
#include "calls.h"
#include "conversions.h"
#include "io/encoding/text.h"
#include "io/input/declarations.h"
#include "io/input/values.h"
#include "io/results/column_names.h"
#include "io/results/result_folder.h"
#include "model/mesh_data.h"
#include "sigfem/statistics.h"

namespace sigfem::python {
namespace {

using Described = Handle<Description>;
using Answered = Handle<Answer>;

Described new_description(const std::optional<Described>& other) {
  return handle_of(other ? **other : Description());
}

/// Sets the parameter whose name is the keyword, but for case and underscores. Text is read as in a
/// parameter file. A value of another type than the parameter's is a TypeError.
void set(const Described& description, std::string keyword, const Object& value) {
  std::replace(keyword.begin(), keyword.end(), '_', ' ');
  bool is_known = false;
  for_each_parameter(
      *description, [&](const std::string& name, auto& member, const auto& format, const char*) {
        if (folded(name.substr(name.find('/') + 1)) != folded(keyword)) return;
        is_known = true;
        if (value.is_text())
          at_place(name, [&] {
            formats::read_into(*description, member, format, value.as<std::string>());
          });
        else
          member = value.as<std::remove_reference_t<decltype(member)>>();
      });
  if (!is_known) refuse("there is no parameter '{}'; see sigfem --print-parameters", keyword);
}

void assign(const Described& description, const Settings& settings) {
  *description = with_settings(*description, settings);
}

void set_mesh(const Described& description, const Object& vertices, int coordinates,
              const Object& cells, int corners, std::vector<int> types) {
  description->manifold.shape = Description::Shape::file;
  description->manifold.arrays = std::make_shared<Description::Arrays>(
      Description::Arrays{copy_of<double>(vertices), copy_of<std::int64_t>(cells), coordinates,
                          corners, std::move(types)});
}

/// Makes the vertices the states of a graph.
void set_rates(const Described& description, std::int64_t rows, std::int64_t columns,
               const Object& from, const Object& to, const Object& values) {
  const auto sources = copy_of<std::int64_t>(from), targets = copy_of<std::int64_t>(to);
  const auto rates = std::make_shared<Rates>(Rates{rows, columns});
  for (const double rate : copy_of<double>(values))
    rates->entries.push_back(
        {sources.at(rates->entries.size()), targets.at(rates->entries.size()), rate});
  description->manifold.shape = Description::Shape::graph;
  description->manifold.rates = rates;
}

/// Coordinates, the number of a vertex, or the word "vertices", for each point of a parameter's
/// text.
std::vector<Object> read_points(const std::string& keyword, const std::string& text) {
  std::vector<Object> points;
  for (const Description::Point& point :
       at_place(keyword, [&] { return formats::points.read(text); })) {
    const auto* x = std::get_if<Vector>(&point);
    const auto* vertex = std::get_if<std::int64_t>(&point);
    points.push_back(x != nullptr        ? to_python(*x)
                     : vertex != nullptr ? to_python(*vertex)
                                         : to_python(std::string("vertices")));
  }
  return points;
}

/// The columns that a table's header names as coordinates, in their order; none if it does not.
std::vector<std::size_t> coordinate_columns(const std::vector<std::string>& header) {
  Columns columns(header, header.size());
  columns.keep_coordinates();
  if (!columns.are_coordinates()) return {};
  columns.sort_values();
  return columns.values;
}

std::optional<std::int64_t> field_depth(const Described& description) {
  return description->field_depth;
}

std::vector<std::string> constant_names(const Described& description) {
  std::vector<std::string> names;
  for (const auto& constant : description->constants) names.push_back(constant.first);
  return names;
}

/// Without solving: the points and the words of its values, and the vertices and the cells that an
/// array has rows for.
Object sizes_of(const Described& description) {
  std::array<std::size_t, 4> sizes{};
  released({}, [&](const Options& options) {
    TypedCall call(options);
    call.run([&] {
      Manifolds manifolds;
      const Problem problem = Case(*description, {}, call.world, manifolds, call.guard()).problem;
      sizes = {problem.point_count(), problem.words().size()};
      if (problem.data) std::copy_n(problem.data->rows().begin(), 2, sizes.begin() + 2);
      return Answer::Details{{}, call.world};
    });
  });
  return tuple_of(sizes[0], sizes[1], sizes[2], sizes[3]);
}

/// The entries from `next` on, as nested lists from this axis on. What is not finite is None.
Object nested(const Findings::Figure& figure, const double*& next, std::size_t axis = 0) {
  if (axis == figure.shape.size()) {
    const double value = *next++;
    return !std::isfinite(value) ? to_python(std::nullopt)
           : figure.is_whole     ? to_python(int(value))
                                 : to_python(value);
  }
  std::vector<Object> parts;
  while (parts.size() < figure.shape[axis]) parts.push_back(nested(figure, next, axis + 1));
  return to_python(parts);
}

Items items_of(const std::vector<Findings::Figure>& figures) {
  Items all;
  for (const Findings::Figure& figure : with_errors(figures)) {
    const double* next = figure.values.data();
    all.emplace_back(figure.name, nested(figure, next));
  }
  return all;
}

/// As the points of geometry.json are, once they are loaded.
std::vector<Object> geometry(const Answered& answer) {
  std::vector<Object> points;
  for (const Findings& findings : answer->details->outcome.geometry) {
    Items point = items_of(findings.figures);
    if (findings.settled) point.emplace_back("settled", to_python(*findings.settled));
    point.emplace_back("reliable", to_python(findings.reliable));
    if (!findings.flag.empty()) point.emplace_back("flag", to_python(findings.flag));
    if (!findings.exact.empty()) point.emplace_back("exact", to_python(items_of(findings.exact)));
    points.push_back(to_python(point));
  }
  return points;
}

/// The members of core.Answer, in their order.
Object members_of(Answer found) {
  const Answered answer = handle_of(std::move(found));
  const Estimates& known = answer->estimates;
  const auto numbers = [&](const auto& items) { return array_in(items, answer); };
  return tuple_of(
      answer, answer->letters, answer->depth, answer->times, answer->converged, answer->warnings,
      answer->report, numbers(answer->values), numbers(answer->standard_errors), answer->points,
      tuple_of(numbers(known.relative_errors), numbers(known.absolute_errors),
               numbers(known.vanishes), numbers(known.log_densities),
               numbers(known.log_density_errors), numbers(known.survivals),
               numbers(known.survival_errors)),
      tuple_of(numbers(answer->derivatives.values), numbers(answer->derivatives.errors)));
}

std::vector<std::string> save(const Answered& answer, const std::string& folder, bool is_alone) {
  const NoGil no_gil;
  if (!is_alone) return answer->save(folder);
  Answer own = *answer;
  own.details = std::make_shared<Answer::Details>(*own.details);
  own.details->world = {};
  return own.save(folder);
}

void take_fields(const Answered& answer, const Answered& other) { answer->take_fields(*other); }

/// The name, the shape and the numbers of each derivative; and each name that has none, with why.
Object gradient(const Answered& answer, const Object& weights, const Options& options) {
  const Vector own = copy_of<double>(weights);
  Gradient found =
      released(options, [&](const Options& given) { return answer->gradient(own, given); });
  std::vector<Object> by, omitted;
  by.reserve(found.by.size());
  omitted.reserve(found.omitted.size());
  for (auto& [name, slopes] : found.by)
    by.push_back(tuple_of(name, slopes.shape, array_of(std::move(slopes.values))));
  for (const auto& [name, reason] : found.omitted) omitted.push_back(tuple_of(name, reason));
  return tuple_of(by, omitted);
}

std::vector<Object> fields(const Answered& answer) {
  std::vector<Object> all;
  for (FieldsAt& one : answer->fields()) {
    Items arrays;
    for (auto& [name, values] : one.arrays) arrays.emplace_back(name, array_of(std::move(values)));
    all.push_back(tuple_of(one.time, array_of(std::move(one.positions)), one.coordinates,
                           array_of(std::move(one.cells)), one.corners, arrays));
  }
  return all;
}

std::vector<std::string> write_folder(const std::string& path,
                                      const std::map<std::string, std::string>& files) {
  ResultFolder folder(path, Communicator());
  folder.begin();
  for (const auto& entry : files)
    folder.add(entry.first, [&](OutputFile& file) { file.write(entry.second); });
  return folder.commit();
}

Handle<Solver> new_solver() { return handle_of(Solver()); }

Object solve(const Handle<Solver>& solver, const Described& description, const Options& options,
             bool by_simulation) {
  return members_of(released(options, [&](const Options& given) {
    return by_simulation ? solver->simulate_for(*description, given)
                         : solver->solve_for(*description, given);
  }));
}

Object compare(const Data& a, const Data& b, const DataOptions& hints) {
  const Comparison result =
      released({}, [&](const Options& given) { return sigfem::compare(a, b, hints, given); });
  std::vector<Object> levels;
  levels.reserve(result.levels.size());
  for (const Comparison::Level& level : result.levels)
    levels.push_back(tuple_of(static_cast<int>(level.verdict), level.relative_gap, level.resolution,
                              level.z, level.rms_z));
  return tuple_of(static_cast<int>(result.verdict), levels, result.table);
}

Object recover(const std::vector<Data>& data, const DataOptions& hints, const Options& options) {
  return members_of(
      released(options, [&](const Options& given) { return sigfem::recover(data, hints, given); }));
}

template <typename Choice>
Choice named(const char* keyword, const std::string& name) {
  return Choice(at_place(keyword, [&] { return values::choice(name, names_of(Choice())); }));
}

Object signatures(const Data& paths, int depth, const std::string& time_letter,
                  const std::string& integrals, const Vector& times, std::optional<double> step,
                  std::optional<int> coordinates, bool extrapolates, const Options& options) {
  const SignatureOptions wanted{depth,
                                named<TimeLetter>("time_letter", time_letter),
                                named<Integrals>("integrals", integrals),
                                {times, step},
                                coordinates,
                                extrapolates};
  PathSignatures found = released(
      options, [&](const Options& given) { return sigfem::signatures(paths, wanted, given); });
  return tuple_of(found.paths, array_of(std::move(found.values)));
}

Object fit(const Described& description, const Data& paths, const FitOptions& wanted,
           const Options& options) {
  Fit found = released(options, [&](const Options& given) {
    return sigfem::fit_with(*description, paths, wanted, given);
  });
  std::vector<Object> constants;
  constants.reserve(found.constants.size());
  for (const auto& [name, value] : found.constants)
    constants.push_back(tuple_of(name, value, found.errors_of_constants.at(name)));
  return tuple_of(members_of(found), constants, found.p_value,
                  array_of(std::move(found.covariance)));
}

PyMethodDef methods[] = {method<new_description>("new_description"),
                         method<set>("set"),
                         method<assign>("assign"),
                         method<set_mesh>("set_mesh"),
                         method<set_rates>("set_rates"),
                         method<read_points>("read_points"),
                         method<coordinate_columns>("coordinate_columns"),
                         method<field_depth>("field_depth"),
                         method<constant_names>("constant_names"),
                         method<sizes_of>("sizes_of"),
                         method<geometry>("geometry"),
                         method<save>("save"),
                         method<take_fields>("take_fields"),
                         method<gradient>("gradient"),
                         method<fields>("fields"),
                         method<write_folder>("write_folder"),
                         method<new_solver>("new_solver"),
                         method<solve>("solve"),
                         method<compare>("compare"),
                         method<recover>("recover"),
                         method<signatures>("signatures"),
                         method<fit>("fit"),
                         method<Call::stop_the_others>("stop_other_calls"),
                         method<Call::forget_the_others>("forget_other_calls"),
                         {}};

PyModuleDef module{
    PyModuleDef_HEAD_INIT, "_native", nullptr, -1, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace
}  // namespace sigfem::python

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming): Python's name for it
PyMODINIT_FUNC PyInit__native() { return PyModule_Create(&sigfem::python::module); }
