"""The solver's own method for motion, as one would write it in SciPy: the benchmarks' baseline.

It has quadratic elements on triangles, the letters dF, and the series in time with one real pole,
and it finds every word at every node.
"""
import numpy as np
from numpy.polynomial import chebyshev

from . import quadrature
from .hierarchy import Hierarchy, level_zero_loads
from .triangles import SIDES, sum_over_cells

# Along each axis of the collapsed square: one more than flat quadratic elements need.
GAUSS_NODES = 4
# Of the interpolant whose leading coefficients make the series: so high that none is aliased.
INTERPOLATION_DEGREE = 200


def quadratic_basis(points):
    """Values (function, point) and derivatives (function, point, axis): corners, then sides."""
    x, y = points.T
    bary, slope = np.array([1 - x - y, x, y]), np.array([(-1, -1), (1, 0), (0, 1)], float)
    values = [bary[i] * (2 * bary[i] - 1) for i in range(3)]
    values += [4 * bary[i] * bary[j] for i, j in SIDES]
    derivatives = [np.outer(4 * bary[i] - 1, slope[i]) for i in range(3)]
    derivatives += [4 * (np.outer(bary[i], slope[j]) + np.outer(bary[j], slope[i]))
                    for i, j in SIDES]
    return np.array(values), np.array(derivatives)


def assemble(mesh):
    """The weak form of `galerkin.assemble`, on isoparametric elements.

    The indices are c for cells, q for Gauss's nodes, m and n for functions, i for the axes of the
    triangle, and a and b for letters.
    """
    ends, edge_of_side = mesh.edges()
    positions = np.vstack([mesh.vertices, mesh.vertices[ends].mean(axis=1)])
    unknowns = np.hstack([mesh.triangles, len(mesh.vertices) + edge_of_side])
    nodes, weights = quadrature.triangle(GAUSS_NODES)
    values, derivatives = quadratic_basis(nodes)
    value_products = np.einsum("mq,nq->qmn", values, values).reshape(len(nodes), -1)

    jacobian = np.einsum("cna,nqi->cqai", positions[unknowns], derivatives, optimize=True)
    metric = jacobian.swapaxes(2, 3) @ jacobian
    areas, raised_forms = weights * np.sqrt(np.linalg.det(metric)), jacobian @ np.linalg.inv(metric)
    gradients = np.einsum("cqai,nqi->cqan", raised_forms, derivatives, optimize=True)
    projector = raised_forms @ jacobian.swapaxes(2, 3)
    weighted_gradients = gradients * areas[:, :, None, None]

    def weighted_mass(weight):
        return sum_over_cells(unknowns, (areas * weight) @ value_products)

    letters = range(positions.shape[1])
    stiffness = np.einsum("cqam,cqan->cmn", weighted_gradients, gradients, optimize=True)
    transports = (sum_over_cells(unknowns, values @ weighted_gradients[:, :, a]) for a in letters)
    return Hierarchy(
        mass=weighted_mass(1),
        generator=sum_over_cells(unknowns, -stiffness / 2),
        one_letter=[(transport - transport.T).tocsr() / 2 for transport in transports],
        two_letters=[weighted_mass(projector[:, :, a, b] / 2) for a in letters for b in letters])


def series_coefficients(pole_times_time):
    """c_k with exp(tL) = R Σ c_k T_k(2R − 1), where R = z (z − L)^(-1) has its spectrum in (0, 1].

    The factor R in front lets the series start from a load.
    """
    def exponential_over_resolvent(s):
        resolvent = (s + 1) / 2
        return np.exp(pole_times_time * (1 - 1 / resolvent)) / resolvent

    return chebyshev.chebinterpolate(exponential_over_resolvent, INTERPOLATION_DEGREE)


def expected_signature(mesh, time, depth, terms):
    """The levels (node, word), for `terms` solves a word. The first nodes are the vertices."""
    hierarchy = assemble(mesh)
    z = terms / 2**0.5 / time  # the pole with which so many terms converge best
    walk, coefficients = hierarchy.resolvent(z), series_coefficients(time * z)

    def shifted_resolvent(levels):
        """2R − 1."""
        solutions = walk([hierarchy.mass @ level for level in levels])
        return [2 * z * solution - level for solution, level in zip(solutions, levels)]

    unit_load = hierarchy.mass @ np.ones(hierarchy.mass.shape[0])
    previous = [z * level for level in walk(level_zero_loads(unit_load, depth))]
    current = shifted_resolvent(previous)
    total = [coefficients[0] * old + coefficients[1] * new for old, new in zip(previous, current)]
    for coefficient in coefficients[2:terms]:
        previous, current = current, [2 * new - old for new, old in
                                      zip(shifted_resolvent(current), previous)]
        total = [partial + coefficient * term for partial, term in zip(total, current)]
    return total
