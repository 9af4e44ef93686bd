#include <fmt/ranges.h>

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "algebra/tensor.h"
#include "helpers.h"
#include "methods/box/wall_chance.h"
#include "methods/mesh/motion.h"
#include "support/eigen.h"

namespace sigfem::test {
namespace {

Case box_case(const std::string& bounds, Settings settings) {
  settings.insert(settings.begin(), {"Manifold/Shape=box", "Manifold/Bounds=" + bounds});
  return case_of(settings);
}

/// exp(t (b + a/2)), with a by rows.
Table constant_coefficients(const Words& words, double t, const Vector& b, const Vector& a) {
  Tensor exponent(words.size()), term(words.size());
  add(&exponent[1], t, b.data(), words.letters());
  add(&exponent[words.offset(2)], t / 2, a.data(), static_cast<int>(a.size()));
  Table sum(1, 1, words.size());
  term[0] = 1;
  for (int k = 1; k <= words.depth() + 1; ++k) {
    add(sum.values(), 1, term);
    term = scaled(1.0 / k, chen_product(words, term, exponent));
  }
  return sum;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(methods_process)

BOOST_AUTO_TEST_CASE(reference_cases) {
  for (const char* name : {"sphere_drift", "sphere_drift_bridge", "jacobi", "ornstein_uhlenbeck",
                           "double_well_stopped"})
    check_reference(name);
  check_reference("sphere_drift", {"Solver/Split words=no"});
  check_reference("sphere_drift", {"Manifold/Element=triangle", "Tolerance=1e-3"});
  check_reference("ornstein_uhlenbeck",
                  {"Manifold/Element=triangle", "Tolerance=1e-2", "Times=0.5"});
}

BOOST_AUTO_TEST_CASE(polynomial_cases_agree_on_a_mesh_too) {
  for (const char* name : {"jacobi", "ornstein_uhlenbeck"}) {
    BOOST_TEST(solve(reference_case(name)).passes[0].method == "polynomial");
    check_reference(name, {"Manifold/Degree=9"});
  }
}

BOOST_AUTO_TEST_CASE(constant_coefficients_give_an_exponential) {
  std::mt19937 random(14);
  for (int trial = 0; trial < 6; ++trial) {
    const int n = 1 + trial % 3;
    const double t = 0.3 * (1 + trial);
    const Vector b = scaled(trial < 3 ? 1 : 8, random_vector(random, n));
    Matrix sigma(n, n);
    sigma.entries() = random_vector(random, std::size_t(n) * n);
    const Matrix a = to_matrix(view(sigma) * view(sigma).transpose());
    std::vector<std::string> bounds, rows;
    for (int k = 0; k < n; ++k) {
      const double reach = 9 * std::sqrt(a[k][k] * t);
      bounds.push_back(
          fmt::format("{}, {}", std::min(0.0, b[k] * t) - reach, std::max(0.0, b[k] * t) + reach));
      rows.push_back(fmt::to_string(fmt::join(a.row(k), ", ")));
    }
    const Case study = box_case(fmt::to_string(fmt::join(bounds, "; ")),
                                {fmt::format("Times={}", t), "Tolerance=1e-6",
                                 fmt::format("Points={}", fmt::join(Vector(n), ", ")),
                                 fmt::format("Process/Drift={}", fmt::join(b, ", ")),
                                 fmt::format("Process/Diffusion={}", fmt::join(rows, "; "))});
    BOOST_TEST_CONTEXT("trial " << trial) {
      check_solution(study, solve(study),
                     constant_coefficients(study.problem.words(), t, b, a.entries()), 1e-11);
    }
  }
}

BOOST_AUTO_TEST_CASE(many_turns_round_a_circle) {
  // The letters are dt and the angle, so the coefficients are constant; dF turns and fades.
  for (const auto& [speed, t] : {std::pair(20.0, 1.0), {4.0, 25.0}, {150.0, 0.015}}) {
    const Case study =
        case_of({"Manifold/Shape=circle", "Points=1, 0", "Depth=3", "Tolerance=1e-7",
                 fmt::format("Times={}", t), fmt::format("Process/Drift=-{0}*y, {0}*x", speed)});
    const Solution solution = solve(study);
    BOOST_TEST(solution.converged());
    const Vector exact{std::exp(-t / 2) * std::cos(speed * t) - 1,
                       std::exp(-t / 2) * std::sin(speed * t)};
    BOOST_TEST(distance(solution.signatures.values.at(0, 0) + 1, exact.data(), 2) <=
               solution.signatures.errors.at(0, 0)[1] * norm(exact));

    Case angle = study;
    angle.problem.form = OneForm({{"0", "0", "1"}, {"-y", "x"}}, *study.problem.manifold);
    check_solution(angle, solve(angle),
                   constant_coefficients(angle.problem.words(), t, {1, speed}, {0, 0, 0, 1}),
                   1e-11);
  }
}

BOOST_AUTO_TEST_CASE(the_time_letter_obeys_the_shuffle_identities) {
  // t ⧢ w is t times w, for motion and for both kinds of bridge.
  const std::string bridge = "Problem=bridge", end = "Bridge/End point=0.6, 0, 0.8";
  for (Settings settings :
       std::vector<Settings>{{"Process/Drift=y*z, 1, x", "Times=0.7"},
                             {bridge, end, "Process/Drift=y, x, 1", "Times=0.3"},
                             {bridge, end, "Times=0.002", "Tolerance=1e-2"}}) {
    settings.insert(settings.begin(), {"Depth=3", "Points=0, 0, 1", "One-form/Time letter=last"});
    const Case study = case_of(settings);
    const Solution solution = solve(study);
    const Words words = study.problem.words();
    const double *values = solution.signatures.values.at(0, 0), t = study.problem.times[0];
    const Vector norms = level_norms(words, values);
    for (std::size_t position = 0; position < words.offset(3); ++position) {
      const std::vector<int> word = words.word_at(position);
      double sum = 0;
      for (std::size_t place = 0; place <= word.size(); ++place) {
        std::vector<int> longer = word;
        longer.insert(longer.begin() + int(place), 3);
        sum += values[words.position_of(longer)];
      }
      BOOST_CHECK_SMALL(sum - t * values[position],
                        study.problem.tolerance * std::min(norms[word.size() + 1], 30 * t));
    }
  }
}

BOOST_AUTO_TEST_CASE(adaptivity_finds_a_boundary_layer) {
  // Against the drift b, the exit from (0, 1) is through 1 with chance q = (1 − e^(−2bx))/(1 −
  // e^(−2b)).
  for (const double b : {2.0, 40.0, 400.0}) {
    const Case study = box_case("0, 1", {"Manifold/Boundary=stopped", "Times=inf", "Depth=1",
                                         "Points=0.002; 0.5", "One-form/Time letter=first",
                                         "Tolerance=1e-8", fmt::format("Process/Drift={}", b)});
    Table truth(1, 2, 3, 1);
    for (const int point : {0, 1}) {
      const double x = study.problem.positions()[point][0],
                   shift = std::expm1(-2 * b * x) / std::expm1(-2 * b) - x;
      truth.at(0, point)[1] = shift / b;
      truth.at(0, point)[2] = shift;
    }
    check_solution(study, solve(study), truth, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(a_vanishing_diffusion_stops_only_where_paths_arrive) {
  const Settings exit{"Manifold/Boundary=stopped",  "Times=inf",     "Depth=1", "Points=0.3",
                      "One-form/Time letter=first", "Tolerance=1e-5"};
  const auto with = [&](const std::string& drift, const std::string& diffusion) {
    Settings settings = exit;
    settings.insert(settings.end(), {"Process/Drift=" + drift, "Process/Diffusion=" + diffusion});
    return box_case("0, 1", settings);
  };
  const auto check = [](const Case& study, double time, double shift) {
    Table truth(1, 1, 3);
    truth.values() = {1, time, shift};
    check_solution(study, solve(study), truth, 1e-12);
  };
  // Wright and Fisher's time to fixation, and a squared Bessel process, which never reaches 0.
  check(with("0", "x*(1 - x)"), -2 * (0.3 * std::log(0.3) + 0.7 * std::log(0.7)), 0);
  check(with("3", "4*x"), 0.7 / 3, 0.7);
  BOOST_CHECK(mentions(refusal([&] { with("1 - 2*x", "x*(1 - x)"); }), "never reach"));
}

BOOST_AUTO_TEST_CASE(gradients_are_found_and_agree_with_the_general_method) {
  const auto is_symmetric = [](const std::string& shape, const std::string& drift) {
    return case_of({"Manifold/Shape=" + shape, "Process/Drift=" + drift})
        .problem.process.is_symmetric();
  };
  BOOST_TEST(is_symmetric("sphere", "y*z, x*z, x*y + cos(z)"));
  BOOST_TEST(is_symmetric("sphere", "-x*z, -y*z, 1 - z^2"));  // only along the sphere
  BOOST_TEST(!is_symmetric("sphere", "-1e-5*y, 1e-5*x, 1"));
  BOOST_TEST(!is_symmetric("torus", "-y/(x^2 + y^2), x/(x^2 + y^2), 0"));  // closed, but not exact

  for (const char* problem : {"Problem=motion", "Problem=bridge"}) {
    const Settings settings{problem,
                            "Times=0.5",
                            "Tolerance=1e-6",
                            "Points=0.6, 0, 0.8",
                            "Bridge/End point=0, 0.6, 0.8",
                            "One-form/Time letter=first"};
    Case weighted = case_of(settings), general = weighted;
    const Manifold& sphere = *weighted.problem.manifold;
    weighted.problem.process.set_drift({{"y", "x", "2"}, 3}, sphere);
    general.problem.process.set_drift({{"y - 1e-7*z", "x", "2"}, 3}, sphere);
    BOOST_TEST(
        (weighted.problem.process.is_symmetric() && !general.problem.process.is_symmetric()));
    BOOST_TEST(largest(true_errors(solve(weighted).signatures, solve(general).signatures.values)) <
               1e-6);
  }
}

BOOST_AUTO_TEST_CASE(the_chance_of_the_wall_follows_the_reflection_principle) {
  // It is solved for on an interval, and simulated in a plane.
  for (const double z : {1.0, 2.5, 4.0, 5.5, 6.5})
    for (const bool is_plane : {false, true}) {
      const Case study =
          box_case(fmt::format("-20, {}; {}", 2 * z, is_plane ? "-20, 20" : ""),
                   {is_plane ? "Points=0, 0" : "Points=0", "Tolerance=1e-10",
                    is_plane ? "Process/Diffusion=4, 0; 0, 1" : "Process/Diffusion=4"});
      const WallChance walls = wall_chance(study.problem, Communicator()).value();
      const double exact = std::erfc(z / std::sqrt(2.0));
      BOOST_TEST(std::abs(walls.chance - exact) <= walls.error,
                 "z = " << z << ": " << walls.chance << " for " << exact);
      BOOST_TEST(walls.chance < (is_plane ? 10 : 1.2) * exact);
    }
  // The logarithm of this one has no drift.
  const Case lognormal =
      box_case("0, 1000", {"Points=1", "Process/Drift=x/2", "Process/Diffusion=x^2"});
  const WallChance far = wall_chance(lognormal.problem, Communicator()).value();
  BOOST_TEST(std::abs(far.chance - std::erfc(std::log(1000) / std::sqrt(2.0))) <= far.error);
  BOOST_TEST(wall_chance(reference_case("jacobi").problem, Communicator()).value().chance == 0);
}

BOOST_AUTO_TEST_CASE(bad_processes_are_refused_with_their_place) {
  const std::vector<std::array<std::string, 3>> cases{
      {"Process/Diffusion=1, 0.3; 0.2, 1", "Process/Diffusion", "not symmetric"},
      {"Process/Diffusion=1, 2*x; 2*x, 1", "negative eigenvalue -1", "at (1, "},
      {"Process/Diffusion=1, 0; 0", "Process/Diffusion", "row 2 has 1 entries"},
      {"Process/Diffusion=1, 0, 0; 0, 1, 0; 0, 0, 1", "Process/Diffusion", "2 rows of 2"},
      {"Process/Diffusion=1, 0; 0, log(y)", "Process/Diffusion", "not finite"},
      {"Process/Drift=1/(x - 0.3), 0", "Process/Drift", "not finite at (0.3, "},
      {"Process/Drift=1, 2, 3", "Process/Drift", "3 entries"},
      {"Payoff=t", "Payoff", "depends on t"},
      {"Process/Jump rate=1", "Process/Jump rate", "Shape = space"},
      {"Process/Drift=z, 0", "Process/Drift", "cannot read"},
      {"Manifold/Bounds=0, 1; 2, 1", "Manifold/Bounds", "row 2: 2 is not below 1"},
      {"Manifold/Bounds=0, 1, 2", "Manifold/Bounds", "no interval"},
      {"One-form/Components=1, 0, 0, 0", "One-form/Components", "one more for dt"}};
  for (const auto& one : cases) {
    const std::string message = refusal([&] { box_case("0, 1; 0, 2", {one[0]}); });
    BOOST_CHECK(mentions(message, one[1]));
    BOOST_CHECK(mentions(message, one[2]));
  }
  BOOST_CHECK(mentions(refusal([] {
                         case_of({"Problem=curvature", "Process/Drift=0, 0, 1"});
                       }),
                       "Brownian"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
