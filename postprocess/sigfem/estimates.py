"""What is known of a result beside its values, from a call or from the report of a folder."""
import json
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .algebra import Array

Report = dict[str, Any]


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
    def of_report(cls, report: Report, times: int, points: int, levels: int) -> "Estimates":
        entries = list(zip(np.ndindex(times, points), report.get("values", [])))

        def table(key: str, unknown: float, *shape: int) -> Array:
            numbers = np.full((times, points, *shape), unknown, float)
            for index, entry in entries:
                numbers[index] = np.array(entry.get(key), float)
            return np.where(np.isnan(numbers), unknown, numbers)

        vanishes = np.zeros((times, points, levels), bool)
        for index, entry in entries:
            vanishes[index] = np.array(entry.get("measured_against", "norm")) != "norm"
        may_stop = not report or (report.get("boundary") == "stopped" and "end_point" not in report)
        return cls(np.array(report.get("points", []), float), bool(report.get("converged")),
                   table("estimated_error", np.inf, levels),
                   table("absolute_error", np.inf, levels), vanishes,
                   table("log_density", np.nan), table("log_density_error", np.inf),
                   table("survival", np.nan if may_stop else 1),
                   table("survival_error", np.inf if may_stop else 0))
