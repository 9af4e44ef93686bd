#include "helpers.h"

namespace sigfem::test {
namespace {

Case from_text(const std::string& text) {
  Parameters parameters = default_parameters();
  parameters.parse(text, "case.prm");
  return make_case(parameters, Communicator());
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
           {"subsection Manifold\nset Element = triangle\nset Degree = 3\nend", "degrees 1 to 2"}})
    BOOST_CHECK(mentions(refusal_of(text), expected));
}

BOOST_AUTO_TEST_CASE(printed_settings_read_back_the_same) {
  Parameters first = default_parameters(), second = default_parameters();
  first.override_with("Output/Directory=run #3 <a&b> \"c\"");
  first.override_with("one-form/components = x, y, z; 1, 0, 0");
  second.parse(first.print(true), "echo.prm");
  BOOST_TEST(second["Output/Directory"].value == "run #3 <a&b> \"c\"");
  BOOST_TEST(second.print(false) == first.print(false));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
