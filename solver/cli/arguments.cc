#include "cli/arguments.h"

#include <algorithm>

#include "io/encoding/text.h"
#include "support/errors.h"

namespace sigfem {
namespace {

struct Syntax {
  std::size_t files;
  std::vector<std::string> options;
  const char* operands = "one parameter file, as in 'sigfem CASE.prm'";
};

std::vector<std::string> with_columns(std::vector<std::string> options) {
  options.insert(options.end(),
                 {"--path-column", "--time-column", "--frame-column", "--coordinates"});
  return options;
}

const std::map<std::string, Syntax> commands{
    {"solve", {1, {"--output", "--set", "--resume"}}},
    {"simulate", {1, {"--output", "--set", "--resume"}}},
    {"compare",
     {2,
      with_columns({"--time", "--point", "--layout", "--letters", "--depth", "--tolerance",
                    "--paths", "--integrals"}),
      "two results"}},
    {"recover",
     {1, with_columns({"--output", "--time", "--point", "--layout", "--letters", "--depth"})}},
    {"fit",
     {2,
      with_columns({"--output", "--set", "--fixed", "--time", "--step", "--window", "--noise",
                    "--exposure", "--observed", "--bounds"}),
      "a parameter file and a file of paths"}},
    {"signature",
     {1,
      with_columns({"--output", "--depth", "--integrals", "--time-letter", "--time", "--step",
                    "--extrapolate"}),
      "one file of paths"}},
    {"expand", {1, {"--output", "--set", "--resume"}}},
    {"check", {1, {"--output", "--set"}}},
};

bool is_switch(const std::string& option) {
  return option == "--resume" || option == "--extrapolate";
}

bool is_query(const std::string& word) {
  return word == "--help" || word == "--version" || word == "--print-parameters";
}

void check_syntax(const Arguments& arguments, bool command_was_named) {
  const Syntax& syntax = commands.at(arguments.command);
  for (const auto& entry : arguments.options)
    if (std::find(syntax.options.begin(), syntax.options.end(), entry.first) ==
        syntax.options.end())
      refuse("{} has no option {}; the nearest is {}. See sigfem --help", arguments.command,
             excerpt(entry.first), syntax.options[nearest(entry.first, syntax.options)]);
  if (std::count(arguments.files.begin(), arguments.files.end(), "") > 0)
    refuse("a file name is empty; see sigfem --help");
  for (const std::string& setting : arguments.all("--set"))
    if (arguments.files.size() > syntax.files && setting.find('=') == std::string::npos)
      refuse(
          "--set {} has no value; write it in quotes and with '=', as in --set 'Output/Field "
          "depth=2'",
          excerpt(setting));
  if (!command_was_named && arguments.files.size() > 1)
    refuse("{} is no command, and only one parameter file is solved at a time; see sigfem --help",
           excerpt(arguments.files[0]));
  if (arguments.command == "recover") {
    if (arguments.files.empty())
      refuse("recover takes files of loops or bridges; see sigfem --help");
    return;
  }
  if (arguments.files.size() != syntax.files &&
      !(arguments.files.size() + 1 == syntax.files && arguments.has("--set")))
    refuse("{} takes {}; see sigfem --help", arguments.command, syntax.operands);
}

}  // namespace

Arguments::Arguments(const std::vector<std::string>& words) {
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::string word = words[i] == "-h" ? "--help" : words[i] == "-o" ? "--output" : words[i];
    if (is_query(word)) {
      command = word;
      return;
    }
    const std::size_t equals = word.find('=');
    if (!starts_with(word, "-")) {
      if (command.empty() && files.empty() && commands.count(word) > 0)
        command = word;
      else
        files.push_back(word);
    } else if (equals != std::string::npos) {
      options[word.substr(0, equals)].push_back(word.substr(equals + 1));
    } else {
      options[word].push_back(is_switch(word) || i + 1 == words.size() ? "" : words[++i]);
    }
  }
  const bool named = !command.empty();
  if (!named) command = "solve";
  check_syntax(*this, named);
  for (const auto& [option, values] : options)
    if (!is_switch(option) && values.back().empty())
      refuse("{} needs a value; see sigfem --help", option);
}

std::optional<std::string> Arguments::last(const std::string& option) const {
  return has(option) ? std::optional(options.at(option).back()) : std::nullopt;
}

std::vector<std::string> Arguments::all(const std::string& option) const {
  return has(option) ? options.at(option) : std::vector<std::string>();
}

std::string usage() {
  return R"(Expected signatures of Brownian motion and bridges on manifolds, by finite elements.

Usage:
  [mpirun -n RANKS] sigfem CASE.prm            solve
  [mpirun -n RANKS] sigfem simulate CASE.prm   the same case by Monte Carlo
  sigfem compare A B                           result folders, signature.csv, or your own .npy or CSV
  [mpirun -n RANKS] sigfem recover DATA...     geometry from your own loops, or distance from bridges
  [mpirun -n RANKS] sigfem fit CASE.prm DATA   the Constants that suit your own paths
  sigfem signature DATA                        the signature of each of your own paths
  [mpirun -n RANKS] sigfem expand CASE.prm     tabulate the PDE against the small-time expansions
  sigfem check CASE.prm                        validate; describe the mesh and the memory needed
  sigfem --help | --version | --print-parameters

Options:
  -o, --output DIR           where the results go (default: output/CASE)
  --set 'SECTION/NAME=VALUE' override a parameter, as in --set 'Manifold/Refinements=3'; repeatable
                             CASE.prm may then be left out
  --resume                   carry on from the checkpoint in the result folder, on any number of ranks

Options of compare and, but for the last two, of recover (with a --time for each file):
  --time T  --point K        which time and point to compare, or your own file stands for
  --layout LAYOUT            what your file holds: mean | signatures (one a path) | paths
  --letters N  --depth D     where neither side says
  --paths N                  how many paths your mean signature is of
  --integrals KIND           stratonovich | ito | lead-lag, if neither side is a result folder
  --tolerance E              the relative error allowed to a side that states none

Options of fit and signature:
  --time T  --step DT        how long paths last that have no times, or the time between frames
  --fixed NAME,...           fit: the constants that keep their values
  --bounds NAME=LOW:HIGH     fit: either end may be left out; repeatable
  --window STEPS             fit: auto | whole | the number of steps in a window
  --noise E  --exposure T    fit: each coordinate's error, and the time that a node is averaged over,
                             as numbers or as the names of Constants
  --observed x,...           fit: the coordinates that the paths have; the others are hidden
  --depth D  --integrals KIND  --time-letter first | last      signature: as for a case
  --extrapolate              signature: to a step of zero, for an unbiased mean

Options for a table of paths, whose columns are otherwise found by their usual names:
  --path-column NAME,...  --coordinates NAME,...
  --time-column NAME         or --frame-column NAME, for times that count frames

Exit codes: 0 done; 1 tolerance not reached, or a comparison failed or was inconclusive;
            2 bad input; 3 other failure.)";
}

}  // namespace sigfem
