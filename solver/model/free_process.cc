#include "model/free_process.h"

#include "model/process.h"

namespace sigfem {

FreeProcess::Jumps FreeProcess::jumps_at(double time) const {
  const int n = ambient_dimension();
  const std::string place = fmt::format("t = {:g}", time);
  // A second point shows whether the position counts.
  Vector positions = at_time(Vector(n), time);
  for (int k = 0; k < n; ++k) positions.push_back(std::sqrt(k + 2.0));
  positions.push_back(time);
  const auto read = [&](const char* name, const Coefficients& coefficients, int size) {
    Matrix values(2, size);
    if (!coefficients.empty()) coefficients.evaluate(positions.data(), values[0], 2);
    if (!all_finite(values.row(0)))
      refuse("{}: it is not finite at {}; give a finite one", origins.of(name), place);
    if (values.row(0) != values.row(1))
      refuse("{}: it depends on the position; give numbers, or formulas in t", origins.of(name));
    return values.row(0);
  };
  Jumps jumps{read("Process/Jump rate", jump_rate, 1)[0], read("Process/Jump mean", jump_mean, n),
              read("Process/Jump covariance", jump_covariance, n * n)};
  if (jumps.rate < 0)
    refuse("{}: it is {:g} at {}; give a rate of 0 or more", origins.of("Process/Jump rate"),
           jumps.rate, place);
  origins.at("Process/Jump covariance",
             [&] { check_covariance(jumps.covariance, norm(jumps.covariance), place); });
  return jumps;
}

void FreeProcess::check_at_starts() const {
  for (const Vector& start : starts)
    for (const auto& [name, coefficients] :
         {std::pair("Process/Drift", &drift), {"Process/Diffusion", &diffusion}}) {
      if (coefficients->empty()) continue;
      const Vector entries = coefficients->at(at_time(start, 0));
      if (!all_finite(entries))
        refuse("{}: it is not finite at the start {}; move that, or mend this", origins.of(name),
               describe(start));
      if (coefficients == &diffusion)
        origins.at(name, [&] { check_covariance(entries, norm(entries), describe(start)); });
    }
}

}  // namespace sigfem
