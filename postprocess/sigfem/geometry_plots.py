"""Figures of the small-time expansion and of the distance estimates."""
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .plots import check_point, new_figure
from .results import InputError, read_json


def _point(path: Path, point: int, key: str, source: str) -> dict[str, Any]:
    points: list[dict[str, Any]] = read_json(path)["points"] if path.exists() else []
    if not points or key not in points[0]:
        raise InputError(f"{path.parent} does not hold this figure's data; it comes from {source}")
    check_point(point, len(points))
    return points[point]


def plot_expansion(folder: Path, point: int = 0) -> Figure:
    """ψ_4/t² of loops against t with its expansion, and the remainders against their orders."""
    data = _point(folder / "expansion.json", point, "along_theta", "'sigfem expand' on a surface")
    times, along = np.array(data["times"]), data["along_theta"]
    figure = new_figure(2)
    loops, remainders = figure.axes
    ends = np.array([0, 1.05 * times.max()])
    loops.plot(ends, along["theta"] + along["xi"] * ends, label=r"$\hat\Theta + t\,\hat\Xi$")
    loops.plot(times, along["loop"] / times**2, "o", label="PDE")
    loops.set(xlabel="lifetime $t$", ylabel=r"$\psi_4 / t^2$ along $\hat\Theta$")
    loops.legend()
    for level in data["levels"]:
        order, sizes = level["expected_order"], np.array(level["remainder"])
        dots, = remainders.loglog(times, sizes, "o", label=f"{level['name']}, with $t^{order}$")
        remainders.loglog(times, sizes[0] * (times / times[0])**order, color=dots.get_color(), lw=1)
    remainders.set(xlabel="time $t$", ylabel="norm of the remainder")
    remainders.legend(fontsize="small")
    return figure


def plot_distance(folder: Path, point: int = 0) -> Figure:
    """The root and ratio estimates against the level, with the extrapolated distance."""
    data = _point(folder / "geometry.json", point, "distance", "'Problem = distance'")
    figure = new_figure()
    axes = figure.axes[0]
    levels = range(1, len(data["root_estimates"]) + 1)
    axes.plot(levels, data["root_estimates"], "o-", label="root $b_n^{1/n}$")
    axes.plot(levels, data["ratio_estimates"], "s-", label="ratio $b_n / b_{n-1}$")
    error = "unknown" if data["distance_error"] is None else f"{data['distance_error']:.0e}"
    axes.axhline(data["distance"], color="k",
                 label=f"extrapolated {data['distance']:.6g} ± {error}")
    axes.axhline(data["varadhan_distance"], color="C3", ls=":", lw=2.5, label="Varadhan")
    axes.set(xlabel="level $n$", ylabel="distance", xticks=levels)
    axes.legend()
    return figure
