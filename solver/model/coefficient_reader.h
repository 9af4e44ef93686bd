#pragma once

#include <functional>

#include "model/origins.h"
#include "model/problem.h"
#include "model/user_function.h"

namespace sigfem {

bool is_given(const Description::Entries& entries);
bool says_stationary(const Description::Entries& entries);
/// Refuses jumps or a Gaussian process on any shape but the space, and a rate without a law.
void check_jumps_are_meant(const Description& description, const Origins& origins);

/// Reads the entries of a description as coefficients.
class CoefficientReader {
 public:
  using Taker = std::function<void(const Coefficients&)>;

  /// `first` is some point of the manifold. The arrays may be null.
  CoefficientReader(const Description& description, const Origins& origins, const Guard& guard,
                    Vector first, const Problem* on_a_mesh, std::shared_ptr<MeshData> arrays)
      : description_(description),
        origins_(origins),
        guard_(guard),
        first_(std::move(first)),
        on_a_mesh_(on_a_mesh),
        arrays_(std::move(arrays)) {}

  /// Hands them to `take`, if there are any.
  void with(const char* name, const Description::Entries& entries, const Taker& take) const;
  /// The same for a square matrix, and for a single entry.
  void with_square(const char* name, const Description::Entries& entries, const Taker& take) const;
  void with_scalar(const char* name, const Description::Entries& entries, const Taker& take) const;

  /// A function of the two times s and t, as one of the coordinate s and the time.
  Coefficients of_two_times(const char* name, const Description::Entries& entries) const;

  /// `manifold` is null where there is no mesh.
  OneForm letters(const Manifold* manifold) const;
  /// These channels, with the time letter and the integrals of the description.
  OneForm with_alphabet(const OneForm& channels) const;

 private:
  int ambient() const { return static_cast<int>(first_.size()); }

  /// Some positions at which a function can be tried.
  Matrix samples() const;
  Coefficients read(const char* name, const Description::Entries& entries) const;
  /// The bare name of an array stands for all its columns.
  Coefficients parse(std::vector<Formula> formulas) const;
  Coefficients in_period(Coefficients given) const;

  const Description& description_;
  const Origins& origins_;
  const Guard& guard_;
  Vector first_;
  const Problem* on_a_mesh_;
  std::shared_ptr<MeshData> arrays_;
};

}  // namespace sigfem
