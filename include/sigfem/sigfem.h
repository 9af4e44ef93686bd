#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "sigfem/input_error.h"

/// Expected signatures of Brownian motion and bridges on manifolds.
///
/// Under mpirun every rank makes the same calls, shares the work, and gets the whole result. MPI
/// is started if the program has not done so. OpenBLAS and OpenMP are held to one thread
/// during a call. Bad input throws InputError.
namespace sigfem {

/// Assignments of parameters, as for --set: "Depth=6", "Manifold/Shape=torus".
using Settings = std::vector<std::string>;

struct Result {
  /// One word at one time and point. Letters count from 1, as in signature.csv.
  double value(std::size_t time, std::size_t point, const std::vector<int>& word) const;

  int letters = 0, depth = 0;
  std::vector<double> times;
  /// As used, after they were moved onto the manifold.
  std::vector<std::vector<double>> points;
  /// Laid out as in signature.npy. Only a simulation has standard errors.
  std::vector<double> values, standard_errors;
  /// Relative, by level from 0.
  std::vector<double> estimated_error;
  /// If not, the values are the best that could be had, and must not be trusted blindly.
  bool converged = false;
};

/// Solves `Problem = motion` or `bridge`, and writes no file. The settings override those of the
/// parameter file, if one is named.
Result solve(const Settings& settings, const std::string& parameter_file = "");

/// The same by Monte Carlo.
Result simulate(const Settings& settings, const std::string& parameter_file = "");

/// Does all that the command does with these arguments, and returns its exit code.
int run_command(const std::vector<std::string>& arguments);

const char* version();

}  // namespace sigfem
