#pragma once

#include <stdexcept>

#include "sigfem/answer.h"
#include "sigfem/description.h"
#include "sigfem/long_table.h"
#include "sigfem/question.h"

/// The typed interface. Bad input throws InputError, with the command's message. No call prints.
namespace sigfem {

/// Thrown where Options::should_stop said so, or where a Function failed on another rank.
class Interrupted : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Solves one problem at a time. It keeps the manifold, the meshes that it has
/// adapted, and their matrices and factors, in up to a quarter of the memory. So a question that
/// comes again, even with other coefficients, pays for little but its words.
class Solver {
 public:
  Solver();
  /// The domain of its Questions.
  explicit Solver(Domain domain);
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;
  ~Solver();

  Answer solve_for(const Description& description, const Options& options = {});
  /// Motion or bridges, by Monte Carlo.
  Answer simulate_for(const Description& description, const Options& options = {});

  /// The same for the description that the domain and a question make up.
  Answer solve(const Question& question, const Options& options = {});
  Answer simulate(const Question& question, const Options& options = {});

 private:
  class State;
  std::unique_ptr<State> state_;
};

/// Numbers with a shape, which are read some entries of the first axis at a time. Paths have NaN
/// for the nodes that they lack.
struct Numbers {
  /// Rows in memory, which must outlive the call.
  static Numbers at(const double* values, const std::vector<std::size_t>& shape);

  std::vector<std::size_t> shape;
  std::function<std::vector<double>(std::size_t first, std::size_t count)> read;
  /// Whether they were floats once.
  bool has_single_precision = false;
};

/// A file or a result folder, an answer, or a user's paths or signatures.
using Data = std::variant<std::string, Answer, Numbers, LongTable>;

/// The options of the commands compare and recover.
struct DataOptions {
  /// "mean", "signatures" or "paths"; empty to go by the shape.
  std::string layout;
  std::optional<int> letters, depth, point, paths;
  std::optional<double> tolerance;
  /// One for compare, and one for each of the data of recover; or none.
  std::vector<double> times;
  /// For compare, if no side says so itself: "stratonovich", "ito" or "lead-lag".
  std::string integrals = {};
};

struct Comparison {
  enum class Verdict { agree, inconclusive, differ };
  struct Level {
    Verdict verdict;
    /// The largest gap, and the least that would have failed, relative to the level.
    double relative_gap, resolution;
    std::optional<double> z, rms_z;
  };

  Verdict verdict = Verdict::agree;
  /// From level 1.
  std::vector<Level> levels;
  /// What the command would print.
  std::string table;
};

Comparison compare(const Data& a, const Data& b, const DataOptions& hints = {});
/// Of the options it heeds `should_stop` alone.
Comparison compare(const Data& a, const Data& b, const DataOptions& hints, const Options& options);

/// The geometry that loops show, or the distance that bridges do.
Answer recover(const std::vector<Data>& data, const DataOptions& hints = {},
               const Options& options = {});

}  // namespace sigfem
