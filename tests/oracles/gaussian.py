"""Gaussian polylines by brute force, and the closed forms of fractional Brownian motion."""
import itertools
from math import factorial, gamma, prod

import numpy as np


def fractional(hurst):
    return lambda s, t: (s**(2 * hurst) + t**(2 * hurst) - np.abs(s - t)**(2 * hurst)) / 2


def covariance_of_steps(covariance, times):
    return np.diff(np.diff(covariance(times[:, None], times[None]), axis=0), axis=1)


def _mean_of_product(factors, means, covariance):
    """Isserlis's theorem, with means."""
    if not factors:
        return 1.0
    first, *rest = factors
    return means[first] * _mean_of_product(rest, means, covariance) + sum(
        covariance[first + other] * _mean_of_product(rest[:k] + rest[k + 1:], means, covariance)
        for k, other in enumerate(rest) if covariance[first + other])


def word_of_polyline(word, means, covariance, is_ito=False):
    """`means` has the axes (step, letter), and `covariance` those twice. Letters count from 0."""
    choices = itertools.combinations if is_ito else itertools.combinations_with_replacement
    return sum(_mean_of_product(list(zip(steps, word)), means, covariance)
               / prod(factorial(steps.count(step)) for step in set(steps))
               for steps in choices(range(len(means)), len(word)))


def closed_forms(hurst):
    """At the time 1, with 0 for the time letter."""
    ordered = hurst * gamma(2 * hurst)**2 / gamma(4 * hurst) / 4
    nested = (2 * hurst - 1) / (8 * (4 * hurst - 1))
    return {(1, 1): 1 / 2, (1, 1, 1, 1): 1 / 8, (1, 1, 2, 2): ordered, (1, 2, 2, 1): nested,
            (1, 2, 1, 2): 1 / 8 - ordered - nested,
            (1, 0, 1): (2 * hurst - 1) / (2 * (2 * hurst + 1))}


def sampled(seed, count, covariance, times, coordinates):
    root = np.linalg.cholesky(covariance_of_steps(covariance, times))
    steps = root @ np.random.default_rng(seed).normal(size=(count, len(times) - 1, coordinates))
    return np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
