#pragma once

#include "fem/mesh.h"
#include "model/problem.h"

namespace sigfem {

/// Each cell's share of the error at each point, from its shares for groups of points. Point k is
/// in the group k modulo their number, whose adjoint starts from the sum of their unit loads.
///
/// On a cell, the error of one point's adjoint goes like the third derivative of the resolvent in
/// the plane. Those of a group are taken to add up in squares, so that its parts come to no less
/// than the whole.
std::vector<Vector> shares_by_point(const std::vector<Vector>& by_group, const Mesh& mesh,
                                    const Problem& problem);

}  // namespace sigfem
