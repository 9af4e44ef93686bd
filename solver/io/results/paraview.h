#pragma once

#include <string>
#include <vector>

#include "adaptivity/solution.h"
#include "io/results/result_folder.h"
#include "sampling/simulate.h"

namespace sigfem {

/// Adds solution.pvd and a compressed file for each time, in doubles (deal.II's DataOut writes
/// floats). The words keep this relative `precision`, or all of theirs if it is 0. Collective.
/// Each rank writes its own piece of a mesh that is partitioned.
void write_fields(const ResultFolder& folder, const Vector& times,
                  const std::vector<Fields>& fields, double precision, const Communicator& world);

/// Adds paths.vtu, with a polyline for each.
void write_paths(const ResultFolder& folder, const std::vector<KeptPath>& paths);

/// "level2_1_3".
std::string array_name(const Words& words, std::size_t word);

/// The arrays of one time, by the names that ParaView shows.
using NamedArrays = std::vector<std::pair<std::string, const Vector*>>;
NamedArrays named_arrays(const Fields& fields);
/// The straight cells between the nodes, with their corners in VTK's order. Each state of a
/// chain is a cell with one corner.
std::vector<std::int32_t> connectivity_of(const Fields& fields);
int corners_of(const Fields& fields);

/// How a manifold in more than three dimensions is drawn.
std::string describe_projection(const Fields& fields);

}  // namespace sigfem
