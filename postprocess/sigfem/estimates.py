"""What is known of a result beside its values, from a call or from the report of a folder."""
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .algebra import Array

Report = dict[str, Any]


def caveat_of(report: Report) -> str:
    """What must be said wherever the error of a result is printed."""
    is_fixed = "the mesh is fixed" in report.get("error_covers", "")
    return " (in time only: the error of the fixed mesh is left out)" if is_fixed else ""


class LazyReport:
    """A field of a dataclass. It may be given the text of a report, and parses that when read."""

    @classmethod
    def field(cls) -> Report:
        return cast(Report, cls())

    @staticmethod
    def of(text: str) -> Report:
        """What to give such a field."""
        return cast(Report, text)

    def __get__(self, holder: object, kind: object = None) -> Report:
        if holder is None:
            raise AttributeError("a report has no default")
        if isinstance(vars(holder)["report"], str):
            vars(holder)["report"] = json.loads(vars(holder)["report"])
        report: Report = vars(holder)["report"]
        return report

    def __set__(self, holder: object, report: Report | str) -> None:
        vars(holder)["report"] = report


@dataclass(frozen=True)
class Estimates:
    """The tables have the shape (times, points), and the first three an axis of levels too.
    An error that is unknown is inf, and any other number nan."""

    points: Array
    converged: bool
    relative_errors: Array
    absolute_errors: Array
    vanishes: NDArray[np.bool_]
    log_density: Array
    log_density_error: Array
    survival: Array
    survival_error: Array

    @classmethod
    def of_tables(cls, points: ArrayLike, converged: bool, shape: tuple[int, int, int],
                  tables: Sequence[ArrayLike]) -> "Estimates":
        """The `tables` are the members after `converged`, flat, and empty where there is none."""
        def table(index: int, absent: float, unknown: float, axes: int) -> Array:
            flat = np.array(tables[index], float)
            return (np.where(np.isfinite(flat), flat, unknown).reshape(shape[:axes]) if flat.size
                    else np.full(shape[:axes], absent, float))

        return cls(np.array(points, float), converged, table(0, np.inf, np.inf, 3),
                   table(1, np.inf, np.inf, 3), table(2, 0, 0, 3) != 0, table(3, np.nan, np.nan, 2),
                   table(4, np.inf, np.inf, 2), table(5, 1, np.nan, 2), table(6, 0, np.inf, 2))

    @classmethod
    def of_report(cls, report: Report, times: int, points: int, levels: int) -> "Estimates":
        entries = report.get("values") or [{}] * (times * points)

        def table(key: str, *shape: int) -> Array:
            return np.array([np.broadcast_to(np.array(entry.get(key), float), shape)
                             for entry in entries])

        vanishes = [np.array(entry.get("measured_against", ["norm"] * levels)) != "norm"
                    for entry in entries]
        may_stop = not report or "target" in report or (report.get("boundary") == "stopped"
                                                        and "end_point" not in report)
        return cls.of_tables(
            report.get("points", []), bool(report.get("converged")), (times, points, levels),
            [table("estimated_error", levels), table("absolute_error", levels), vanishes,
             table("log_density"), table("log_density_error"),
             table("survival") if may_stop else [], table("survival_error") if may_stop else []])
