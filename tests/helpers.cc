#include "helpers.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "algebra/tensor.h"
#include "geometry/search.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"
#include "methods/method.h"
#include "repair/make_polyhedron.h"

namespace sigfem::test {
namespace {

const std::string references = SIGFEM_SOURCE "/tests/reference/";

Settings without_fields(Settings settings) {
  settings.insert(settings.begin(), "Output/Field depth=0");
  return settings;
}

}  // namespace

Case case_of(const Settings& settings) {
  return Case(Parameters("", without_fields(settings), Communicator()));
}

Case reference_case(const std::string& name, const Settings& settings) {
  return Case(Parameters(references + name + ".prm", without_fields(settings), Communicator()));
}

Solution solve(const Case& study) {
  Observer silent;
  return sigfem::solve(study.problem, {study.solver, Communicator(), silent});
}

Table reference_values(const std::string& name, const Signatures& shape) {
  Table values(shape.times.size(), shape.points(), shape.words.size(), std::nan(""));
  const std::vector<std::string> lines =
      split(trim(read_file(references + name + ".csv", 1 << 24)), '\n');
  for (auto line = lines.begin() + 1; line != lines.end(); ++line) {
    const std::vector<std::string> cells = split(*line, ',', true);
    std::vector<int> word;
    for (const char c : cells[3])
      if (c >= '1' && c <= '9') word.push_back(c - '1');
    const auto time = std::find(shape.times.begin(), shape.times.end(), to_real(cells[0]).value());
    if (time != shape.times.end() && int(word.size()) <= shape.words.depth())
      values.at(time - shape.times.begin(), std::stoi(cells[1]))[shape.words.position_of(word)] =
          to_real(cells[4]).value();
  }
  BOOST_REQUIRE(all_finite(values.values()));
  return values;
}

Table true_errors(const Signatures& result, const Table& truth) {
  Table errors = result.errors;
  for (std::size_t time = 0; time < result.times.size(); ++time)
    for (std::size_t point = 0; point < result.points(); ++point) {
      const Vector norms = level_norms(result.words, truth.at(time, point));
      const Vector gaps =
          level_distances(result.words, truth.at(time, point), result.values.at(time, point));
      for (int level = 0; level <= result.words.depth(); ++level) {
        const double natural = std::pow(std::min(result.times[time], 1.0), level / 2.0);
        errors.at(time, point)[level] =
            gaps[level] / (norms[level] > 1e-8 * natural ? norms[level] : natural);
      }
    }
  BOOST_REQUIRE(all_finite(errors.values()));
  return errors;
}

double larger(double a, double b) { return std::isnan(a) || a > b ? a : b; }

double largest(const Vector& values) {
  return std::accumulate(values.begin(), values.end(), -infinity, larger);
}

void check_solution(const Case& study, const Solution& solution, const Table& truth,
                    double accuracy) {
  BOOST_TEST(solution.converged());
  const Table errors = true_errors(solution.signatures, truth);
  BOOST_TEST(largest(errors) <= study.problem.tolerance);
  for (std::size_t i = 0; i < errors.values().size(); ++i)
    BOOST_TEST(errors.values()[i] <= solution.signatures.errors.values()[i] + accuracy,
               "entry " << i << " has error " << errors.values()[i] << " but estimate "
                        << solution.signatures.errors.values()[i]);
}

void check_reference(const std::string& name, const Settings& settings, double accuracy) {
  BOOST_TEST_CONTEXT(name) {
    const Case study = reference_case(name, settings);
    const Solution solution = solve(study);
    check_solution(study, solution, reference_values(name, solution.signatures), accuracy);
  }
}

std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

boost::test_tools::predicate_result mentions(const std::string& text, const std::string& part) {
  boost::test_tools::predicate_result result(text.find(part) != std::string::npos);
  result.message() << "looking for '" << part << "' in: " << text;
  return result;
}

std::shared_ptr<const Polyhedron> from_obj(const std::string& text) {
  return make_polyhedron(read_obj(text));
}

std::string square_obj(int n) {
  std::string text;
  for (int j = 0; j <= n; ++j)
    for (int i = 0; i <= n; ++i) text += fmt::format("v {} {} 0\n", double(i) / n, double(j) / n);
  for (int j = 0; j < n; ++j)
    for (int i = 1, v = j * (n + 1) + 1; i <= n; ++i, ++v)
      text += fmt::format("f {} {} {} {}\n", v, v + 1, v + n + 2, v + n + 1);
  return text;
}

Case on_manifold(Case study, const std::shared_ptr<const Manifold>& manifold,
                 const std::vector<Vector>& points) {
  study.problem.manifold = manifold;
  study.problem.points.clear();
  for (const Vector& x : points)
    study.problem.points.push_back(Projector(*manifold).nearest(x).location);
  return study;
}

double reflected_drift(double x, double time) {
  double mean = 0.5;
  for (int k = 1; k < 20000; k += 2)
    mean -= 4 / square(k * pi) * std::cos(k * pi * x) * std::exp(-square(k * pi) * time / 2);
  return mean - x;
}

Tensor chen_product(const Words& words, const Tensor& first, const Tensor& second) {
  Tensor result(words.size());
  for (int m = 0; m <= words.depth(); ++m)
    for (int n = 0; m + n <= words.depth(); ++n)
      for (std::size_t i = 0; i < words.count(m); ++i)
        for (std::size_t j = 0; j < words.count(n); ++j)
          result[words.offset(m + n) + i * words.count(n) + j] +=
              first[words.offset(m) + i] * second[words.offset(n) + j];
  return result;
}

Tensor exponential(const Words& words, const std::vector<double>& increment) {
  Tensor result(words.size());
  result[0] = 1;
  for (int level = 1; level <= words.depth(); ++level)
    for (std::size_t i = 0; i < words.count(level); ++i)
      result[words.offset(level) + i] = result[words.offset(level - 1) + i / words.letters()] *
                                        increment[i % words.letters()] / level;
  return result;
}

double form(const SparseMatrix& matrix, const Vector& u, const Vector& v) {
  const Pattern& pattern = *matrix.pattern;
  double sum = 0;
  for (int row = 0; row < pattern.rows(); ++row)
    for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      sum += u[row] * matrix.values[k] * v[pattern.columns[k]];
  return sum;
}

Vector coordinate(const Space& space, int c) {
  Vector x(space.nodes());
  for (int node = 0; node < space.nodes(); ++node) x[node] = space.positions()[node][c];
  return x;
}

Vector random_vector(std::mt19937& random, std::size_t size) {
  std::normal_distribution<double> normal;
  Vector x(size);
  for (double& entry : x) entry = normal(random);
  return x;
}

}  // namespace sigfem::test
