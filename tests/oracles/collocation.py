"""Itô diffusions on a box, by collocation at Chebyshev's points.

Walls that do not stop the path get no condition. If the drift is affine and the diffusion
quadratic, level n is a polynomial of degree n, and so the method is exact for the whole space.
"""
import functools
import itertools
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from . import formulas
from .hierarchy import Hierarchy, level_zero_loads

# Of Talbot's contour: more than a real spectrum needs, since a drift that rotates has none.
CONTOUR_NODES = 40


class Grid:
    """Polynomials of one degree along each axis of a box, held as their values at `nodes`."""

    def __init__(self, bounds, degree):
        lower, upper = np.array(bounds, float).T
        self.degree, self.centre, self.radii = degree, (lower + upper) / 2, (upper - lower) / 2
        self.extrema = np.cos(np.pi * np.arange(degree + 1) / degree)
        self.to_coefficients = np.linalg.inv(chebyshev.chebvander(self.extrema, degree))
        unit_nodes = np.array(list(itertools.product(self.extrema, repeat=len(bounds))))
        self.nodes = self.centre + self.radii * unit_nodes
        self.on_wall = abs(unit_nodes).max(axis=1) == 1

    def derivatives(self):
        """The matrix of ∂_i for each axis."""
        slope = chebyshev.chebval(self.extrema, chebyshev.chebder(self.to_coefficients)).T
        axes, identity = range(len(self.radii)), np.eye(self.degree + 1)
        return [functools.reduce(np.kron, [slope / radius if k == i else identity for k in axes])
                for i, radius in enumerate(self.radii)]

    def probe(self, point):
        """The weights that interpolate at a point."""
        polynomials = chebyshev.chebvander((point - self.centre) / self.radii, self.degree)
        return functools.reduce(np.kron, polynomials @ self.to_coefficients)


def assemble(problem, grid):
    """For dX = b dt + σ dW, with a = σσᵀ and the letters dx_i,

        L = b_i ∂_i + ½ a_ij ∂_i ∂_j        A_i = b_i + a_ij ∂_j        C_ij = ½ a_ij
    """
    derivative = grid.derivatives()
    axes = range(len(derivative))

    def multipliers(text):
        values = formulas.evaluate(formulas.parse(text), formulas.AMBIENT[:len(axes)], grid.nodes)
        return [[np.diag(entry) for entry in row] for row in np.moveaxis(values, 0, 2)]

    (b,), a = multipliers(problem.drift), multipliers(problem.diffusion)
    flux = [sum(a[i][j] @ derivative[j] for j in axes) for i in axes]
    return Hierarchy(
        mass=np.eye(len(grid.nodes)),
        generator=sum((b[i] + flux[i] / 2) @ derivative[i] for i in axes),
        one_letter=[b[i] + flux[i] for i in axes],
        two_letters=[a[i][j] / 2 for i in axes for j in axes],
    ).with_time_letter(problem.time_letter)


def at_exit(stopped, on_wall, depth):
    """The limit t = ∞, where Ψ' = 0. The wall's rows, empty in `stopped`, now say Ψ = 1."""
    wall = on_wall.astype(float)
    dirichlet = replace(stopped, generator=stopped.generator - np.diag(wall))
    return dirichlet.resolvent(0)(level_zero_loads(wall, depth))


def solve(problem, degree):
    grid = Grid(problem.shape.bounds, degree)
    hierarchy = assemble(problem, grid)
    if problem.shape.stopped:  # on the wall, Ψ' = 0
        hierarchy = hierarchy.map_right_side(lambda matrix: matrix * ~grid.on_wall[:, None])
    probes = np.array([grid.probe(point) for point in problem.points])

    def levels_at(time):
        if np.isinf(time):
            return [probes @ level for level in at_exit(hierarchy, grid.on_wall, problem.depth)]
        return hierarchy.evolve(np.ones(len(grid.nodes)), probes, time, problem.depth,
                                CONTOUR_NODES)

    return [levels_at(time) for time in problem.times]
