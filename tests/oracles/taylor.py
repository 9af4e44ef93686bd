"""Truncated Taylor series in the plane. Entry (i, j) of an array is the coefficient of x^i y^j."""
import numpy as np
import sympy
from scipy.signal import convolve2d

# Functions on the unit sphere converge like (r/π)^degree in normal coordinates, and each
# derivative spoils a degree. At r = 1 this leaves far less than the error of the series in time.
DEGREE = 22

EXPONENTS = np.indices((DEGREE + 1, DEGREE + 1))
TOTAL_DEGREE = EXPONENTS.sum(axis=0)
ONE = (TOTAL_DEGREE == 0).astype(float)
COORDINATES = [np.roll(ONE, 1, axis) for axis in range(2)]
RADIUS = sympy.Symbol("r", positive=True)


def times(left, right):
    return convolve2d(left, right)[:DEGREE + 1, :DEGREE + 1] * (TOTAL_DEGREE <= DEGREE)


def derivative(series, axis):
    return np.roll(series * EXPONENTS[axis], -1, axis)


def radial(expression):
    """The series of an even function of RADIUS, by Horner's rule in r²."""
    expansion = sympy.series(expression, RADIUS, 0, DEGREE + 1).removeO()
    radius_squared = sum(times(x, x) for x in COORDINATES)
    series = 0 * ONE
    for power in reversed(range(0, DEGREE + 1, 2)):
        series = times(series, radius_squared) + float(expansion.coeff(RADIUS, power)) * ONE
    return series


def value(series, point):
    return np.polynomial.polynomial.polyval2d(*point, series)
