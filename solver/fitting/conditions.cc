#include "fitting/conditions.h"

#include "methods/method.h"

namespace sigfem {

std::vector<Prediction> Linearised::with_steps() const {
  std::vector<Prediction> all{prediction};
  for (const Prediction& derivative : derivatives)
    add(all.emplace_back(prediction), tiny_step, derivative);
  return all;
}

std::vector<Prediction> Conditions::differences(const Guess& guess, const Prediction& prediction,
                                                double noise) {
  const double step = std::cbrt(std::max(noise, std::numeric_limits<double>::epsilon()));
  std::vector<Prediction> all;
  for (std::size_t k = 0; k < guess.values.size(); ++k) {
    Prediction& sum = all.emplace_back(prediction.size());
    int sides = 0;
    for (const double share : {-step, step}) {
      const Guess moved = guess.moved(k, share);
      if (moved.unknowns[k].is_squared && moved.values[k] < 0) continue;
      const std::optional<Prediction> side = if_possible([&] { return predict(moved); });
      if (!side || !all_finite(*side)) continue;
      add(sum, 1 / share, difference(*side, prediction));
      ++sides;
    }
    sum = scaled(1.0 / std::max(sides, 1), std::move(sum));
  }
  return all;
}

}  // namespace sigfem
