#pragma once

#include "algebra/signatures.h"
#include "io/results/result_folder.h"

namespace sigfem {

/// Adds signature.csv and signature.npy. Throws rather than write a value that is not finite.
void write_signatures(const ResultFolder& folder, const Signatures& signatures,
                      const Table* standard_errors = nullptr);

/// About how many bytes the two files take.
double signature_file_bytes(const Words& words, std::size_t times, std::size_t points);

}  // namespace sigfem
