#include "methods/polynomial/moment_equations.h"

#include <algorithm>
#include <cmath>

#include "support/stop.h"

namespace sigfem {
namespace {

/// A coefficient, and its derivative times a tiny step as the imaginary part. Products of those
/// carry the derivative along exactly (Squire and Trapp, SIAM Review 40, 1998).
using Number = std::complex<double>;
constexpr double complex_step = 0x1p-200;

Number with_change(double value, double change) { return {value, complex_step * change}; }

/// Of a MomentEquations::Entry.
struct Contribution {
  int monomial, suffix;
  Number value;
};
/// Monomials and their coefficients. One may come several times.
using Polynomial = std::vector<std::pair<int, Number>>;

/// Sorts the entries, and adds up those that are alike.
void merge(std::vector<Contribution>& entries) {
  const auto key = [](const Contribution& entry) {
    return std::pair(entry.suffix, entry.monomial);
  };
  const auto begin = entries.begin();
  std::sort(begin, entries.end(),
            [&](const Contribution& a, const Contribution& b) { return key(a) < key(b); });
  auto end = begin;
  for (auto next = begin; next != entries.end();) {
    Contribution sum = *next;
    while (++next != entries.end() && key(*next) == key(sum)) sum.value += next->value;
    if (sum.value != 0.0) *end++ = sum;
  }
  entries.erase(end, entries.end());
}

/// Calls take(factor, term) for the terms of one entry of a snapshot, and of its change.
template <typename Take>
void for_each_term(const Snapshot& snapshot, std::vector<Quadratic> Snapshot::*member,
                   std::size_t entry, const Take& take) {
  for (const QuadraticTerm& term : (snapshot.*member)[entry]) take(term.factor, term);
  if (!snapshot.change) return;
  for (const QuadraticTerm& term : (*snapshot.change.*member)[entry])
    take(with_change(0, term.factor), term);
}

/// Appends the row of a monomial and, with two parts, that of its derivative.
void append(MomentEquations::Rows& rows, const std::vector<Contribution>& entries, int parts) {
  for (int part = 0; part < parts; ++part) {
    for (const auto& [monomial, suffix, value] : entries) {
      if (part > 0 && value.imag() != 0)
        rows.entries.push_back({parts * monomial, suffix, value.imag() / complex_step});
      if (value.real() != 0)
        rows.entries.push_back({parts * monomial + part, suffix, value.real()});
    }
    rows.starts.push_back(rows.entries.size());
  }
}

/// Sums and products of polynomials.
class PolynomialAlgebra {
 protected:
  explicit PolynomialAlgebra(const Monomials& monomials) : monomials_(monomials) {}

  /// In y, where u = y + shift.
  std::vector<Polynomial> about(const Vector& shift, const Snapshot& snapshot,
                                std::vector<Quadratic> Snapshot::*member) const {
    const auto along = [&](int axis) {
      return axis < 0 ? Polynomial{{0, 1}}
                      : Polynomial{{0, shift[axis]}, {monomials_.times_axis(0, axis), 1}};
    };
    std::vector<Polynomial> all((snapshot.*member).size());
    for (std::size_t k = 0; k < all.size(); ++k)
      for_each_term(snapshot, member, k, [&](Number factor, const QuadraticTerm& term) {
        add_product(all[k], factor, along(term.i), along(term.j));
      });
    return all;
  }

  void add_product(Polynomial& sum, Number factor, const Polynomial& p, const Polynomial& q) const {
    for (const auto& [left, x] : p)
      for (const auto& [right, y] : q) {
        if (x == 0.0 || y == 0.0) continue;
        const int product = monomials_.times(left, right);
        const auto known = std::find_if(sum.begin(), sum.end(),
                                        [&](const auto& term) { return term.first == product; });
        (known != sum.end() ? *known : sum.emplace_back(product, 0)).second += factor * x * y;
      }
  }

  const Monomials& monomials_;
};

/// The P_u of the drift and the diffusion.
class Diffusion : PolynomialAlgebra {
 public:
  Diffusion(const Snapshot& snapshot, const Alphabet& alphabet, const Vector& shift,
            const MomentLayout& layout)
      : PolynomialAlgebra(layout.monomials),
        alphabet_(alphabet),
        n_(monomials_.variables()),
        b_(about(shift, snapshot, &Snapshot::drift)),
        a_(about(shift, snapshot, &Snapshot::diffusion)),
        rates_(alphabet.channels),
        fluxes_(std::size_t(alphabet.channels) * n_) {
    const std::vector<Polynomial> channels = about(shift, snapshot, &Snapshot::channels);
    for (int c = 0; c < alphabet.channels; ++c) {
      const Polynomial* phi = &channels[c * (n_ + 1)];
      rates_[c] = phi[n_];
      for (int i = 0; i < n_; ++i) {
        add_product(rates_[c], 1, phi[i], b_[i]);
        for (const auto& [monomial, value] : phi[i])
          for (const auto& [j, power, lowered] : monomials_.factors(monomial))
            add_product(rates_[c], power / 2.0, {{lowered, value}}, a_[i * n_ + j]);
        for (int j = 0; j < n_ && layout.rows(1) > 1; ++j)
          add_product(fluxes_[c * n_ + j], 1, phi[i], a_[i * n_ + j]);
      }
    }
    for (int c = 0; c < alphabet.channels && layout.depth > 1; ++c)
      for (int other = 0; other < alphabet.channels; ++other) {
        Polynomial& overlap = overlaps_.emplace_back();
        for (int j = 0; j < n_; ++j)
          add_product(overlap, 1, fluxes_[c * n_ + j], channels[other * (n_ + 1) + j]);
      }
  }

  /// Appends those of the suffixes of this length, applied to one monomial.
  void append_row(int length, int row, std::vector<Contribution>& entries) const {
    const auto append = [&](int suffix, double factor, const Polynomial& p, int times) {
      for (const auto& [monomial, value] : p)
        entries.push_back({monomials_.times(times, monomial), suffix, factor * value});
    };
    const int letters = alphabet_.letters();
    if (length == 0)
      for (const auto& [i, power, lowered] : monomials_.factors(row)) {
        append(0, power, b_[i], lowered);
        for (const auto& [j, other_power, twice_lowered] : monomials_.factors(lowered))
          append(0, power * other_power / 2.0, a_[i * n_ + j], twice_lowered);
      }
    for (int letter = 0; letter < letters && (length == 1 || length == 2); ++letter) {
      const int c = alphabet_.channel_of(letter);
      if (length == 1) append(letter, 1, c < 0 ? Polynomial{{0, 1}} : rates_[c], row);
      if (c < 0) continue;
      if (length == 1)
        for (const auto& [j, power, lowered] : monomials_.factors(row))
          append(letter, power, fluxes_[c * n_ + j], lowered);
      for (int last = 0; last < letters && length == 2; ++last)
        if (const int other = alphabet_.channel_of(last); other >= 0)
          append(letter + letters * last, alphabet_.weight_in_a_step({letter, last}),
                 overlaps_[c * alphabet_.channels + other], row);
    }
  }

 private:
  Alphabet alphabet_;
  int n_;
  std::vector<Polynomial> b_, a_;
  /// By channel: what multiplies f and ∇f in P_a; and by pair, φ^a·aφ^b.
  std::vector<Polynomial> rates_, fluxes_, overlaps_;
};

/// The P_u of the jumps, for one length of u after another. The letters of a jump are linear in it.
/// Their moments are polynomials in the position that they start from.
class JumpMoments : PolynomialAlgebra {
 public:
  JumpMoments(const Snapshot& snapshot, const Alphabet& alphabet, const Vector& shift,
              const MomentLayout& layout)
      : PolynomialAlgebra(layout.monomials),
        layout_(layout),
        alphabet_(alphabet),
        rate_(about(shift, snapshot, &Snapshot::jump_rate)[0]) {
    for (std::size_t k = 0; k < snapshot.channels.size(); ++k) {
      Number& constant = channels_.emplace_back();
      for_each_term(snapshot, &Snapshot::channels, k,
                    [&](Number factor, const QuadraticTerm&) { constant += factor; });
    }
    const std::vector<Polynomial> mean = about(shift, snapshot, &Snapshot::jump_mean),
                                  covariance = about(shift, snapshot, &Snapshot::jump_covariance);

    // Isserlis: E[J_i J^β] = mean_i E[J^β] + Σ covariance_ij E[∂_j J^β].
    std::vector<Polynomial> normal{{{0, 1}}};
    for (int monomial = 1; monomial < layout.rows(0); ++monomial) {
      const Monomials::Factor& first = monomials_.factors(monomial)[0];
      Polynomial moment;
      add_product(moment, 1, mean[first.axis], normal[first.lowered]);
      for (const auto& [j, power, lowered] : monomials_.factors(first.lowered))
        add_product(moment, power, covariance[first.axis * monomials_.variables() + j],
                    normal[lowered]);
      normal.push_back(std::move(moment));
    }
    suffixes_.push_back({{}, 0, 1, normal});
  }

  void append_row(int row, std::vector<Contribution>& entries) const {
    for (const auto& [of_y, of_jump, binomial] : expansion_of(row))
      for (const Suffix& suffix : suffixes_) {
        if (of_jump == 0 && suffix.letters.empty()) continue;
        for (const auto& [of_moment, moment] : suffix.moments[of_jump])
          for (const auto& [of_rate, rate] : rate_)
            entries.push_back({monomials_.times(monomials_.times(of_y, of_moment), of_rate),
                               suffix.index, rate * suffix.weight * binomial * moment});
      }
  }

  void lengthen() {
    ++length_;
    const int n = monomials_.variables(), letters = alphabet_.letters();
    std::vector<Suffix> longer;
    for (const Suffix& suffix : suffixes_)
      for (int letter = 0; letter < letters; ++letter) {
        Suffix next{suffix.letters,
                    suffix.index + letter * int(std::lround(std::pow(letters, length_ - 1))),
                    0,
                    {}};
        next.letters.push_back(letter);
        next.weight = alphabet_.weight_in_a_step(next.letters);
        const int channel = alphabet_.channel_of(letter);
        if (next.weight == 0 || channel < 0) continue;
        next.moments.resize(layout_.rows(length_));
        const Polynomial one{{0, 1}};
        for (int axis = 0; axis < n; ++axis)
          if (const Number constant = channels_[channel * (n + 1) + axis]; constant != 0.0)
            for (int beta = 0; beta < layout_.rows(length_); ++beta)
              add_product(next.moments[beta], constant,
                          suffix.moments[monomials_.times_axis(beta, axis)], one);
        longer.push_back(std::move(next));
      }
    suffixes_ = std::move(longer);
  }

 private:
  struct Suffix {
    std::vector<int> letters;
    int index;
    double weight;
    /// By β: E[J^β times the letters of J].
    std::vector<Polynomial> moments;
  };
  struct Binomial {
    int of_y, of_jump;
    double factor;
  };

  /// The terms of (y + J)^α.
  std::vector<Binomial> expansion_of(int row) const {
    std::vector<Binomial> terms{{0, 0, 1}};
    for (const auto& [axis, power, lowered] : monomials_.factors(row))
      for (Binomial term : std::exchange(terms, {}))
        for (int k = 0; k <= power; ++k) {
          terms.push_back(term);
          for (int rest = k; rest < power; ++rest)
            terms.back().of_y = monomials_.times_axis(terms.back().of_y, axis);
          if (k < power)
            term = {term.of_y, monomials_.times_axis(term.of_jump, axis),
                    term.factor * (power - k) / (k + 1)};
        }
    return terms;
  }

  const MomentLayout& layout_;
  Alphabet alphabet_;
  Polynomial rate_;
  /// Those of dx are constants.
  std::vector<Number> channels_;
  int length_ = 0;
  std::vector<Suffix> suffixes_;
};

}  // namespace

std::size_t MomentLayout::columns(int level) const {
  std::size_t count = level == 0 ? 1 : end_letter - first_letter;
  for (int k = 1; k < level; ++k) count *= letters;
  return count;
}

std::size_t MomentLayout::offset(int level) const {
  std::size_t sum = 0;
  for (int k = 0; k < level; ++k) sum += rows(k) * columns(k);
  return sum;
}

MomentEquations::MomentEquations(const Snapshot& snapshot, const Alphabet& alphabet,
                                 const Vector& shift, const MomentLayout& layout)
    : layout_(layout) {
  for (int level = 0; level <= layout.depth; ++level) {
    offsets_.push_back(layout.offset(level));
    columns_.push_back(layout.columns(level));
  }
  MomentLayout plain = layout;
  plain.parts = 1;
  const Snapshot* change = snapshot.change.get();
  const Diffusion diffusion(snapshot, alphabet, shift, plain);
  std::optional<JumpMoments> jumps;
  if (!snapshot.jump_rate.empty()) jumps.emplace(snapshot, alphabet, shift, plain);
  std::vector<Contribution> entries;
  for (int length = 0; length <= (jumps ? layout.depth : std::min(2, layout.depth)); ++length) {
    if (jumps && length > 0) jumps->lengthen();
    Rows& rows = by_length_.emplace_back();
    for (int row = 0; row < plain.rows(length); ++row) {
      entries.clear();
      diffusion.append_row(length, row, entries);
      if (length == 0)
        entries.push_back(
            {row, 0,
             -with_change(snapshot.killing_rate, change != nullptr ? change->killing_rate : 0)});
      if (jumps) jumps->append_row(row, entries);
      merge(entries);
      append(rows, entries, layout.parts);
    }
    stop_if_asked();
  }
}

void MomentEquations::add_rates(const double* moments, int level, int first_row, int end_row,
                                double* rates, Lanes lanes) const {
  const auto add_words = [&](double* to, double factor, const double* from, std::size_t count) {
    if (lanes.only < 0) return add(to, factor, from, int(count * lanes.count));
    for (std::size_t k = lanes.only; k < count * lanes.count; k += lanes.count)
      to[k] += factor * from[k];
  };
  const int letters = layout_.letters, first = layout_.first_letter,
            held = layout_.end_letter - first;
  for (int length = 0; length <= std::min<int>(level, int(by_length_.size()) - 1); ++length) {
    const auto& [starts, entries] = by_length_[length];
    const double* prefixes = moments + offsets_[level - length] * lanes.count;
    const std::size_t count = columns_[level - length];
    for (int row = first_row; row < end_row; ++row) {
      double* words = rates + (row - first_row) * columns_[level] * lanes.count;
      for (std::size_t k = starts[row]; k < starts[row + 1]; ++k) {
        const auto& [monomial, suffix, value] = entries[k];
        if (length < level || level == 0)
          add_words(words + suffix * count * lanes.count, value,
                    prefixes + monomial * count * lanes.count, count);
        else if (const int place = suffix % letters - first; place >= 0 && place < held)
          add_words(words + (suffix / letters * held + place) * lanes.count, value,
                    prefixes + monomial * lanes.count, 1);
      }
    }
  }
}

double MomentEquations::spectral_radius() const {
  // The generator raises no degree, and is fastest on the highest. Perron's root of the moduli
  // there does not depend on the units of the axes, as a norm would.
  constexpr int iterations = 12;
  const auto& [starts, entries] = generator();
  const int first = layout_.rows_up_to(layout_.degree(0) - 1), end = layout_.rows(0);
  Vector x(end, 1), next(end);
  double log_growth = 0, on_diagonal = 0;
  for (int iteration = 0; iteration < 2 * iterations; ++iteration) {
    for (int row = 0; row < end; ++row) {
      next[row] = 0;
      for (std::size_t k = starts[row]; k < starts[row + 1]; ++k) {
        if (entries[k].monomial >= first)
          next[row] += std::abs(entries[k].value) * x[entries[k].monomial];
        if (entries[k].monomial == row)
          on_diagonal = std::max(on_diagonal, std::abs(entries[k].value));
      }
    }
    const double largest = *std::max_element(next.begin(), next.end());
    if (largest == 0) return on_diagonal;
    x = scaled(1 / largest, next);
    if (iteration >= iterations) log_growth += std::log(largest) / iterations;
  }
  return std::max(on_diagonal, std::exp(log_growth));
}

}  // namespace sigfem
