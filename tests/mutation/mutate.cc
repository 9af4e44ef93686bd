// sigfem_mutate COUNT FILE...: feeds seeded mutations of each file to its parser, which must read
// or refuse them. It is built with the sanitizers, and prints how many were read and refused.

#include <unistd.h>

#include <cstdio>
#include <random>

#include "io/encoding/text.h"
#include "io/input/parameters.h"
#include "io/mesh/matrix_market.h"
#include "io/mesh/mesh_file.h"
#include "io/results/checkpoint.h"
#include "io/results/outside_results.h"
#include "repair/make_polyhedron.h"
#include "support/runtime.h"

namespace sigfem {
namespace {

void mutate(std::string& bytes, std::mt19937& random) {
  static const std::vector<std::string> tokens{"-1",
                                               "0",
                                               "4294967295",
                                               "99999999999999999999",
                                               "1e308",
                                               "nan",
                                               "\n",
                                               " ",
                                               "\"",
                                               "(",
                                               ",",
                                               ";",
                                               "\\",
                                               "#",
                                               "\xFF\xFF\xFF\x7F",
                                               std::string(4, '\0')};
  const auto below = [&](std::size_t limit) { return random() % (limit + 1); };
  const std::size_t at = below(bytes.size()), length = below(12);
  const std::string& token = tokens[below(tokens.size() - 1)];
  switch (below(6)) {
    case 0:
      bytes.resize(at);
      break;
    case 1:
      bytes.erase(at, length);
      break;
    case 2:
      bytes.insert(at, bytes.substr(below(bytes.size()), 4 * length));
      break;
    case 3:
      bytes.insert(at, token);
      break;
    case 4:
      bytes.replace(at, token.size(), token);
      break;
    case 5:
      bytes.replace(at, 1, 1, static_cast<char>('0' + below(9)));
      break;
    default:
      bytes.replace(at, 1, 1, static_cast<char>(random()));
  }
}

void parse(const std::string& bytes, const std::filesystem::path& path) {
  if (path.extension() == ".prm") {
    Parameters parameters;
    parameters.parse(bytes, path);
    print(parameters.applied_to());
  } else if (path.extension() == ".csv" || path.extension() == ".npy") {
    StoredResult result = parse_result(bytes);
    if (result.array)
      interpret_array(result, {std::nullopt, result.array->shape.size() == 3 ? 2 : 3, 2, {}});
  } else if (path.extension() == ".sigfem") {
    Checkpoint::decode(bytes);
  } else if (path.extension() == ".mtx") {
    read_matrix_market(bytes);
  } else if (path.extension() == ".pcd" || path.extension() == ".xyz") {
    read_mesh(bytes, path);
  } else {
    make_polyhedron(read_mesh(bytes, path));
  }
}

void try_mutations(const std::string& original, const std::filesystem::path& path, int count) {
  int refused = 0;
  for (int seed = 0; seed < count; ++seed) {
    alarm(10);  // a hang ends the program
    std::mt19937 random(seed);
    std::string bytes = original;
    for (int changes = seed == 0 ? 0 : 1 + seed % 3; changes > 0; --changes) mutate(bytes, random);
    try {
      parse(bytes, path);
    } catch (const InputError&) {
      ++refused;
    } catch (const std::exception& error) {
      throw std::runtime_error(fmt::format("{}, seed {}: {}", path.string(), seed, error.what()));
    }
  }
  fmt::print("{} {} {}\n", count - refused, refused, path.string());
  std::fflush(stdout);
}

}  // namespace
}  // namespace sigfem

/// MPI keeps memory to the end, and no parser may ask for much at once.
extern "C" const char* __asan_default_options() {  // NOLINT(bugprone-reserved-identifier)
  return "detect_leaks=0:max_allocation_size_mb=300";
}

int main(int argc, char** argv) try {
  sigfem::tune_process();
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const int count = std::stoi(arguments.at(0));
  for (auto path = arguments.begin() + 1; path != arguments.end(); ++path)
    sigfem::try_mutations(sigfem::read_file(*path, 1 << 20), *path, count);
  sigfem::try_mutations(sigfem::Checkpoint{"Depth = 4", {{"part", {1, 2}}}}.encode(), "a.sigfem",
                        count);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
