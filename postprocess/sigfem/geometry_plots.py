"""Figures of the small-time expansion, the distance estimates and a recovered shape."""
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .plots import check_point, new_figure
from .results import InputError, read_json
from .style import Picture

VISIBLE_TURN = 0.9  # the slope at the rim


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
    # The trace of Θ is (d − 1) P/24, and that of Ξ is in the same proportion to its part along Θ.
    trace = data["tangential_trace"]
    dimension = read_json(folder / "report.json")["mesh"]["dimension"]
    misprint = along["theta"] * 24 / (dimension - 1) * (trace["paper"] - trace["formula"]) / 8640
    loops.plot(ends, along["theta"] + (along["xi"] + misprint) * ends, "--", color="0.5",
               label="as the paper prints it")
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
    return draw_distance(
        _point(folder / "geometry.json", point, "root_estimates", "'Problem = distance'"))


def draw_distance(data: dict[str, Any]) -> Figure:
    figure = new_figure()
    axes = figure.axes[0]
    levels = range(1, len(data["root_estimates"]) + 1)
    axes.plot(levels, data["root_estimates"], "o-", label="root $b_n^{1/n}$")
    axes.plot(levels, data["ratio_estimates"], "s-", label="ratio $b_n / b_{n-1}$")
    error = "unknown" if data["distance_error"] is None else f"{data['distance_error']:.0e}"
    axes.axhline(data["distance"], color="k",
                 label=f"limit {data['distance']:.6g} ± {error}")
    if data.get("extrapolated_distance") is not None:
        axes.axhline(data["extrapolated_distance"], color="C2", ls="--",
                     label=f"from longer lifetimes {data['extrapolated_distance']:.6g}")
    axes.axhline(data["varadhan_distance"], color="C3", ls=":", lw=2.5, label="Varadhan")
    axes.set(xlabel="level $n$", ylabel="distance", xticks=levels)
    axes.legend()
    return figure


def plot_shape(folder: Path, point: int = 0, paths: Path | None = None) -> Figure:
    """The quadric that B describes, with the principal directions, and some of the user's loops."""
    source = "'sigfem recover' or 'Problem = curvature' on a surface in R^3"
    return draw_shape(_point(folder / "geometry.json", point, "normal", source), paths)


def draw_shape(data: dict[str, Any], paths: Path | None = None) -> Figure:
    if len(data.get("normal", [])) != 3:
        raise InputError("this is no surface in R^3; only that can be drawn")
    origin, directions = np.array(data.get("position", [0, 0, 0])), data["principal_directions"]
    curvatures, reach = data["principal_curvatures"], 2 * data["scale"]
    # With no loops to fit round, it reaches as far as it takes to turn visibly.
    if paths is None and np.abs(curvatures).max() > 3 * data["principal_curvatures_error"]:
        reach = max(reach, VISIBLE_TURN / np.abs(curvatures).max())
    radius, angle = np.meshgrid(np.linspace(0, reach, 12), np.linspace(0, 2 * np.pi, 49))
    plane = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)
    quadric = origin + plane @ directions + (plane**2 @ curvatures / 2)[..., None] * data["normal"]

    figure = Picture(figsize=(6, 4), layout="constrained")
    axes = figure.add_subplot(projection="3d", computed_zorder=False)
    axes.plot_surface(*np.moveaxis(quadric, -1, 0), color="0.95", edgecolor="0.75", linewidth=0.3,
                      shade=False)
    if paths is not None:
        for loop in np.load(paths, mmap_mode="r")[:12]:
            axes.plot(*loop.T, color="C0", linewidth=0.6, alpha=0.7)
    line = np.linspace(-reach, reach, 41)[:, None]
    for k, (direction, curvature) in enumerate(zip(directions, curvatures)):
        section = origin + line * direction + curvature / 2 * line**2 * data["normal"]
        axes.plot(*section.T, color=f"C{2 + k}", linewidth=2, label=(
            rf"$\kappa_{k + 1} = {curvature:.3f} \pm {data['principal_curvatures_error']:.3f}$"))
    axes.set_box_aspect(np.ptp(quadric, axis=(0, 1)) + 1e-9 * reach, zoom=1.35)
    axes.view_init(24, -70)
    axes.set_axis_off()
    axes.legend(loc="upper right")
    return figure
