"""Diffusions on the circle and on an interval, by dense spectral matrices. It shares no code with
the solver, and has no mesh, no series in time and no transform.

The kernel of a short time is the exponential of the generator, with a matrix for each word. Its
entries below rounding are set to 0, and it is then squared up to the time that is wanted. No sum of
level 0 then subtracts, so that a tiny chance keeps its digits, as extended precision would let it.
"""
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

SIZES = 49, 75, 113, 169, 255, 383
# A Gaussian that is so many spacings wide has nothing above rounding that the nodes cannot hold.
LEAST_SPREAD = 2.8
NOISE = 1e-13
# The squarings after which any barrier of up to 30 kT has been crossed.
FOR_EVER = 64


@dataclass
class Diffusion:
    """dX = b dt + √a dW. Every function takes an array of x, which on the circle is the angle."""

    bounds: tuple[float, float] | None  # None for the circle
    drift: Callable
    diffusion: Callable
    letters: list[tuple[Callable, Callable]]  # the coefficients of dx and of dt
    time: float
    start: float | Callable | str  # a point, a density or "stationary"
    depth: int = 1
    end: float | None = None
    stops: tuple[bool, bool] = (False, False)
    killing: Callable | None = None
    payoff: Callable | None = None
    jumps: tuple[float, ...] = ()  # of the payoff
    matrices: tuple[complex, ...] | None = None  # of size 1, for a development


class Grid:
    """Fourier's nodes on the circle, and Lobatto's on an interval."""

    def __init__(self, bounds, size):
        self.is_circle, (self.low, self.high) = bounds is None, bounds or (0, 2 * np.pi)
        self.size, length = size, self.high - self.low
        if self.is_circle:
            self.x = length * np.arange(size) / size
            self.weights, self.factors = np.full(size, length / size), (-1.0)**np.arange(size)
        else:
            nodes = np.r_[-1, roots_jacobi(size - 2, 1, 1)[0], 1]
            self.x = self.low + length * (nodes + 1) / 2
            self.factors = 1 / legendre.legval(nodes, np.eye(size)[-1])
            self.weights = length * self.factors**2 / (size * (size - 1))
        self.slopes = self.factors / self.factors[:, None] / (self.gaps(self.x) + np.eye(size))
        self.slopes -= np.diag(self.slopes.sum(axis=1))

    def gaps(self, places):
        gaps = np.subtract.outer(places, self.x)
        return 2 * np.sin(gaps / 2) if self.is_circle else gaps

    def basis(self, places):
        """By the barycentric formula, with a row for each place."""
        gaps = self.gaps(np.atleast_1d(places))
        terms = self.factors / np.where(gaps == 0, 1e-200, gaps)
        return terms / terms.sum(axis=1, keepdims=True)

    def load(self, function, jumps=()):
        ends, (nodes, weights) = [self.low, *jumps, self.high], legendre.leggauss(self.size + 40)
        return sum((high - low) / 2 * (weights * function(x)) @ self.basis(x)
                   for low, high in zip(ends, ends[1:])
                   for x in [low + (high - low) * (nodes + 1) / 2])


def generator(case, grid):
    """By word: ½ D(a D) + (b − a'/2) D + the letters' rates, where D = ∂ + φ."""
    x, d, w = grid.x, grid.slopes, grid.weights
    a = case.diffusion(x)
    beta = case.drift(x) - d @ a / 2
    flux = -(d.T * w * a) / w[:, None] / 2
    parts = {(): flux @ d + beta[:, None] * d}
    parts[()] -= np.diag(parts[()].sum(axis=1))
    for i, (form, rate) in enumerate(case.letters):
        parts[i, ] = flux * form(x) + (a * form(x) / 2)[:, None] * d + np.diag(
            beta * form(x) + rate(x))
        for j, (other, _) in enumerate(case.letters):
            parts[i, j] = np.diag(a * form(x) * other(x) / 2)
    return parts


def product(left, right, inner):
    """Of two kernels, summed over the first `inner` columns and rows."""
    return {word: sum(left[word[:k]][:, :inner] @ right[word[k:]][:inner]
                      for k in range(len(word) + 1) if word[:k] in left and word[k:] in right)
            for word in right}


def exponential(parts, words, time):
    """Scaling and squaring, of the exponential less the identity."""
    size = len(parts[()])
    norm = time * sum(np.abs(part).sum(axis=1).max() for part in parts.values())
    halvings = max(0, int(np.log2(norm)) + 6)
    step = {word: np.ldexp(time, -halvings) * part for word, part in parts.items()}
    rest = {word: np.zeros_like(parts[()]) for word in words}
    for order in range(8, 0, -1):
        rest[()] = rest[()] + np.eye(size)
        rest = {word: part / order for word, part in product(step, rest, size).items()}
    for _ in range(halvings):
        rest = {word: 2 * rest[word] + part for word, part in product(rest, rest, size).items()}
    rest[()] += np.eye(size)
    return rest


def on_grid(case, size):
    """The words, the empty one first; or the development. None if the grid is too coarse."""
    grid = Grid(case.bounds, size)
    x, parts = grid.x, generator(case, grid)
    walls = [index for index, stops in zip((0, -1), case.stops) if stops]
    killing = np.diag(case.killing(x)) if case.killing else 0
    plain, parts[()] = {(): parts[()]}, parts[()] - killing
    for part in [*parts.values(), plain[()]]:
        part[walls] = 0
    words = [word for level in range(case.depth + 1)
             for word in itertools.product(range(len(case.letters)), repeat=level)]
    if case.matrices:
        words = [()]
        parts = {(): sum(np.prod([case.matrices[i] for i in word]) * part
                         for word, part in parts.items()) + 0j}

    shortest = (LEAST_SPREAD * np.diff(x).max())**2 / case.diffusion(x).min()
    if case.time < shortest:
        return None
    squarings = int(np.log2(case.time / shortest)) if np.isfinite(case.time) else FOR_EVER
    step = case.time / 2**squarings if np.isfinite(case.time) else shortest
    plain, kernel = exponential(plain, [()], step), exponential(parts, words, step)

    if case.end is not None:
        data = grid.basis(case.end)[0] / grid.weights
        data[walls] = 0
    elif case.payoff:
        data = grid.load(case.payoff, case.jumps) / grid.weights
        data[walls] = case.payoff(x[walls])
    else:
        data = np.ones(size)
    is_point = isinstance(case.start, float)
    probe = grid.basis(case.start if is_point else x[0])

    def bordered(matrix):
        """With one more row for the start, and one more column for the data."""
        rows = np.vstack([matrix, probe @ matrix])
        return np.column_stack([rows, rows @ data])

    chances = np.abs(bordered(plain[()]))
    chances[:, :size] *= grid.weights.max() / grid.weights
    chances[:, -1] /= np.abs(data * grid.weights).sum() / grid.weights.max()
    is_seen = chances > NOISE
    plain, kernel = ({word: bordered(part) * is_seen for word, part in one.items()}
                     for one in (plain, kernel))

    def squared(chain, others):
        # Rounding must not make or lose paths, at a rate that a rare escape would have to beat.
        totals = chain[()][:, :size].sum(axis=1, keepdims=True)
        chain = {(): chain[()] / totals}
        if not case.matrices and not case.killing:
            others = {**others, **chain}
        return product(chain, chain, size), product(others, others, size)

    for _ in range(squarings):
        plain, kernel = squared(plain, kernel)
    values = np.array([kernel[word][:, -1] for word in words])
    if case.end is not None:
        paid = case.payoff(np.array([case.end]))[0] if case.payoff else 1
        return values[:, -1] * paid / plain[()][-1, -1]
    if is_point:
        return values[:, -1]
    if callable(case.start):
        law = grid.load(case.start)
    else:
        for _ in range(FOR_EVER):
            plain, _ = squared(plain, plain)
        law = plain[()][0, :size]
    return values[:, :size] @ law / law.sum()


def solve(case, measure, enough=1e-7):
    """The values on the grid that agrees best with the one before, and their difference.
    `measure` says how large a difference is, beside the values."""
    best, before = (np.inf, None, None), None
    for size in SIZES:
        with np.errstate(all="ignore"):
            values = on_grid(case, size)
            if values is not None and before is not None:
                gap = measure(values, values - before)
                if gap < best[0]:
                    best = gap, values, np.abs(values - before)
        if best[0] < enough:
            break
        before = values
    return best
