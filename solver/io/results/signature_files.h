#pragma once

#include "algebra/signatures.h"
#include "io/results/result_folder.h"
#include "model/development.h"

namespace sigfem {

/// Adds signature.csv and signature.npy. Throws rather than write a value that is not finite.
void write_signatures(const ResultFolder& folder, const Signatures& signatures,
                      const Table* standard_errors = nullptr);

/// About how many bytes the two files take.
double signature_file_bytes(const Words& words, std::size_t times, std::size_t points);

/// The same with development.csv and development.npy.
void write_development(const ResultFolder& folder, const Development& development,
                       const Signatures& entries, const Table* standard_errors);

/// Adds an array of doubles in NumPy's format, or of complex numbers with two of them each.
void write_npy(const ResultFolder& folder, const std::string& name,
               const std::vector<std::size_t>& shape, const Vector& values,
               bool is_complex = false);

}  // namespace sigfem
