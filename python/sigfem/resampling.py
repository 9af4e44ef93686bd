"""The tests behind `mmd`, on rows of signatures."""
from math import factorial

import numpy as np

from .algebra import Array
from .errors import InputError
from .results import Result

RESAMPLES = 999
# The bootstrap keeps its rate on all four levels of lognormal steps up to about this.
MOST_EXCESS_KURTOSIS = 3.0


def squared_mean(rows: Array) -> float:
    """An unbiased estimate of |E row|²."""
    if len(rows) < 2:
        raise InputError("one path does not tell its own error; give many")
    return float(np.sum(rows.mean(axis=0)**2) - rows.var(axis=0, ddof=1).sum() / len(rows))


def against_a_mean(gaps: Array, random: np.random.Generator) -> float:
    """The p-value by the bootstrap of the centred rows. Each distance is taken over the spread of
    its own sample, without which the skewness of signatures rejects too often."""
    count, centred = len(gaps), gaps - gaps.mean(axis=0)
    squares = np.sum(centred**2, axis=1)
    observed, larger = np.sum(gaps.mean(axis=0)**2), 0
    for _ in range(RESAMPLES):
        shares = np.bincount(random.integers(count, size=count), minlength=count) / count
        distance = np.sum((shares @ centred)**2)
        larger += distance * squares.mean() >= observed * (shares @ squares - distance)
    return (1 + larger) / (1 + RESAMPLES)


def between_samples(x: Array, y: Array, random: np.random.Generator) -> float:
    """The p-value by permutations."""
    pooled = np.concatenate([x, y])
    pooled -= pooled.mean(axis=0)
    squares, is_first = np.sum(pooled**2, axis=1), np.arange(len(pooled)) < len(x)

    def statistic(chosen: Array) -> float:
        sums, n, m = np.sum((chosen @ pooled)**2), len(x), len(y)  # the other sum is its negative
        return float((sums - chosen @ squares) / (n * (n - 1)) + 2 * sums / (n * m)
                     + (sums - (1 - chosen) @ squares) / (m * (m - 1)))

    labels = is_first.astype(float)
    observed = statistic(labels)
    larger = sum(statistic(random.permutation(labels)) >= observed - 1e-9 * abs(observed)
                 for _ in range(RESAMPLES))
    return (1 + larger) / (1 + RESAMPLES)


def by_covariance(gap: Array, covariance: Array, random: np.random.Generator) -> float:
    """The p-value of a mean's gap, if that is normal with this covariance."""
    variances = np.linalg.eigvalsh(covariance).clip(0)
    draws = random.chisquare(1, (RESAMPLES, len(variances))) @ variances
    return float(1 + np.sum(draws >= gap @ gap)) / (1 + RESAMPLES)


def by_chebyshev(gap: Array, covariance: Array) -> float:
    """A p-value that holds for any law of this covariance, with a margin so that it adds next to
    nothing to another test's rate. It sees the outliers that blind a bootstrap."""
    margin, variance = 10, np.trace(covariance)
    if not 0 < margin * variance < gap @ gap:
        return 1.0
    return max(float(margin * variance / (gap @ gap)), 1 / (1 + RESAMPLES))


def has_heavy_tails(model: Result, rows: Array) -> bool:
    """Whether some letter has them, by the model's own moments or else by the sample's."""
    orders = range(1, 5)
    has_moments = model.depth >= 4 and model.report.get("integrals") != "ito"
    for letter in range(1, model.letters + 1):
        mean, second, third, fourth = (
            factorial(k) * model[(letter,) * k].item() if has_moments
            else np.mean(rows[:, letter]**k) for k in orders)
        variance = second - mean**2
        central = fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4
        varies = np.var(rows[:, letter]) > 1e-2 * mean**2  # else the moments cancel to rounding
        if varies and central > (3 + MOST_EXCESS_KURTOSIS) * variance**2:
            return True
    return False
