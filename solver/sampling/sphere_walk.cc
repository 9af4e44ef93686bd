#include "sampling/sphere_walk.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

template <int Ambient>
[[gnu::always_inline]] inline void walk(const Vector& start, double spread, long steps,
                                        int coarsening, const float* const* normals, Batch& batch) {
  constexpr long stretch = 32;  // steps that are walked before their signatures are taken
  const double radius = norm(start), curvature = 1 / square(radius);
  Pack x[Ambient];
  alignas(sizeof(Pack)) Pack increments[stretch * Ambient];
  for (int c = 0; c < Ambient; ++c) x[c] = Pack{} + start[c];
  for (long first = 0; first < steps; first += stretch) {
    const long count = std::min(stretch, steps - first);
    for (Pack* v = increments; v != increments + count * Ambient; v += Ambient) {
      const long fine = (first + (v - increments) / Ambient) * coarsening;
      for (int c = 0; c < Ambient; ++c) {
        v[c] = Pack{};
        for (long i = fine * Ambient + c; i < (fine + coarsening) * Ambient; i += Ambient)
          v[c] += spread * Pack{normals[0][i], normals[1][i], normals[2][i], normals[3][i],
                                normals[4][i], normals[5][i], normals[6][i], normals[7][i]};
      }
      Pack outward{}, squared{};
      for (int c = 0; c < Ambient; ++c) {
        outward += v[c] * x[c];
        squared += v[c] * v[c];
      }
      const Pack angle_squared = curvature * (squared - curvature * outward * outward);
      Pack stretched = angle_squared, shrink, moved[Ambient], length_squared{};
      stretch_for_great_circle(stretched);
      for (int c = 0; c < Ambient; ++c) {
        moved[c] = x[c] + stretched * (v[c] - curvature * outward * x[c]);
        length_squared += moved[c] * moved[c];
      }
      for (int lane = 0; lane < path_lanes; ++lane)
        shrink[lane] = radius / std::sqrt(length_squared[lane]);
      for (int c = 0; c < Ambient; ++c) {
        v[c] = shrink * moved[c] - x[c];
        x[c] += v[c];
      }
    }
    batch.extend(increments, count);
  }
}

SIGFEM_FOR_EACH_PROCESSOR void walk_all(const Vector& start, double spread, long steps,
                                        int coarsening, const float* const* normals, Batch& batch) {
  if (start.size() == 2) walk<2>(start, spread, steps, coarsening, normals, batch);
  if (start.size() == 3) walk<3>(start, spread, steps, coarsening, normals, batch);
  if (start.size() == 4) walk<4>(start, spread, steps, coarsening, normals, batch);
}

}  // namespace

void walk_on_sphere(const Vector& start, double step_time, long steps, int coarsening,
                    std::vector<Noise>& noises, Batch& batch) {
  std::array<const float*, path_lanes> normals{};
  for (int lane = 0; lane < path_lanes; ++lane)
    normals[lane] = noises[lane].normals(steps * coarsening);
  walk_all(start, std::sqrt(step_time / coarsening), steps, coarsening, normals.data(), batch);
}

}  // namespace sigfem
