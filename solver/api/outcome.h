#pragma once

#include "api/case.h"
#include "fitting/fitted.h"
#include "io/results/report.h"
#include "io/results/samples.h"
#include "recovery/findings.h"

namespace sigfem {

class Gradients;

/// All that a run has found. The functions below tell an Observer of it, as the log does, and write
/// no file. They are collective, and every rank gets the same, but for the pieces of fields.
struct Outcome {  // NOLINT(bugprone-exception-escape): a null Json cannot throw
  /// Writes the files of a result folder, apart from the parameters and the report. Collective.
  void write(const ResultFolder& folder, const Communicator& world) const;
  /// Writes those two, on the root. Recovered data have no description.
  void write_report(const ResultFolder& folder, const Description* description) const;

  /// Makes the whole folder, and perhaps a file more. Returns warnings.
  std::vector<std::string> save(
      const std::filesystem::path& path, const Description* description, const Communicator& world,
      const std::function<void(const ResultFolder&)>& add_more = nullptr) const;

  Json report;
  bool converged = false;
  std::optional<Signatures> signatures = std::nullopt;
  std::optional<Table> standard_errors = std::nullopt;
  /// If the signatures hold the entries of one.
  std::shared_ptr<const Development> development = nullptr;
  /// By time, and the relative precision that their words deserve; 0 for all.
  std::vector<Fields> fields = {};
  Vector field_times = {};
  double field_precision = 0;
  /// Theirs, if it is not that of the case.
  std::shared_ptr<const Manifold> manifold = nullptr;
  /// By point: where it lies, and what a curvature or a distance, or else the expansions, say
  /// there.
  std::vector<Vector> points = {};
  std::vector<Findings> geometry = {};
  Json expansions = nullptr;

  Estimates estimates = {};
  std::vector<KeptPath> paths = {};
  /// Of a fit.
  std::optional<Fitted> fitted = std::nullopt;

  Derivatives derivatives = {};
  /// The one that the case asks for, on the root; and the way to any other, for signatures and
  /// developments that were solved for.
  std::optional<Gradient> gradient = std::nullopt;
  std::shared_ptr<const Gradients> gradients = nullptr;
};

/// Whatever `Problem` says.
Outcome solve_case(const Case& study, const Context& context);
Outcome simulate_case(const Case& study, const Context& context);
/// The PDE against the small-time expansions.
Outcome expand_case(const Case& study, const Context& context);
/// A file, or else rows or a result or table in memory, with a name for messages.
struct Source {
  std::string name;
  std::optional<Rows> rows = std::nullopt;
  std::optional<StoredResult> result = std::nullopt;
};

/// There is a time for each source, or none.
Outcome recover_sources(const std::vector<Source>& sources, const Vector& times, DataHints hints,
                        const Communicator& world, Observer& observer);

/// Runs some work on so many threads. What is too large is the user's to change, by this remedy.
void with_limits(int threads, const std::string& remedy, const std::function<void()>& work,
                 const std::string& place = "");

/// The same for a case.
void with_case(const Case& study, const std::function<void()>& work);

}  // namespace sigfem
