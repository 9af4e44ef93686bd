#pragma once

#include <string>
#include <vector>

#include "evolution/solution.h"
#include "io/results/result_folder.h"

namespace sigfem {

/// Adds solution.pvd and a file for each time, in double precision (deal.II's DataOut writes
/// single). Every rank calls it; each writes its own piece of a mesh that is dealt out.
void write_fields(const ResultFolder& folder, const Vector& times,
                  const std::vector<Fields>& fields, const Communicator& world);

/// How a manifold in more than three dimensions is drawn.
std::string describe_projection();

}  // namespace sigfem
