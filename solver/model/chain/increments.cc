#include "model/chain/increments.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/eigen.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// So many numbers are evaluated at a time.
constexpr int batch_entries = 1 << 20;

/// Whether the coefficients of dx are constants.
bool is_constant_in_space(const OneForm& form, int ambient) {
  std::vector<int> picks;
  for (int i = 0; i < form.rows().size(); ++i)
    if ((i + 1) % (ambient + 1) != 0) picks.push_back(i);
  return form.is_built_in() || form.rows().rearranged(picks).degree() == 0;
}

/// Integrates the letters along the jumps of some states, by the adaptive Lobatto-Kronrod rule of
/// Gander and Gautschi (BIT 40, 2000). All the parts that are left are evaluated together.
class ChordIntegrals {
 public:
  ChordIntegrals(const Graph& graph, const Problem& problem, Chain& chain)
      : graph_(graph),
        problem_(problem),
        chain_(chain),
        ambient_(graph.positions.columns()),
        letters_(problem.form.letters()) {}

  void integrate(int first_state, int end_state) const {
    std::vector<Part> parts;
    for (int state = first_state; state < end_state; ++state) {
      chain_.increments[state].resize(letters_ * chain_.jumps[state].size());
      for (std::size_t k = 0; k < chain_.jumps[state].size(); ++k)
        parts.push_back({state, k, 0, 1});
    }
    const std::size_t batch = 1 + batch_entries / (nodes.size() * letters_ * (ambient_ + 1));
    constexpr std::size_t most_parts_of_a_jump = 4000;
    for (std::size_t left = most_parts_of_a_jump * parts.size(); !parts.empty();) {
      stop_if_asked();
      const std::vector<Part> taken(parts.end() - std::ptrdiff_t(std::min(batch, parts.size())),
                                    parts.end());
      if (taken.size() > left) refuse_at(taken.back());
      left -= taken.size();
      parts.resize(parts.size() - taken.size());
      const Matrix forms = forms_on(taken);
      for (std::size_t i = 0; i < taken.size(); ++i)
        settle(taken[i], forms[int(i * nodes.size())], parts);
    }
  }

 private:
  struct Part {
    int state;
    std::size_t jump;
    double from, length;
    /// The largest slope of a letter that the whole chord has shown.
    double size = 0;
  };
  static constexpr std::array nodes{0.0, 0.0917517095361370, 0.2763932022500210,
                                    0.5, 0.7236067977499790, 0.9082482904638630,
                                    1.0},
      kronrod{11 / 420.0, 36 / 245.0, 125 / 588.0, 8 / 35.0, 125 / 588.0, 36 / 245.0, 11 / 420.0},
      lobatto{1 / 12.0, 0.0, 5 / 12.0, 0.0, 5 / 12.0, 0.0, 1 / 12.0};

  Vector chord_of(const Part& part) const {
    return difference(graph_.positions.row(chain_.jumps[part.state][part.jump].to),
                      graph_.positions.row(part.state));
  }

  Matrix forms_on(const std::vector<Part>& parts) const {
    Matrix x(int(parts.size() * nodes.size()), ambient_),
        forms(x.rows(), letters_ * (ambient_ + 1));
    int row = 0;
    for (const Part& part : parts) {
      const Vector chord = chord_of(part);
      for (const double node : nodes) {
        std::copy_n(graph_.positions[part.state], ambient_, x[row]);
        add(x[row++], part.from + node * part.length, chord.data(), ambient_);
      }
    }
    problem_.form.evaluate(x, forms[0]);
    return forms;
  }

  /// Books a part, or leaves its halves to be done.
  void settle(const Part& part, const double* forms, std::vector<Part>& open) const {
    const Vector chord = chord_of(part);
    Vector fine(letters_), coarse(letters_);
    double size = part.size;
    for (std::size_t k = 0; k < nodes.size(); ++k)
      for (int a = 0; a < letters_; ++a, forms += ambient_ + 1) {
        const double slope = dot(forms, chord.data(), ambient_);
        fine[a] += kronrod[k] * part.length * slope;
        coarse[a] += lobatto[k] * part.length * slope;
        if (part.length == 1) size = std::max(size, std::abs(slope));
      }
    // The fine rule is far better than this, but at a jump of the form.
    const double accuracy = problem_.free->points->cloud ? 1e-5 : 1e-12;
    if (!all_finite(fine)) refuse_at(part);
    if (distance(fine, coarse) >
        accuracy * std::max(size, problem_.form.magnitude() * norm(chord))) {
      if (part.length < accuracy / 100) refuse_at(part);
      for (const double half : {0.0, 0.5})
        open.push_back(
            {part.state, part.jump, part.from + half * part.length, part.length / 2, size});
      return;
    }
    for (int a = 0; a < letters_; ++a)
      chain_.increments[part.state][a * chain_.jumps[part.state].size() + part.jump] += fine[a];
  }

  [[noreturn]] void refuse_at(const Part& part) const {
    refuse(
        "{}: it cannot be integrated along the chord from point {} to point {}; it must be "
        "bounded there",
        problem_.free->origins.of("One-form/Components"), graph_.numbers[part.state],
        graph_.numbers[chain_.jumps[part.state][part.jump].to]);
  }

  const Graph& graph_;
  const Problem& problem_;
  Chain& chain_;
  int ambient_, letters_;
};

}  // namespace

void set_increments(Chain& chain, const Graph& graph, const Problem& problem) {
  const int ambient = graph.positions.columns();
  if (is_constant_in_space(problem.form, ambient)) {
    Matrix rows(problem.form.letters(), ambient + 1);
    problem.form.evaluate(graph.positions[0], rows[0]);
    const Dense centred = view(graph.positions).rowwise() - view(graph.positions).row(0);
    chain.potentials = to_matrix(centred * view(rows).leftCols(ambient).transpose());
    return;
  }
  constexpr int grain = 256;
  chain.increments.resize(graph.states());
  const ChordIntegrals integrals(graph, problem, chain);
  parallel_ranges(graph.states(), grain, [&](int first, int end) {
    for (; first < end; first += grain) integrals.integrate(first, std::min(end, first + grain));
  });
}

}  // namespace sigfem
