#pragma once

#include "sigfem/solver.h"

/// From a user's paths to their signatures, and to the constants of a model.
namespace sigfem {

/// When the nodes of paths were seen, unless they say so themselves.
struct PathTimes {
  /// One duration, one for each path, or the times of the nodes from 0.
  std::vector<double> times;
  /// Or else the time from one frame to the next.
  std::optional<double> step;
};

struct SignatureOptions {
  int depth = 4;
  /// With no times, each path lasts for 1.
  Question::Time time_letter = Question::Time::none;
  Question::Integrals integrals = Question::Integrals::stratonovich;
  PathTimes timing;
  /// The coordinates in space. If the paths have one more, their first or last is time.
  std::optional<int> coordinates;
  /// Whether to extrapolate to a step of zero, which takes the polyline's bias out of the mean.
  bool extrapolates = false;
};

struct PathSignatures {
  int letters = 0, depth = 0;
  std::size_t paths = 0;
  /// A row for each path, laid out as the values of a Result.
  std::vector<double> values;
};

/// Of the options it heeds `threads`, `on_note` and `should_stop`.
PathSignatures signatures(const Data& paths, const SignatureOptions& wanted = {},
                          const Options& options = {});

/// `report` has the rest, under "fit".
struct Fit : Answer {
  /// Of those that were fitted. The error is infinite for one that the data do not determine.
  std::map<std::string, double> constants, errors_of_constants;
  /// Of the test of the model; none if no word is left for it.
  std::optional<double> p_value;
  /// Of the constants, by rows in the order of their names.
  std::vector<double> covariance;
};

struct FitOptions {
  /// With none, the description's time is the duration of paths that bring no times.
  PathTimes timing;
  /// The constants that keep their values, and the least and the most of some others.
  std::vector<std::string> fixed;
  std::map<std::string, std::pair<double, double>> bounds;

  /// The steps in a window, or one of these.
  int window = automatic;
  static constexpr int automatic = 0, whole = -1;

  /// The standard deviation of each coordinate's error, and the time over which each node is
  /// averaged: a number, or the name of a constant.
  std::variant<double, std::string> noise = 0.0, exposure = 0.0;
  /// The coordinates that the paths have, such as "x". The others are hidden. None for all.
  std::vector<std::string> observed;
};

/// Finds the constants of a description, starting from their values there. The paths bring their
/// own starts.
Fit fit_with(const Description& description, const Data& paths, const FitOptions& wanted,
             const Options& options = {});

/// The same with the other FitOptions as they are by default.
Fit fit(const Description& description, const Data& paths, const PathTimes& timing = {},
        const std::vector<std::string>& fixed = {}, const Options& options = {});

}  // namespace sigfem
