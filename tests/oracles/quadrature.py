"""Rules of integration, each as its nodes and its weights."""
import functools
import itertools

import numpy as np


def gauss(count, length=1):
    """Gauss and Legendre's rule on [0, length]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) * length / 2, weights * length / 2


def periodic(count):
    """The trapezoidal rule on [0, 2π), which is exact for frequencies below `count`."""
    step = 2 * np.pi / count
    return np.arange(count) * step, np.full(count, step)


def product(*rules):
    """The tensor product, with nodes (node, axis)."""
    nodes, weights = zip(*rules)
    return np.array(list(itertools.product(*nodes))), functools.reduce(np.kron, weights)


def triangle(count):
    """Gauss's rule on the unit square, collapsed onto the triangle (0, 0), (1, 0), (0, 1)."""
    x, weights = gauss(count)
    nodes = np.column_stack([np.repeat(x, count), np.outer(1 - x, x).ravel()])
    return nodes, np.outer(weights * (1 - x), weights).ravel()
