"""Figures of signatures and their errors. Each function returns a Matplotlib figure."""
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from .results import Array, InputError, Result
from .style import new_figure, resized
from .words import Word, parse_word, typeset

__all__ = ["check_point", "new_figure", "plot_convergence", "plot_words", "plot_z_scores",
           "resized", "z_scores"]


def check_point(point: int, count: int) -> None:
    if not 0 <= point < count:
        raise InputError(f"there is no point {point}; give a point from 0 to {count - 1}")


def _largest_words(result: Result, point: int) -> list[Word]:
    """The largest word of each of the first levels."""
    sizes: dict[Word, float] = dict(zip(result.words, np.abs(result.values[:, point]).max(axis=0)))
    return [max((word for word in sizes if len(word) == level), key=lambda word: sizes[word])
            for level in range(1, min(len(result.words[-1]), 6) + 1)]


def plot_words(results: Sequence[Result], words: Sequence[str | Word] = (),
               point: int = 0) -> Figure:
    """Words against time: solutions as lines, simulations with bars of two standard errors."""
    for result in results:
        check_point(point, result.values.shape[1])
    chosen = [parse_word(word) for word in words] or _largest_words(results[0], point)
    finite = [time for result in results for time in result.times if np.isfinite(time)]
    infinity = 1.3 * max(finite, default=1)
    figure = new_figure()
    axes = figure.axes[0]
    for result in results:
        order = np.argsort(result.times)
        times = np.minimum(result.times[order], infinity)
        for number, word in enumerate(chosen):
            label = typeset(word, "end_point" in result.report) if result is results[0] else None
            style = {"color": f"C{number}", "label": label}
            values = result[word][order, point]
            if result.std_errors is None:
                axes.plot(times, values, marker=".", **style)
            else:
                bars = 2 * result.std_errors[order, point, result.index(word)]
                axes.errorbar(times, values, bars, fmt="o", fillstyle="none", capsize=4, **style)
    if any(np.isinf(result.times).any() for result in results):
        ticks = sorted(set(finite))
        axes.set_xticks([*ticks, infinity], [*(f"{tick:g}" for tick in ticks), "∞"])
    elif max(finite) > 100 * min(finite):
        axes.set_xscale("log")
    sampled = any(result.std_errors is not None for result in results)
    axes.set(xlabel="time $t$", ylabel=f"expected signature at point {point}",
             title="circles: Monte Carlo ± 2 standard errors" if sampled else "")
    axes.legend()
    return figure


def z_scores(a: Result, b: Result) -> Array:
    """(a − b) over its standard error, at the common times; NaN for a word of no variance."""
    times, in_a, in_b = np.intersect1d(a.times, b.times, return_indices=True)
    count = min(len(a.words), len(b.words))
    if not times.size or a.values.shape[1] != b.values.shape[1] or (
            a.words[:count] != b.words[:count]):
        raise InputError(f"{a.path} and {b.path} differ in their times, points or letters; "
                         "give results of the same case")
    variances = [side.std_errors[rows, :, :count]**2
                 for side, rows in ((a, in_a), (b, in_b)) if side.std_errors is not None]
    if not variances:
        raise InputError("z-scores need standard errors; give a result of 'sigfem simulate'")
    sigma = np.sqrt(np.sum(variances, axis=0))
    levels = np.array([len(word) for word in a.words[:count]])
    spread = (sigma[:, :, 1:]**(1 / levels[1:])).max(axis=2, keepdims=True)
    varies = sigma > 1e-7 * spread**levels
    gaps = a.values[in_a, :, :count] - b.values[in_b, :, :count]
    scores: Array = np.where(varies, gaps / np.where(varies, sigma, 1), np.nan)
    return scores


def plot_z_scores(a: Result, b: Result) -> Figure:
    """The z-scores by level, and their histogram against the standard normal."""
    scores = z_scores(a, b)
    levels = np.array([len(word) for word in a.words[:scores.shape[2]]])
    first, sizes = np.searchsorted(levels, levels), np.bincount(levels)[levels]
    places = levels + 0.7 * ((np.arange(levels.size) - first + 0.5) / sizes - 0.5)
    figure = new_figure(2)
    by_level, histogram = figure.axes
    by_level.axhspan(-2, 2, color="0.92")
    by_level.plot(np.broadcast_to(places, scores.shape).ravel(), scores.ravel(), ".", ms=3)
    by_level.set(xlabel="level", ylabel="z-score", xticks=range(1, levels[-1] + 1))
    finite = scores[np.isfinite(scores)]
    reach = max(4.0, float(np.abs(finite).max(initial=0)))
    grid = np.linspace(-reach, reach, 200)
    histogram.hist(finite, bins=33, range=(-reach, reach), density=True, alpha=0.6)
    histogram.plot(grid, np.exp(-grid**2 / 2) / np.sqrt(2 * np.pi), "k", label="standard normal")
    histogram.set(xlabel="z-score", ylabel="density")
    histogram.legend()
    return figure


def plot_convergence(results: Sequence[Result]) -> Figure:
    """The estimated error against the unknowns, over the solver's refinements."""
    figure = new_figure()
    axes = figure.axes[0]
    for result in results:
        if "passes" not in result.report:
            raise InputError(f"{result.path} is no solution; give a folder that sigfem solved into")
        for record in result.report["passes"]:
            history = [pair for pair in record["history"] if pair[1]]
            label = f"{result.path.name}: {record['method']}, degree {record['degree']}"
            if history:
                axes.loglog(*zip(*history), "o-", label=label)
    for number, tolerance in enumerate({result.report["tolerance"] for result in results}):
        axes.axhline(tolerance, color="k", ls=":", label=None if number else "tolerance")
    axes.set(xlabel="unknowns", ylabel="estimated relative error")
    axes.legend()
    return figure
