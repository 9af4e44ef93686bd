#pragma once

#include <string>

#include "sigfem/question.h"

namespace sigfem {

/// A real matrix in Matrix Market's format (Boisvert, Pozo and Remington, NISTIR 5935), sparse or
/// dense, and perhaps gzipped. The entries of a pattern are 1.
Rates read_matrix_market(std::string bytes);
std::string matrix_market_text(const Rates& rates);

}  // namespace sigfem
