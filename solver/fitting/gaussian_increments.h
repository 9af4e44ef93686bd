#pragma once

#include "fitting/increments.h"

namespace sigfem {

/// Those of a Gaussian process. They do not depend on the start, and they are not conditional on
/// the past, of which such a process has a memory.
class GaussianIncrements : public Increments {
 public:
  GaussianIncrements(Model model, const Tracks& paths, const Camera& camera,
                     const std::vector<Window>& windows);

  Prediction predict(const Guess& guess) override;
  std::unique_ptr<Increments> for_windows(const std::vector<Window>& windows) const override {
    return std::make_unique<GaussianIncrements>(model_, paths_, camera_, windows);
  }

 private:
  Model model_;
};

/// Whether the increments have the same law at all times.
bool has_stationary_increments(const Problem& problem);

}  // namespace sigfem
