#include "adaptivity/solution.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "support/limits.h"

namespace sigfem {

void Solution::linearise(const std::shared_ptr<Linearisation>& source) {
  for (std::size_t time = 0; time < fields.size(); ++time) {
    fields[time].linearised = {source, time};
    for (std::size_t point = 0; point < signatures.points(); ++point)
      entry(time, point).linearised = {source, time, point};
  }
}

bool Solution::converged() const {
  return std::all_of(entries.begin(), entries.end(), [](const Entry& one) { return one.reliable; });
}

double Solution::worst_error(std::size_t time, std::size_t point) const {
  const double* errors = signatures.errors.at(time, point);
  return *std::max_element(errors, errors + signatures.errors.width());
}

std::optional<double> Solution::attainable_tolerance() const {
  const Vector& errors = signatures.errors.values();
  const double worst = *std::max_element(errors.begin(), errors.end());
  if (!(worst > 0 && worst < limits::tolerance)) return std::nullopt;
  const double per_unit = std::pow(10, 1 - std::floor(std::log10(worst)));
  return std::ceil(worst * per_unit) / per_unit;
}

void Solution::take(std::size_t time, std::size_t point, const Solution& part,
                    std::size_t part_time, std::size_t part_point) {
  std::copy_n(part.signatures.values.at(part_time, part_point), signatures.values.width(),
              signatures.values.at(time, point));
  std::copy_n(part.signatures.errors.at(part_time, part_point), signatures.errors.width(),
              signatures.errors.at(time, point));
  std::copy_n(part.other_values.at(part_time, part_point), other_values.width(),
              other_values.at(time, point));
  const Entry& source = part.entry(part_time, part_point);
  const PassRecord& pass = part.passes[source.pass];
  const auto known = std::find_if(passes.begin(), passes.end(), [&](const PassRecord& other) {
    return std::tie(other.method, other.refinements, other.degree, other.terms, other.unknowns,
                    other.history) == std::tie(pass.method, pass.refinements, pass.degree,
                                               pass.terms, pass.unknowns, pass.history);
  });
  entry(time, point) = source;
  entry(time, point).pass = static_cast<int>(known - passes.begin());
  if (known == passes.end()) passes.push_back(pass);
}

}  // namespace sigfem
