"""Spectral bases on charts.

Each has a `quadrature` in the chart's coordinates. At points (point, axis) it gives its values
(point, function) and its derivatives (axis, point, function).
"""
import itertools
import math
from dataclasses import dataclass

import numpy as np
import sympy
from scipy.special import factorial, lpmv

from . import formulas, quadrature
from .shapes import THREE_SPHERE

# Nodes beyond those that the product of two basis functions needs. They integrate the letters and
# the drift, where those are polynomials of low degree.
SPARE_NODES = 6


def row_products(factors):
    """The Kronecker product of the factors' rows, for each point."""
    product, *others = factors
    for factor in others:
        product = (product[:, :, None] * factor[:, None, :]).reshape(len(product), -1)
    return product


@dataclass(frozen=True)
class FourierModes:
    """Products of 1, cos ku and sin ku, with k up to `frequencies[i]` along axis i."""
    frequencies: tuple
    spare_nodes: int = SPARE_NODES

    def quadrature(self):
        return quadrature.product(*(quadrature.periodic(2 * highest + self.spare_nodes)
                                    for highest in self.frequencies))

    def at(self, points):
        waves, slopes = [], []
        for highest, angle in zip(self.frequencies, points.T):
            k = np.arange(1, highest + 1)
            cos, sin = np.cos(np.outer(angle, k)), np.sin(np.outer(angle, k))
            waves.append(np.column_stack([np.ones_like(angle), cos, sin]))
            slopes.append(np.column_stack([np.zeros_like(angle), -k * sin, k * cos]))
        return row_products(waves), np.array([row_products([*waves[:i], slope, *waves[i + 1:]])
                                              for i, slope in enumerate(slopes)])


@dataclass(frozen=True)
class SphericalHarmonics:
    """P_n^m(cos θ) cos mφ and P_n^m(cos θ) sin mφ for n up to `degree`, scaled to norms near 1."""
    degree: int

    def quadrature(self):
        """Gauss's rule in cos θ, so that dθ = d cos θ / sin θ."""
        count = self.degree + SPARE_NODES
        heights, weights = np.polynomial.legendre.leggauss(count)
        colatitudes = np.arccos(heights)
        return quadrature.product((colatitudes, weights / np.sin(colatitudes)),
                                  quadrature.periodic(2 * count))

    def at(self, points):
        """With dP_n^m/dθ = m cot θ P_n^m + P_n^(m+1). A negative order stands for the sine."""
        n, order = np.array([(n, order) for n in range(self.degree + 1)
                             for order in range(-n, n + 1)]).T
        m = abs(order)
        colatitudes, circle_of_point = np.unique(points[:, 0], return_inverse=True)
        theta = colatitudes[:, None]
        scale = np.sqrt((2 * n + 1) * factorial(n - m) / factorial(n + m))
        legendre = scale * lpmv(m, n, np.cos(theta))
        next_order = np.where(m < n, scale * lpmv(m + 1, n, np.cos(theta)), 0)
        slope = m / np.tan(theta) * legendre + next_order
        legendre, slope = legendre[circle_of_point], slope[circle_of_point]
        cos, sin = np.cos(m * points[:, 1:]), np.sin(m * points[:, 1:])
        wave, wave_slope = np.where(order < 0, sin, cos), m * np.where(order < 0, cos, -sin)
        return legendre * wave, np.array([slope * wave, legendre * wave_slope])


@dataclass(frozen=True)
class ThreeSpherePolynomials:
    """The monomials of `degree` and of one less. As |x| = 1, they span all the lower ones."""
    degree: int

    # The integrands are waves in u, of frequency up to 2 degree + 4, on a quarter of a period.
    # Up to degree 5, this many of Gauss's nodes integrate them to round-off.
    GAUSS_NODES = 24

    def quadrature(self):
        """Two basis functions and two letters have frequencies up to 2 degree + 2 in v and w."""
        ring = quadrature.periodic(2 * self.degree + 4)
        return quadrature.product(quadrature.gauss(self.GAUSS_NODES, np.pi / 2), ring, ring)

    def at(self, points):
        coordinates = THREE_SPHERE.coordinates
        monomials = sympy.Matrix([
            math.prod(factors) for degree in (self.degree - 1, self.degree)
            for factors in itertools.combinations_with_replacement(THREE_SPHERE.embedding, degree)])
        values = formulas.evaluate(monomials, coordinates, points)
        derivatives = formulas.evaluate(monomials.jacobian(coordinates), coordinates, points)
        return values[:, :, 0], np.moveaxis(derivatives, 2, 0)
