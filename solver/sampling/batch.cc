#include "sampling/batch.h"

#include <algorithm>

#include "algebra/tensor.h"
#include "support/limits.h"

namespace sigfem {
namespace {

/// Segments whose updates of the highest level, which is most of a signature, are made in one pass.
constexpr std::size_t fused = 4;

template <std::size_t Letters, typename Pack>
[[gnu::always_inline]] inline void extend_by(const Words& words, Pack* signatures,
                                             const Pack* increments, std::size_t segments,
                                             Pack* scratch) {
  const std::size_t letters = words.letters();
  for (; segments >= fused; segments -= fused, increments += fused * letters)
    extend_signature<Letters, fused>(words, signatures, increments, scratch);
  for (; segments > 0; --segments, increments += letters)
    extend_signature<Letters>(words, signatures, increments, scratch);
}

/// Horner's rule at the usual depth, 4, with its loops turned inside out: the words that begin with
/// two given letters stay in registers along all the segments.
template <int N, typename Pack>
[[gnu::always_inline]] inline void extend_to_level_4(Pack* signatures, const Pack* increments,
                                                     std::size_t segments) {
  constexpr std::size_t stretch = 32;
  Pack *level_1 = signatures + 1, *level_2 = level_1 + N, *level_3 = level_2 + N * N,
       *level_4 = level_3 + N * N * N;
  for (std::size_t first = 0; first < segments; first += stretch) {
    const std::size_t count = std::min(stretch, segments - first);
    const Pack* dx = increments + first * N;
    for (int i = 0; i < N; ++i) {
      // What the first letter passes on to the levels 2, 3 and 4.
      Pack to_2[stretch], to_3[stretch], to_4[stretch], s_i = level_1[i];
      for (std::size_t s = 0; s < count; s_i += dx[s++ * N + i]) {
        to_2[s] = s_i + dx[s * N + i] * (1.0 / 2);
        to_3[s] = (s_i + dx[s * N + i] * (1.0 / 3)) * (1.0 / 2);
        to_4[s] = (s_i + dx[s * N + i] * (1.0 / 4)) * (1.0 / 3);
      }
      level_1[i] = s_i;

      for (int ij = i * N; ij < (i + 1) * N; ++ij) {
        Pack s_ij = level_2[ij], s_ijk[N], s_ijkl[N * N];
        for (int k = 0; k < N; ++k) s_ijk[k] = level_3[ij * N + k];
        for (int kl = 0; kl < N * N; ++kl) s_ijkl[kl] = level_4[ij * N * N + kl];
        for (std::size_t s = 0; s < count; ++s) {
          const Pack* x = dx + s * N;
          const Pack x_j = x[ij % N], for_3 = s_ij + to_3[s] * x_j,
                     for_4 = (s_ij + to_4[s] * x_j) * (1.0 / 2);
          for (int k = 0; k < N; ++k) {
            const Pack partial = s_ijk[k] + for_4 * x[k];
            for (int l = 0; l < N; ++l) s_ijkl[k * N + l] += partial * x[l];
            s_ijk[k] += for_3 * x[k];
          }
          s_ij += to_2[s] * x_j;
        }
        level_2[ij] = s_ij;
        for (int k = 0; k < N; ++k) level_3[ij * N + k] = s_ijk[k];
        for (int kl = 0; kl < N * N; ++kl) level_4[ij * N * N + kl] = s_ijkl[kl];
      }
    }
  }
}

template <typename Pack>
[[gnu::always_inline]] inline void extend_pack(const Words& words, Pack* signatures,
                                               const Pack* increments, std::size_t segments,
                                               Pack* scratch) {
  if (words.letters() == 3 && words.depth() == 4)
    extend_to_level_4<3>(signatures, increments, segments);
  else if (words.letters() == 2 && words.depth() == 4)
    extend_to_level_4<2>(signatures, increments, segments);
  else if (words.letters() == 3)
    extend_by<3>(words, signatures, increments, segments, scratch);
  else if (words.letters() == 2)
    extend_by<2>(words, signatures, increments, segments, scratch);
  else
    extend_by<0>(words, signatures, increments, segments, scratch);
}

SIGFEM_FOR_EACH_PROCESSOR void extend_any(const Words& words, int width, double* signatures,
                                          const double* increments, std::size_t segments,
                                          double* scratch) {
  if (width == path_lanes)
    extend_pack(words, reinterpret_cast<FullPack*>(signatures),
                reinterpret_cast<const FullPack*>(increments), segments,
                reinterpret_cast<FullPack*>(scratch));
  else
    extend_pack(words, reinterpret_cast<HalfPack*>(signatures),
                reinterpret_cast<const HalfPack*>(increments), segments,
                reinterpret_cast<HalfPack*>(scratch));
}

/// signature ← signature ⊗ (1 + increment), for one segment after another. The letter `time`, if it
/// is one, keeps its powers: it has no variance, beside which their bias could be small.
SIGFEM_FOR_EACH_PROCESSOR void add_ito_sums(const Words& words, int time, int width,
                                            double* signatures, const double* increments,
                                            std::size_t segments) {
  const int halves = width / half_lanes, letters = words.letters();
  const std::size_t parents = words.offset(words.depth());
  for (int half = 0; half < halves; ++half) {
    auto* packs = reinterpret_cast<HalfPack*>(signatures) + half;
    const auto* dx = reinterpret_cast<const HalfPack*>(increments) + half;
    for (std::size_t segment = 0; segment < segments; ++segment, dx += letters * halves)
      for (std::size_t word = parents; word-- > 0;) {
        HalfPack term = packs[word * halves];
        for (int a = 0; a < letters; ++a)
          packs[(word * letters + 1 + a) * halves] += term * dx[a * halves];
        for (std::size_t longer = word, power = 1; time >= 0 && longer < parents; ++power) {
          longer = longer * letters + 1 + time;
          term *= dx[time * halves] / double(power);
          if (power > 1) packs[longer * halves] += term;
        }
      }
  }
}

/// Two segments for each step.
Vector leading_then_lagging(const Vector& steps, const Alphabet& alphabet) {
  const std::size_t letters = alphabet.letters();
  Vector segments(2 * steps.size());
  for (std::size_t a = 0; a < letters; ++a) {
    const std::size_t place = alphabet.leads(int(a)) ? a : letters + a;
    for (std::size_t first = 0; first < steps.size(); first += letters)
      segments[2 * first + place] = steps[first + a];
  }
  return segments;
}

}  // namespace

Batch::Batch(const Words& words, int width)
    : words_(words),
      size_(words.size() + 1),
      width_(width),
      signatures_(path_lanes * size_),
      scratch_((fused + 1) * width * words.count(words.depth() - 1)) {}

void Batch::reset() {
  std::fill_n(signatures_.data(), signatures_.size(), 0.0);
  for (int lane = 0; lane < path_lanes; lane += width_)
    std::fill_n(signatures_.data() + lane * size_, width_, 1.0);
}

void Batch::weigh(int lane, double weight) {
  for (std::size_t word = 0; word < words_.size(); ++word) *at(word, lane) *= weight;
}

void Batch::extend(int first_lane, const double* increments, std::size_t segments) {
  extend_any(words_, width_, signatures_.data() + first_lane * size_, increments, segments,
             scratch_.data());
}

void Batch::extend(const std::array<Vector, path_lanes>& increments) { extend(increments, {}); }

void Batch::take_steps(std::array<Vector, path_lanes>& increments, const Alphabet& alphabet) {
  if (alphabet.integrals == Integrals::lead_lag)
    for (Vector& path : increments) path = leading_then_lagging(path, alphabet);
  extend(increments, alphabet);
}

void Batch::extend(const std::array<Vector, path_lanes>& increments, const Alphabet& alphabet) {
  const std::size_t letters = words_.letters();
  constexpr std::size_t room = fused * limits::letters;
  alignas(sizeof(FullPack)) double transposed[room * path_lanes];
  for (int first_lane = 0; first_lane < path_lanes; first_lane += width_) {
    const Vector* paths = &increments[first_lane];
    std::size_t longest = 0;
    for (int lane = 0; lane < width_; ++lane) longest = std::max(longest, paths[lane].size());
    for (std::size_t first = 0, count = 0; first < longest; first += count) {
      count = std::min(room / (fused * letters) * (fused * letters), longest - first);
      for (std::size_t lane = 0, width = width_; lane < width; ++lane) {
        const double* own = paths[lane].data();
        double* to = transposed + lane;
        const std::size_t end = std::clamp(paths[lane].size(), first, first + count);
        for (std::size_t i = first; i < end; ++i, to += width) *to = own[i];
        for (std::size_t i = end; i < first + count; ++i, to += width) *to = 0;
      }
      if (alphabet.integrals != Integrals::ito)
        extend(first_lane, transposed, count / letters);
      else
        add_ito_sums(words_, alphabet.time_letter(), width_,
                     signatures_.data() + first_lane * size_, transposed, count / letters);
    }
  }
}

}  // namespace sigfem
