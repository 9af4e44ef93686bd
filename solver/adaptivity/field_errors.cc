#include "adaptivity/field_errors.h"

#include <algorithm>

#include "adaptivity/indicators.h"

namespace sigfem {
namespace {

/// The relative error of a value that says nothing.
constexpr double unknown = 1;

Vector errors_by_cell(const Problem& problem, const Context& context, const Candidate& candidate) {
  if (!candidate.field_errors.empty()) return candidate.field_errors;
  try {
    return Survey(problem.at_points({0}), 0, candidate.mesh, context).indicators.in_fields;
  } catch (const TooLarge& limit) {
    context.observer.warn(std::string("the error of the fields is not known: ") + limit.what());
    return Vector(candidate.mesh->size(), unknown);
  }
}

}  // namespace

void add_error_fields(const Problem& problem, const Context& context, const Candidate& candidate,
                      Approximation& pass) {
  const Vector indicated =
      spread_to_nodes(*pass.fields[0].space, errors_by_cell(problem, context, candidate));
  const LevelSizes sizes(problem);
  for (std::size_t index = 0; index < pass.fields.size(); ++index) {
    Fields& fields = pass.fields[index];
    const double time = problem.times[index];
    Vector& errors = fields.extras["estimated_error"];
    errors.resize(indicated.size());
    for (int level = 1; level <= fields.words.depth(); ++level) {
      const double natural = sizes.natural(time, level);
      double in_time = 0;  // about the same everywhere
      for (std::size_t point = 0; point < pass.errors.points(); ++point)
        in_time = std::max(in_time, pass.errors.at(index, point)[level]);
      for (std::size_t node = 0; node < errors.size(); ++node) {
        const double norm = fields.norms[level][node],
                     error = indicated[node] * std::max(natural, norm) + in_time;
        errors[node] =
            std::max(errors[node], std::min(unknown, sizes.relative(time, level, norm, error)));
      }
    }
  }
}

}  // namespace sigfem
