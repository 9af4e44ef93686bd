"""The solver's own method for motion, as one would write it in SciPy: the benchmarks' baseline.

It has quadratic elements on triangles, the letters dF, and the series in time with one real pole,
and it finds every word at every node.
"""
import numpy as np

from . import quadrature
from .hierarchy import Hierarchy
from .triangles import SIDES, sum_over_cells

# Along each axis of the collapsed square: one more than flat quadratic elements need.
GAUSS_NODES = 4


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


def series_in_time(time, depth, terms):
    """The pole z, the terms of the constant 1, and the weights that turn terms into values.

    With ρ = √(ζ/z) = (1 − τ)/(1 + τ), the series is that in τ of ρ^p times the Laplace transform.
    The weights invert each power of τ over ρ^p, along the line Re ρ = γ.
    """
    z, p = terms / 2**0.5 / time, min((depth + 1) // 2 + 2, 6)  # so many terms converge best with z
    unit = np.eye(terms)[0] / z
    for _ in range(p - 2):
        unit = np.convolve(unit, np.r_[1, 2 * (-1.0)**np.arange(1, terms)])[:terms]
    gamma = np.sqrt(2 / (z * time))
    step = gamma / 10
    rho = gamma + 1j * step * np.arange(0.5, 60)
    powers = ((1 - rho) / (1 + rho))**np.arange(terms)[:, None]
    integrals = powers @ (np.exp(z * time * rho**2) * rho**(1 - p))
    return z, unit, 2 * z * step / np.pi * integrals.real


def expected_signature(mesh, time, depth, terms):
    """The levels (node, word), for `terms` solves a word. The first nodes are the vertices."""
    hierarchy = assemble(mesh)
    z, unit, weights = series_in_time(time, depth, terms)
    walk, ones = hierarchy.resolvent(z), np.ones((hierarchy.mass.shape[0], 1))
    unit_load = z * (hierarchy.mass @ ones)
    total = last = older = [0] * depth
    for k, (constant, weight) in enumerate(zip(unit, weights)):
        levels = walk([constant * unit_load] + [hierarchy.mass @ history if k else 0
                                                for history in last])[1:]
        total = [partial + weight * level for partial, level in zip(total, levels)]
        older, last = last, [4 * z * level - 2 * one - other
                             for level, one, other in zip(levels, last, older)]
    return [ones, *total]
