#include "sampling/sphere_walk.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sigfem {
namespace {

/// sum += factor times normal i of each lane.
template <typename Pack, std::size_t... Lane>
[[gnu::always_inline]] inline void add_normals(Pack& sum, double factor,
                                               const float* const* normals, long i,
                                               std::index_sequence<Lane...> /*lanes*/) {
  sum += factor * Pack{normals[Lane][i]...};
}

/// Moves x along the great circle of v's tangent part, and leaves the chord in v.
template <int Ambient, typename Pack>
[[gnu::always_inline]] inline void take_step(Pack* x, Pack* v, double radius) {
  const double curvature = 1 / (radius * radius);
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
  for (std::size_t lane = 0; lane < sizeof(Pack) / sizeof(double); ++lane)
    shrink[lane] = radius / std::sqrt(length_squared[lane]);
  for (int c = 0; c < Ambient; ++c) {
    v[c] = shrink * moved[c] - x[c];
    x[c] += v[c];
  }
}

template <int Ambient, typename Pack>
[[gnu::always_inline]] inline void walk_packs(const Vector& start, double spread, long steps,
                                              int coarsening, const float* const* normals,
                                              Batch& batch) {
  constexpr int lanes = sizeof(Pack) / sizeof(double), packs = path_lanes / lanes;
  constexpr long stretch = 32;  // steps that are walked before their signatures are taken
  const double radius = norm(start);
  Pack x[packs][Ambient];
  alignas(sizeof(Pack)) Pack increments[packs][stretch][Ambient];
  for (int p = 0; p < packs; ++p)
    for (int c = 0; c < Ambient; ++c) x[p][c] = Pack{} + start[c];
  for (long first = 0; first < steps; first += stretch) {
    const long count = std::min(stretch, steps - first);
    for (int p = 0; p < packs; ++p)
      for (long s = 0, i = first * coarsening * Ambient; s < count; ++s) {
        Pack v[Ambient] = {};
        for (int fine = 0; fine < coarsening; ++fine)
          for (int c = 0; c < Ambient; ++c)
            add_normals(v[c], spread, normals + p * lanes, i++, std::make_index_sequence<lanes>());
        for (int c = 0; c < Ambient; ++c) increments[p][s][c] = v[c];
      }
    // A step waits long for the one before, so the packs take turns.
    for (long s = 0; s < count; ++s)
      for (int p = 0; p < packs; ++p) take_step<Ambient>(x[p], increments[p][s], radius);
    for (int p = 0; p < packs; ++p)
      batch.extend(p * lanes, reinterpret_cast<const double*>(increments[p]), count);
  }
}

template <int Ambient>
[[gnu::always_inline]] inline void walk(const Vector& start, double spread, long steps,
                                        int coarsening, const float* const* normals, Batch& batch) {
  if (batch.width() == path_lanes)
    walk_packs<Ambient, FullPack>(start, spread, steps, coarsening, normals, batch);
  else
    walk_packs<Ambient, HalfPack>(start, spread, steps, coarsening, normals, batch);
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
