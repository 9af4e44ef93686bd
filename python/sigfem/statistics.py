"""The signatures of the user's own paths, and the kernel that they make."""
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import core
from .algebra import Array
from .errors import InputError, SigfemWarning
from .resampling import (against_a_mean, between_samples, by_chebyshev, by_covariance,
                         has_heavy_tails, squared_mean)
from .results import Result
from .sources import LOG, Data, python_messages, source_of, times_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

DEFAULT_DEPTH = 4


def _letter(time_letter: str | bool | None) -> str:
    return time_letter if isinstance(time_letter, str) else "first" if time_letter else "none"


class PathArguments(TypedDict, total=False):
    """Those keywords of `signature` that say how paths are to be read."""

    time_letter: str | bool | None
    integrals: str
    times: ArrayLike | None
    step: float | None
    coordinates: int | None
    threads: int | None


def signature(paths: Data, depth: int = DEFAULT_DEPTH, time_letter: str | bool | None = None,
              integrals: str = "stratonovich", *, times: ArrayLike | None = None,
              step: float | None = None, coordinates: int | None = None, extrapolate: bool = False,
              threads: int | None = None) -> Array:
    """The signature of each polyline, with the shape (paths, words), laid out as `Result.values`.

    >>> signature([[[0, 0], [1, 0], [1, 2]]], 2)
    array([[1. , 1. , 2. , 0.5, 2. , 0. , 2. ]])

    Parameters
    ----------
    paths
        Whatever `compare` takes as paths. One path, of the shape (nodes, N), gives one row alone.
        Give paths on the line a last axis of 1.
    time_letter, integrals
        As in `solve`. The time letter is added to the coordinates.
    times, step
        For paths that bring no times: one duration (1), one for each path, or the times of the
        nodes from 0; or else the time between frames.
    coordinates
        How many there are in space. If the paths have one more, their first or last is their time.
    extrapolate
        To a step of zero, from every second and fourth node. The mean then lacks the bias of the
        polyline, but a row is no signature.
    """
    with python_messages():
        source = source_of(paths)
        count, rows = core.signatures(source, depth, _letter(time_letter), integrals,
                                      times_of(times), step, coordinates, extrapolate,
                                      core.Options(threads, on_note=LOG.info))
    is_one = isinstance(source, core.Numbers) and len(source.shape) < 3 and count == 1
    return rows if is_one else rows.reshape(count, -1)


@dataclass(frozen=True)
class _Sides:
    """Two sides in one alphabet, which a result sets, and to one depth."""

    depth: int
    words: int | None
    keywords: dict[str, Any]

    @classmethod
    def of(cls, a: Data, b: Data, depth: int | None, keywords: dict[str, Any]) -> "_Sides":
        results = [side for side in (a, b) if isinstance(side, Result)]
        if not results:
            return cls(DEFAULT_DEPTH if depth is None else depth, None, keywords)
        alphabets = {(one.letters, one.report.get("time_letter", "none"),
                      one.report.get("integrals", "stratonovich")) for one in results}
        if len(alphabets) > 1:
            raise InputError("the two results have different letters; solve both with the same")
        most = min(one.depth for one in results)
        if depth is not None and not 1 <= depth <= most:
            raise InputError(f"depth: give one from 1 to {most}")
        letters, time_letter, integrals = alphabets.pop()
        own = {"time_letter": time_letter, "integrals": integrals, "coordinates":
               (letters - (time_letter != "none")) // (2 if integrals == "lead-lag" else 1)}
        if time_letter != "none" and "step" not in keywords and len(results[0].times) == 1:
            own["times"] = results[0].times if np.isfinite(results[0].times[0]) else None
        words = sum(letters**level for level in range((depth or most) + 1))
        return cls(depth or most, words, own | keywords)

    def rows(self, side: Data, extrapolate: bool = False) -> Array:
        """Those of each time and point, or of each path."""
        if isinstance(side, Result):
            return side.values[..., :self.words]
        return np.atleast_2d(signature(side, self.depth, extrapolate=extrapolate, **self.keywords))

    def both(self, a: Data, b: Data) -> tuple[Array, Array]:
        x, y = self.rows(a), self.rows(b)
        if x.shape[-1] != y.shape[-1]:
            raise InputError("the two sides have different numbers of coordinates")
        return x, y


def _mean(rows: Array) -> Array:
    """With the axes of a result, unless that has one time and one point."""
    mean: Array = rows if rows.ndim == 3 and rows.shape[:2] != (1, 1) else rows.reshape(
        -1, rows.shape[-1]).mean(axis=0)
    return mean


def kernel(a: Data, b: Data, depth: int | None = None,
           **keywords: "Unpack[PathArguments]") -> float | Array:
    """The inner product of two expected signatures, each of a result or of paths.

    It is a number, unless a result has several times or points, whose axes it then has: first
    those of `a`. The depth is that of the results, or 4. The keywords are those of `signature`.

    >>> kernel([[[0], [1]]], [[[0], [2]]], depth=2)  # 1 + 1·2 + (1/2)·2
    4.0
    """
    x, y = _Sides.of(a, b, depth, dict(keywords)).both(a, b)
    products = np.tensordot(_mean(x), _mean(y), (-1, -1))
    return products if products.ndim else float(products)


class Discrepancy(float):
    """An estimate of the squared distance between two expected signatures. Being unbiased, it may
    be negative. `p_value` is the chance of a larger one if they are equal; None without paths,
    and nan if the test is inconclusive. Heavy tails make `tested_depth` less than the depth."""

    p_value: float | None = None
    tested_depth: int = 0

    @property
    def value(self) -> float:
        return float(self)

    def __repr__(self) -> str:
        return f"Discrepancy({float(self):.6g}, p_value={self.p_value})"


def _units(rows: Array, rescale: bool) -> Array:
    """By word, the factor that gives it a variance of 1. It is 0 for a word that does not vary."""
    if not rescale:
        return np.ones(rows.shape[1])
    spreads = rows.std(axis=0)
    varies = spreads > 1e-9 * np.abs(rows).max(axis=0)
    units: Array = np.divide(1, spreads, out=np.zeros_like(spreads), where=varies)
    return units


def _test_against(model: Result, found: Discrepancy, rows: Array, units: Array,
                  random: np.random.Generator) -> None:
    """A sample lacks the rare paths of a heavy tail, and so misjudges its own error. Then only the
    words count whose covariance the model knows, and both tests must reject."""
    gaps = (rows - model.values.ravel()[:len(units)]) * units
    is_heavy = has_heavy_tails(model, rows)
    if model.depth < 2 or model.report.get("integrals") == "ito":
        found.p_value = np.nan if is_heavy else against_a_mean(gaps, random)
        if is_heavy:
            found.tested_depth = 0
            warnings.warn("the test is inconclusive, since the tails are heavy and the result has "
                          "no covariance; solve for Stratonovich's words to depth 2 or more",
                          SigfemWarning, 3)
        return
    known = model.covariance()[0, 0, :len(units), :len(units)]
    words = len(known)
    gap, covariance = gaps[:, :words].mean(axis=0), known * np.outer(units[:words], units[:words])
    if is_heavy:
        found.tested_depth = len(model.words[words - 1])
        p_value = max(against_a_mean(gaps[:, :words], random),
                      by_covariance(gap, covariance / len(gaps), random))
    else:
        p_value = against_a_mean(gaps, random)
    found.p_value = min(p_value, by_chebyshev(gap, covariance / len(gaps)))


def _without_bias(model: Result, plain: Array, extrapolated: Array) -> Array:
    """The rows of sampled paths, as the model has them. The extrapolation is made for a bias like
    the step, and takes out a known share of any other power."""
    if "polyline_steps" in model.report:
        return plain
    ratio = 2.0**model.report.get("order_of_bias", 1)
    if ratio < 2:
        warnings.warn("sampled paths are far from the limit of so rough a process, and the test "
                      "allows for only the largest part of that; solve with their polyline_steps",
                      SigfemWarning, 3)
    rows: Array = plain + (extrapolated - plain) / (2 * ratio - ratio**2 / 3 - 5 / 3)
    return rows


def mmd(a: Data, b: Data, depth: int | None = None, *, seed: int = 0, rescale: bool = False,
        **keywords: "Unpack[PathArguments]") -> Discrepancy | Array:
    """The squared maximum mean discrepancy of the `kernel`, as a `Discrepancy`: a float with a
    `p_value`. Against a result the test allows for the steps of the paths.

    With `rescale` each word is taken over its standard deviation, so that no scaling of a letter
    changes the answer. Two results with several times or points give an array, with the axes of
    `kernel`'s.

    >>> steps = np.random.default_rng(1).normal(scale=0.1, size=(2000, 100, 1))
    >>> walks = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
    >>> [mmd(solve(Space(1), depth=2, times=t), walks).p_value > 0.01 for t in (1, 1.5)]
    [True, False]
    """
    if isinstance(b, Result) and not isinstance(a, Result):
        a, b = b, a
    sides, random = _Sides.of(a, b, depth, dict(keywords)), np.random.default_rng(seed)
    if isinstance(b, Iterator):  # it is read twice
        b = list(b)
    x, y = sides.both(a, b)
    if isinstance(b, Result):
        if rescale:
            raise InputError("rescale: two results have no scatter to go by; leave it out")
        x, y = _mean(x), _mean(y)
        squares = np.sum((x.reshape(*x.shape[:-1], *[1] * (y.ndim - 1), -1) - y)**2, axis=-1)
        return squares if squares.ndim else Discrepancy(squares)
    if not isinstance(a, Result):
        units = _units(np.concatenate([x, y]), rescale)
        x, y = (x - x.mean(axis=0)) * units, (y - x.mean(axis=0)) * units
        found = Discrepancy(squared_mean(x) + squared_mean(y))
        found.p_value, found.tested_depth = between_samples(x, y, random), sides.depth
        return found
    if _mean(x).ndim > 1:
        raise InputError("the result has several times or points; solve for those of the paths")
    if a.report.get("weighted"):
        raise InputError("the result has weights, and the paths have none; solve without them")
    units = _units(y, rescale)
    found = Discrepancy(squared_mean((y - _mean(x)) * units))
    if a.std_errors is not None and a.report.get("paths", np.inf) < 10 * len(y):
        raise InputError("the simulation's own noise would count; give it ten times the paths")
    found.tested_depth = sides.depth
    _test_against(a, found, _without_bias(a, y, sides.rows(b, extrapolate=True)), units, random)
    return found
