#pragma once

#include "fem/fields.h"
#include "model/problem.h"

namespace sigfem {

/// Adds the array `vertex`: the number that each node has among the vertices of a mesh, or −1. Of
/// vertices that were welded it is the first.
void number_vertices(Fields& fields, const Manifold& given);

/// Adds that, and the other arrays that are no words of level 1 or more: the invariants, level 0,
/// or the entries of a development.
void name_arrays(Fields& fields, const Problem& problem);

}  // namespace sigfem
