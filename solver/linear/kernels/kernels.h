#pragma once

#include <cstddef>

// The innermost loops. They work on multivectors: arrays with a row for each node, in which the
// values of several words stand side by side, so that one vector instruction serves them all. This
// header is included by files compiled for different processors, and so must define no function.

namespace sigfem::kernels {

constexpr int panel_columns = 4;

/// Up to four neighbouring columns of a lower triangular matrix that have the same rows below
/// their diagonal block.
struct Panel {
  int first_column, columns, rows;
};

/// A lower triangular matrix as a stream. Each panel has, in `values`, its square diagonal block
/// by rows with the diagonal inverted, then its other rows, whose numbers are in `rows`.
template <typename Number>
struct PanelStream {
  const Panel *panels, *panels_end;
  const int *rows, *rows_end;
  const Number *values, *values_end;
  /// Rows from this one on are shared with other threads.
  int first_shared_row;
};

/// out(b, node, lane) = Σ_k terms(k, node, lane) · matrix(b, k), a bundle for each b.
template <typename Number>
struct Transform {
  /// The multivectors of the terms, `term_step` apart.
  const Number* terms;
  std::size_t term_step;
  int term_count, nodes, lanes, stride;
  const double* matrix;
  int bundles;
  /// Multivectors with no padding, `out_step` apart.
  double* out;
  std::size_t out_step;
};

/// The kernels that serve both precisions. The lanes of the triangular solves are as many as a
/// stride of MultivectorOf::stride_for.
template <typename Number>
struct Sweeps {
  /// x ← L⁻¹ x, but what goes to the shared rows is added to those of `shared`, which may be x.
  void (*solve_lower)(const PanelStream<Number>& matrix, Number* x, Number* shared,
                      std::size_t lanes, std::size_t stride);
  /// x ← L⁻ᵀ x.
  void (*solve_transposed)(const PanelStream<Number>& matrix, Number* x, std::size_t lanes,
                           std::size_t stride);
  void (*transform)(const Transform<Number>& task);
};

/// A sparse matrix and the multivector that it multiplies.
struct Operand {
  const double *matrix, *multivector;
  std::size_t stride;
};

/// out = Σ matrix · multivector over one to three operands with the same pattern, in `lanes` lanes.
/// All multivectors may be read, but none is written, up to 32 lanes beyond those.
struct Product {
  const int *row_starts, *columns;
  Operand operands[3];
  int operand_count;
  double* out;
  std::size_t stride;
  int lanes;
  /// Whether to add to `out`.
  bool accumulate;
};

/// The products of several matrices with one multivector of floats, side by side in the rows of
/// `out`. The matrices have one pattern, and their entries are interleaved.
struct StackProduct {
  const int *row_starts, *columns;
  const float* values;
  int matrices;
  const float* multivector;
  std::size_t lanes, stride;
  float* out;
  std::size_t out_stride;
};

/// The doubles that a node has for each word in a Transform and in InnerProducts. These lanes are
/// the same word's, so any number of words fills the vectors.
constexpr int bundle = 8;

/// sums(i, j) += Σ_node left(node, i) right(node, j), for bundles of four complex numbers. The
/// right multivector and the sums have no padding.
struct InnerProducts {
  int nodes;
  const double* left;
  int lefts, left_stride;
  const double* right;
  int rights;
  double* sums;
};

/// The first letters of a word: the last of them, their weight in a step, and where the bundle of
/// the other letters stands in a node's row.
struct Prefix {
  int letter;
  double weight;
  std::size_t suffix;
};

/// The loads of one state of a Markov chain, a bundle for each word.
struct JumpLoads {
  int jumps;
  const double* rates;
  /// For one letter after another, what it gains in each jump.
  const double* increments;
  /// The row of the state that each jump reaches.
  const double* const* targets;
  /// What each letter gains in a unit of time, or null; and the state's own row.
  const double *clocks, *own;
  /// All those of one word after another. None counts after one of weight 0.
  const Prefix* prefixes;
  int words, level;
  /// Room for a number for each jump.
  double* products;
  double* out;
};

/// The kernels for one instruction set.
struct Set : Sweeps<double>, Sweeps<float> {
  const char* name;
  /// Both compute so many rows, and write them from row `out_row` on, or from the first.
  void (*multiply)(const Product& product, int first_row, int rows, int out_row);
  void (*multiply_stack)(const StackProduct& product, int first_row, int rows);

  void (*load_from_jumps)(const JumpLoads& task);
  void (*add_inner_products)(const InnerProducts& task);
  /// sum ← Σ weights[i] terms[i] over four arrays, of which the last is `sum` itself.
  void (*combine)(const double* weights, const double* const* terms, double* sum, std::size_t size);
};

extern const Set portable, avx2, avx512;

/// The sets that this processor runs, widest first, ending in a null pointer.
const Set* const* available();

/// The widest set, or the one that the variable SIGFEM_KERNELS names.
const Set& chosen();

}  // namespace sigfem::kernels
