"""Short bridges to the north pole of the unit sphere, by Hadamard's series in time.

With the heat kernel p, and r the distance to the pole,

    p ψ = exp(−r²/2t) / (2πt) Σ_k t^k u_k.

Each u_k is {word: its Taylor series in normal coordinates about the pole}.
"""
import itertools

import numpy as np
import sympy

from . import taylor
from .taylor import COORDINATES, ONE, RADIUS, TOTAL_DEGREE, derivative, radial, times

AXES, LETTERS = range(2), range(3)


def words_of(level):
    return itertools.product(LETTERS, repeat=level)


class NormalChart:
    """The embedding F, the density J = sin r / r, and the connection (Du)_aw = du_aw + dF^a u_w."""

    def __init__(self):
        density = sympy.sin(RADIUS) / RADIUS
        self.root_density = radial(sympy.sqrt(density))
        self.inverse_root_density = radial(1 / sympy.sqrt(density))
        self.inverse_density = radial(1 / density)
        self.embedding = [*(times(radial(density), x) for x in COORDINATES),
                          radial(sympy.cos(RADIUS))]
        # J g^ij = δ_ij / J + (J − 1/J) x_i x_j / r²
        anisotropy = radial((density - 1 / density) / RADIUS**2)
        self.conductivity = [[(i == j) * self.inverse_density + times(anisotropy, times(x, y))
                              for j, y in enumerate(COORDINATES)]
                             for i, x in enumerate(COORDINATES)]

    def covariant_derivative(self, u, axis):
        forms = [derivative(component, axis) for component in self.embedding]
        return {word: derivative(series, axis) + (times(forms[word[0]], u[word[1:]]) if word else 0)
                for word, series in u.items()}

    def laplacian(self, u):
        """D²u = D_i (J g^ij D_j u) / J."""
        gradient = [self.covariant_derivative(u, j) for j in AXES]
        fluxes = [{word: sum(times(row[j], gradient[j][word]) for j in AXES) for word in u}
                  for row in self.conductivity]
        parts = [self.covariant_derivative(flux, i) for i, flux in enumerate(fluxes)]
        return {word: times(self.inverse_density, sum(part[word] for part in parts)) for word in u}

    def transport(self, k, source):
        """Solves (k + r D_r)(√J u) = √J source, shorter words first.

        r ∂_r multiplies a monomial by its degree. So for k = 0 the constant terms are free: they
        are those of the trivial signature.
        """
        u = {}
        for word, right_side in source.items():
            if word:
                right_side = right_side - times(self.embedding[word[0]] * TOTAL_DEGREE, u[word[1:]])
            scaled = times(self.root_density, right_side) / np.maximum(k + TOTAL_DEGREE, 1)
            if k == 0 and not word:
                scaled = scaled + ONE
            u[word] = times(self.inverse_root_density, scaled)
        return u


def coefficients(depth, order):
    """u_0 to u_order. The source of u_k is ½ D²u_(k−1)."""
    chart = NormalChart()
    no_source = {word: 0 * ONE for level in range(depth + 1) for word in words_of(level)}
    terms = [chart.transport(0, no_source)]
    for k in range(1, order + 1):
        source = {word: series / 2 for word, series in chart.laplacian(terms[-1]).items()}
        terms.append(chart.transport(k, source))
    return terms


def solve(problem, order):
    terms = coefficients(problem.depth, order)
    colatitudes, longitudes = np.array(problem.points).T
    starts = colatitudes * np.cos(longitudes), colatitudes * np.sin(longitudes)

    def levels_at(time):
        sums = {word: taylor.value(sum(time**k * u[word] for k, u in enumerate(terms)), starts)
                for word in terms[0]}
        return [np.column_stack([sums[word] / sums[()] for word in words_of(level)])
                for level in range(problem.depth + 1)]

    return [levels_at(time) for time in problem.times]
