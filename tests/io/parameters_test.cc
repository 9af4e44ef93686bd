#include <cmath>

#include "geometry/metric.h"
#include "helpers.h"

namespace sigfem::test {
namespace {

Case from_text(const std::string& text) {
  Parameters parameters;
  parameters.parse(text, "case.prm");
  return Case(parameters);
}

std::string refusal_of(const std::string& text) {
  return refusal([&] { from_text(text); });
}

std::string utf16(const std::string& ascii, bool big_endian) {
  std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : ascii) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(io_parameters)

BOOST_AUTO_TEST_CASE(files_read_however_they_were_saved) {
  const std::string clean =
      "set Depth = 3\nset Times = 0.5, 2\nsubsection Manifold\n  set Shape = flat torus\nend\n";
  const std::string windows =
      "set Depth = 3\r\nset Times = 0.5,2\r\nsubsection Manifold\r\nset Shape = flat torus\r\nend";
  const std::string untidy =
      "SET\tdepth\t=\t+3 # levels\nSet TIMES=\"5e-1, \\\n 2\"\nSubsection manifold\n\tset shape = "
      "'Flat  Torus'\nEND";
  for (const std::string& text : {clean, "\xEF\xBB\xBF" + clean, utf16(clean, false),
                                  utf16(clean, true), "# caf\xE9\n" + clean, windows, untidy}) {
    const Problem problem = from_text(text).problem;
    BOOST_TEST(problem.depth == 3);
    BOOST_CHECK((problem.times == Vector{0.5, 2}));
    BOOST_TEST(problem.manifold->ambient_dimension() == 4);
  }
  BOOST_TEST(mentions(refusal_of(utf16(clean, false).substr(2)), "no byte-order mark"));
  BOOST_TEST(mentions(refusal_of("set Depth = \xA0"
                                 "3\n"),
                      "not UTF-8"));
}

BOOST_AUTO_TEST_CASE(messages_name_the_line_and_the_remedy) {
  for (const auto& [text, expected] : std::vector<std::pair<std::string, std::string>>{
           {"\nset Tolerence = 1e-3",
            "case.prm, line 2: there is no parameter 'Tolerence'; the nearest is 'Tolerance'"},
           {"set Shape = torus", "'Shape', in subsection Manifold"},
           {"subsection Manifld\nend", "the nearest is 'Manifold'"},
           {"\n\nsubsection Manifold\nset Shape = torus",
            "line 3: this subsection is never closed"},
           {"Depth = 3", "line 1: cannot read"},
           {"set Depth = 2.5", "line 1: Depth: '2.5' is not allowed"},
           {"set Depth = 22", "lower the depth"},
           {"set Times = 0,5", "decimal comma"},
           {"set Times = 1,5", "decimal comma"},
           {"set Times = 1,5, 2", "decimal comma"},
           {"set Tolerance = 0,001", "decimal comma"},
           {"subsection Bridge\nset End point = 0, 0, 1\nend", "set Problem = bridge"},
           {"set Constants = a = 0,5", "line 1: Constants: '5' has no name"},
           {"set Constants = a = 1, a = 2", "given twice"},
           {"set Constants = 2a = 1", "'2a' is no name"},
           {"set Constants = exp = 1", "means something else"},
           {"set Constants = a = 1/0", "give a finite number"},
           {"set Constants = a = b", "Constants: a: cannot read 'b'"},
           {"set Constants = y = 1\nsubsection Process\nset Drift = y, 0, 0\nend",
            "line 3: Process/Drift: 'y' is a coordinate"},
           {"set Constants = rate = 1\nsubsection Process\nset Drift = rat, 0, 0\nend",
            "x3, t, rate"},
           {"set Depth = 25", "line 1: Depth: 25 is not allowed; give a whole number from 1 to 24"},
           {"set Times = -1", "must be positive"},
           {"set Times = nan", "not a number"},
           {"set Times = inf", "this manifold has none"},
           {"set Times = inf\nsubsection Manifold\nset Shape = disc\nend", "Boundary = stopped"},
           {"set Points = 0, 1", "no point of R^3"},
           {"set Points = vertex 26", "from 0 to 25"},
           {"subsection Manifold\nset Shape = tours\nend", "the nearest is 'torus'"},
           {"subsection Manifold\nset File = a.obj\nend", "set Shape = file"},
           {"subsection Manifold\nset Shape = file\nset File = absent.obj\nend",
            "line 3: Manifold/File: cannot open absent.obj"},
           {"subsection Manifold\nset Element = triangle\nset Degree = 9\nend", "degrees 1 to 8"}})
    BOOST_CHECK(mentions(refusal_of(text), expected));
}

BOOST_AUTO_TEST_CASE(a_printed_description_reads_back_the_same) {
  std::mt19937 random(6);
  for (int trial = 0; trial < 50; ++trial) {
    const Vector x = scaled(std::pow(10, trial - 25), random_vector(random, 5));
    Description first;
    first.resources.directory = "run #3 <a&b> \"c\"";
    first.equation.one_form = Description::Rows{{"x", "atan2(y, z)", x[0]}, {1.0, 0.0, "a"}};
    first.points = {Vector{x[1], 2}, std::int64_t{trial}, Vector{1, 5}};
    first.times = {1, 5, x[2], INFINITY};
    first.manifold.bounds = {{x[3], 1}, {0, 5}};
    first.constants = {{"a", x[4]}, {"b", 1}};
    Parameters parameters;
    parameters.parse(print(first, true), "echo.prm");
    const Description second = parameters.applied_to();
    BOOST_TEST(second.resources.directory == first.resources.directory);
    BOOST_CHECK(second.times == first.times && second.constants == first.constants);
    BOOST_CHECK(second.manifold.bounds == first.manifold.bounds);
    BOOST_CHECK(std::get<Vector>(second.points.at(0)) == std::get<Vector>(first.points[0]));
    BOOST_TEST(print(second) == print(first));
  }
}

BOOST_AUTO_TEST_CASE(constants_serve_every_expression) {
  const Problem problem =
      from_text(
          "set Constants = r = 3, half_r = r/2; k2 = max(1, 2),\n"
          "subsection Manifold\nset Shape = parametric\nset Embedding = r*cos(u); r*sin(u)\nend\n"
          "subsection Process\nset Drift = half_r*y, k2\nend\n"
          "subsection One-form\nset Components = k2*x, r\nend")
          .problem;
  const Vector x{1, 2};
  Vector drift(2), letter(3);
  problem.process.drift().evaluate(x.data(), drift.data());
  problem.form.evaluate(x.data(), letter.data());
  BOOST_CHECK_CLOSE_FRACTION(volume_of(*problem.manifold), 6 * pi, 1e-9);
  BOOST_CHECK((drift == Vector{3, 2} && letter == Vector{2, 3, 0}));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
