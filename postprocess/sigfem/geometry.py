"""Curvatures and distances as NumPy arrays."""
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .estimates import LazyReport, Report
from .fields import Fields, at_time
from .origin import Copied, Origin, Stored
from .results import Result, read_json, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Geometry:
    """What `curvature`, `distance` and `recover` find.

    `points` is the list of geometry.json, and `g[k]` its point k. Each of their keys is also an
    array over the points: `g.scalar_curvature` or `g["scalar_curvature"]`, with
    `g.scalar_curvature_error`, and `g.reliable`. An error that is unknown is inf.
    `signatures` are those that it was read from, if the points share their lifetimes.
    """

    points: list[dict[str, Any]]
    report: Report = LazyReport.field()
    origin: Origin = field(default_factory=Copied)
    signatures: Result | None = None

    @property
    def converged(self) -> bool:
        """Whether every point is reliable."""
        return bool(self.report.get("converged"))

    @property
    def flags(self) -> list[str]:
        """For each point, why it is not reliable."""
        return [point.get("flag", "") for point in self.points]

    def __getitem__(self, key: int | str) -> Any:
        if not isinstance(key, str):
            return self.points[key]
        if not all(key in point for point in self.points):
            raise KeyError(f"not every point has {key!r}; the first has {list(self.points[0])}")
        values = np.array([point[key] for point in self.points])
        if key.endswith("_error"):
            return np.nan_to_num(values.astype(float), nan=np.inf)
        return values

    def __getattr__(self, key: str) -> Any:
        if "points" not in vars(self):  # as while it is unpickled
            raise AttributeError(key)
        try:
            return self[key]
        except KeyError as error:
            raise AttributeError(*error.args) from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.points[0]]

    @cached_property
    def fields(self) -> list[Fields]:
        """With points="vertices", the curvatures over the mesh."""
        return self.origin.fields()

    def plot(self, point: int = 0, *, field: str | ArrayLike | None = None,
             view: Sequence[float] | None = None,
             size: tuple[float, float] | None = None) -> "Figure":
        """Draws the shape or the distance estimates at a point, or else a `field`."""
        from . import field_plots, geometry_plots, plots
        plots.check_point(point, len(self.points))
        if field is not None:
            figure = field_plots.plot_field(at_time(self.fields, None), field, self.report, view)
        elif "root_estimates" in self.points[point]:
            figure = geometry_plots.draw_distance(self.points[point])
        else:
            figure = geometry_plots.draw_shape(self.points[point])
        return plots.resized(figure, size)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the folder that the command would. With a communicator, all ranks call it."""
        save(self.origin, folder)

    def __repr__(self) -> str:
        return f"<Geometry: {self['reliable'].sum()} of {len(self.points)} points are reliable>"


def load_geometry(folder: str | os.PathLike[str]) -> Geometry:
    """Reads the result folder of a curvature, a distance or a recovery."""
    path = Path(folder)
    if not (path / "geometry.json").exists():
        raise InputError(f"{path} has no geometry.json; give the folder of a curvature or distance")
    report = read_json(path / "report.json")
    times = report["times"] if report.get("problem") == "distance" else [0]
    return Geometry(read_json(path / "geometry.json")["points"], report, Stored(path, times))
