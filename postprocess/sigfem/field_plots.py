"""Pictures of fields by Matplotlib alone, for notebooks. `render` has ParaView draw them."""
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, TriMesh
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from numpy.typing import ArrayLike, NDArray

from . import style
from .algebra import Array, ma
from .errors import InputError
from .fields import Fields
from .words import array_name, title_of


def _lighting(seen: Array, triangles: NDArray[np.int32]) -> Array:
    """The brightness at each node, under a lamp at the eye. Faces may have any winding."""
    sides = seen[triangles[:, 1:]] - seen[triangles[:, :1]]
    normals = np.cross(sides[:, 0], sides[:, 1])
    facing, areas = (np.bincount(triangles.ravel(), np.repeat(weights, 3), len(seen))
                     for weights in (np.abs(normals[:, 2]), np.linalg.norm(normals, axis=1)))
    brightness: Array = 0.6 + 0.4 * facing / np.maximum(areas, 1e-300)
    return brightness


def _is_hidden(mark: Array, seen: Array, triangles: NDArray[np.int32]) -> bool:
    corners = seen[triangles] - mark
    turns = corners[:, :, 0] * np.roll(corners[:, :, 1], 1, 1) - corners[:, :, 1] * np.roll(
        corners[:, :, 0], 1, 1)
    covers = (turns >= 0).all(axis=1) | (turns <= 0).all(axis=1)
    return bool((corners[covers, :, 2].min(axis=1) > 0.02 * np.ptp(seen)).any())


def _on_nodes(given: ArrayLike, fields: Fields, report: dict[str, Any]) -> Array:
    """The user's array, over the nodes. One over the points of a result goes by the nearest."""
    values = ma.filled(ma.array(given, dtype=float), np.nan)
    x, points = fields.positions, np.array(report.get("points", []), float)
    values = values[0] if values.ndim > 1 and len(values) == 1 else values
    if len(values) not in (len(x), len(points)) or values.ndim > 2 or not np.isfinite(values).any():
        raise InputError(f"field: the shape is {values.shape}; give a number or a vector for each "
                         f"of the {len(x)} nodes, or of the {len(points)} points")
    if len(values) == len(x) and (points.shape != x.shape or np.allclose(points, x)):
        return np.array(values)
    x, points = x[:, :points.shape[1]] - points.mean(axis=0), points - points.mean(axis=0)
    halves, pairs_at_a_time = (points**2).sum(axis=1) / 2, 4_000_000
    return np.concatenate([values[(halves - part @ points.T).argmin(axis=1)] for part in
                           np.array_split(x, 1 + len(x) * len(points) // pairs_at_a_time)])


def _is_word(field: Any, lengths: Sequence[int]) -> bool:
    deepest = 16
    if isinstance(field, (str, int, np.integer, tuple)):
        return True
    is_whole = np.asarray(field).dtype.kind in "iu" and np.ndim(field) == 1
    return is_whole and (len(field) not in lengths or len(field) <= deepest)


def plot_field(fields: Fields, field: Any, report: dict[str, Any],
               view: Sequence[float] | None = None) -> Figure:
    """A curve or a surface in the colours of a field, of which x1 to x3 are shown. The points of
    a graph or a cloud are shown in their principal components."""
    is_ours = _is_word(field, [len(fields.positions), len(report.get("points", []))])
    name, cells = array_name(field) if is_ours else "", fields.cells
    values = fields[field] if is_ours else _on_nodes(field, fields, report)
    if cells.shape[1] == 8:
        raise InputError("a volume needs a cut; save the result, and use 'sigfem-post render'")
    values = np.linalg.norm(values, axis=1) if values.ndim > 1 else values
    title = title_of(name, report.get("problem") != "motion") if is_ours else ""
    if fields.positions.shape[1] == 1:
        figure, order = style.new_figure(), np.argsort(fields.positions[:, 0])
        figure.axes[0].plot(fields.positions[order, 0], values[order])
        figure.axes[0].set(xlabel="$x$", ylabel=title, title=f"$t = {fields.time:g}$")
        return figure

    trusted = np.isfinite(values)
    if "reliable" in fields.arrays and name not in ("reliable", "estimated_error", ""):
        trusted = fields["reliable"] > 0.5
    shown = values[trusted] if trusted.any() else values
    scale = style.colour_scale(shown.min(), shown.max())
    colours = scale.to_rgba(values)
    colours[~trusted, :3] = style.GREY
    figure = style.framed(scale, title, fields.time or None)
    axes = figure.axes[0]

    x = np.pad(fields.positions, [(0, 0), (0, 1)])[:, :3]
    if cells.shape[1] == 1 and fields.positions.shape[1] > 3:
        centred = fields.positions - fields.positions.mean(axis=0)
        x = centred @ np.linalg.svd(centred, full_matrices=False)[2][:3].T
        x = np.pad(x, [(0, 0), (0, 3 - x.shape[1])])
    frame = style.camera(view if view is not None else
                         style.OBLIQUE if np.ptp(x[:, 2]) > 0 else (0, 0, 1))
    seen, triangles = x @ frame.T, cells[:0, [0, 0, 0]]
    if cells.shape[1] == 1:
        from_afar = np.argsort(seen[:, 2])
        axes.scatter(*seen[from_afar, :2].T, c=colours[from_afar], linewidths=0, rasterized=True,
                     s=style.point_width(len(x))**2)
    elif cells.shape[1] == 2:
        axes.add_collection(LineCollection(seen[cells, :2], colors=colours[cells].mean(axis=1),
                                           linewidths=4, capstyle="round"))
    else:
        triangles = cells if cells.shape[1] == 3 else cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        colours[:, :3] *= _lighting(seen, triangles)[:, None]
        from_afar = triangles[np.argsort(seen[triangles, 2].sum(axis=1))]
        axes.add_collection(TriMesh(Triangulation(*seen[:, :2].T, from_afar), facecolors=colours,
                                    rasterized=True), autolim=False)
    for position, colour in style.marks_of(report):
        if not _is_hidden(frame @ position, seen, triangles):
            axes.plot(*(frame @ position)[:2], "o", color=colour, markeredgecolor="white")
    axes.update_datalim(seen[:, :2])
    axes.margins(0.02)
    axes.set_aspect("equal")
    return figure
