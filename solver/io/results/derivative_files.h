#pragma once

#include "algebra/signatures.h"
#include "io/results/result_folder.h"
#include "model/development.h"
#include "sigfem/answer.h"

namespace sigfem {

/// Adds derivatives.csv, derivatives.npy and derivative_errors.npy. The development may be null.
void write_derivatives(const ResultFolder& folder, const Derivatives& derivatives,
                       const Signatures& signatures, const Development* development);

/// Adds gradient.json, and a .npy file for each array.
void write_gradient(const ResultFolder& folder, const Gradient& gradient);

}  // namespace sigfem
