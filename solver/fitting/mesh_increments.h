#pragma once

#include "fitting/increments.h"
#include "fitting/predictor.h"

namespace sigfem {

/// Those on a mesh, from the solver's words at the site of each node.
///
/// A noisy node is off its true place, and often off the manifold. So the words are split into a
/// polynomial, whose bias by the noise can be removed exactly, and a small rest at the sites.
class MeshIncrements : public Increments {
 public:
  MeshIncrements(const Model& model, const Tracks& paths, const Camera& camera,
                 const std::vector<Window>& windows, std::shared_ptr<const Sites> sites,
                 const Context& context);

  Prediction predict(const Guess& guess) override;
  std::optional<std::vector<Prediction>> derivatives(const Guess& guess) override;
  std::optional<Prediction> disturbed(const Guess& guess) override;
  bool refine() override { return predictor_.refine(); }
  std::optional<Prediction> less_corrected(const Guess& guess) override;
  std::unique_ptr<Increments> for_windows(const std::vector<Window>& windows) const override;

 private:
  /// From values at the sites to the coefficients of their polynomial with so many terms.
  Matrix regression(int count) const;
  /// It takes the mean of so many sheets.
  Prediction as_seen(const Table& words, const Constants& constants, const Matrix& regression,
                     int sheets) const;

  Model model_;
  Context context_;
  Predictor predictor_;
  /// The monomials at the sites, a row each.
  Matrix basis_, regression_;
};

}  // namespace sigfem
