#include "model/equation.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "model/manifolds.h"

namespace sigfem {

static bool operator==(const Function& /*a*/, const Function& /*b*/) { return false; }

namespace {

using Rows = Description::Rows;

/// This stops compiling when a member is added, until that is listed.
auto members_of(const Description::Equation& equation) {
  const auto& [drift, diffusion, one_form, time_letter, boundary] = equation;
  return std::tie(drift, diffusion, one_form, time_letter, boundary);
}

/// Its first value says how many entries it has.
Coefficients coefficients_of(const Function& function, const std::string& name,
                             const Manifold& manifold, const Guard& guard) {
  const int n = manifold.ambient_dimension();
  const std::size_t size =
      function.evaluate(manifold.position({0, centre_of(manifold.kind())}), n).size();
  if (size == 0) refuse("the function gives no entries for a point of R^{}; give them all", n);
  return {static_cast<int>(size), [=](const double* positions, int count, double* entries) {
            const bool is_done = guard([&] {
              const Vector values =
                  function.evaluate({positions, positions + std::size_t(count) * n}, n);
              if (values.size() != size * count)
                refuse(
                    "{}: the function gives {} numbers for {} points, and gave {} for one; give a "
                    "row for each point",
                    name, values.size(), count, size);
              for (std::size_t i = 0; i < values.size(); ++i)
                if (!std::isfinite(entries[i] = values[i]))
                  refuse("{}: it is not finite at {}; it must be bounded on the whole manifold",
                         name,
                         describe({positions + i / size * n, positions + (i / size + 1) * n}));
            });
            if (!is_done) std::fill_n(entries, size * count, 0.0);
          }};
}

void check_square(const Rows& rows) {
  for (std::size_t i = 0; i < rows.size(); ++i)
    if (rows[i].size() != rows.size())
      refuse(
          "row {} has {} entries, and there are {} rows; give a square matrix, with commas "
          "between the entries and ';' between the rows",
          i + 1, rows[i].size(), rows.size());
}

}  // namespace

void set_equation(Problem& problem, const Description& description, const Origins& origins,
                  const Guard& guard) {
  const Description::Equation& equation = description.equation;
  const int ambient = problem.manifold->ambient_dimension();
  // Hands the entries to `take`, if there are any.
  const auto with = [&](const char* name, const Description::Entries& entries, const auto& take) {
    origins.at(name, [&] {
      if (const auto* function = std::get_if<Function>(&entries))
        return take(coefficients_of(*function, name, *problem.manifold, guard));
      std::vector<Formula> all;
      for (const auto& row : std::get<Rows>(entries)) all.insert(all.end(), row.begin(), row.end());
      if (!all.empty()) take(Coefficients(all, ambient, description.constants));
    });
  };

  if (const auto* rows = std::get_if<Rows>(&equation.diffusion))
    origins.at("Process/Diffusion", [&] { check_square(*rows); });
  with("Process/Diffusion", equation.diffusion,
       [&](const Coefficients& a) { problem.process.set_diffusion(a, *problem.manifold); });
  problem.manifold = fitted_to(problem.process, problem.manifold);
  const Manifold& manifold = *problem.manifold;
  with("Process/Drift", equation.drift,
       [&](const Coefficients& b) { problem.process.set_drift(b, manifold); });

  if (const auto* rows = std::get_if<Rows>(&equation.one_form))
    problem.form = origins.at("One-form/Components", [&] {
      return rows->empty() ? OneForm(ambient) : OneForm(*rows, manifold, description.constants);
    });
  else
    with("One-form/Components", equation.one_form, [&](const Coefficients& letters) {
      if (letters.size() % (ambient + 1) != 0)
        refuse("the function gives {} entries for a point of R^{}; give {} for each letter",
               letters.size(), ambient, ambient + 1);
      letters.check_bounded(manifold, "the form");
      problem.form = OneForm(letters, manifold);
    });
  problem.form = origins.at("One-form/Time letter",
                            [&] { return problem.form.with_time(equation.time_letter); });
  problem.stopped =
      equation.boundary == Description::Boundary::stopped && manifold.topology().boundaries() > 0;
}

bool have_same_equation(const Description& a, const Description& b) {
  return a.constants == b.constants && members_of(a.equation) == members_of(b.equation);
}

}  // namespace sigfem
