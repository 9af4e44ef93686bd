"""Questions about the user's own paths and signatures."""
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import core
from .compiled import Communicator, geometry_of, options_for, warn_of
from .geometry import Geometry
from .origin import Computed
from .results import Result
from .sources import LOG, Data, axes_of, python_messages, source_of, times_of
from .tracks import Tracks

VERDICTS = ("agree", "inconclusive", "differ")


@dataclass(frozen=True)
class Level:
    """The largest gap in a level and the least that would have failed, relative to its norm; and
    the largest z-score and their root mean square, where there are standard errors."""

    verdict: str
    relative_gap: float
    resolution: float
    z: float | None
    rms_z: float | None


@dataclass(frozen=True, repr=False)
class Comparison:
    """The `verdict` is "agree", "inconclusive" or "differ". It is true if they agree, and prints
    as the command's table. `levels` start at level 1."""

    verdict: str
    levels: list[Level]
    table: str

    @property
    def agree(self) -> bool:
        return self.verdict == "agree"

    def __bool__(self) -> bool:
        return self.agree

    def __repr__(self) -> str:
        return self.table.rstrip()


def compare(a: Data, b: Data, *, time: float | None = None, point: int | None = None,
            tolerance: float | None = None, layout: str = "", letters: int | None = None,
            depth: int | None = None, paths: int | None = None,
            integrals: str = "") -> Comparison:
    """Whether two results agree within their errors.

    A side is a Result, a folder or a file, or an array: a mean signature, a signature for each
    path, or the paths, with the shape (paths, steps + 1, N). Paths of unequal lengths may be a
    list, masked, padded with NaN, a frame with columns for the path and the time, or `Tracks`.
    `time` and `point` say what an array is to be compared with. The rest are the options of
    'sigfem compare'.

    >>> steps = np.random.default_rng(1).normal(scale=0.1, size=(20_000, 100, 1))
    >>> walks = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
    >>> compare(solve(Box([(-9, 9)]), depth=2, times=1), walks).verdict
    'agree'
    """
    hints = core.DataOptions(layout, letters, depth, point, paths, tolerance, times_of(time),
                             integrals)
    with python_messages():
        verdict, levels, table = core.compare(source_of(a), source_of(b), hints)
    return Comparison(VERDICTS[verdict],
                      [Level(VERDICTS[level[0]], *level[1:]) for level in levels], table)


def recover(data: Data | Sequence[Data], *, time: ArrayLike | None = None,
            point: int | None = None, layout: str = "", letters: int | None = None,
            depth: int | None = None, comm: Communicator | None = None) -> Geometry:
    """The geometry that Brownian loops show at their base point, or the distance that bridges do.

    `data` is what `compare` takes. For several lifetimes, give a list with a `time` for each.
    """
    times = times_of(time)
    is_several = isinstance(data, (list, tuple)) and (len(times) == len(data) or all(
        isinstance(one, (Result, str, os.PathLike, Tracks)) or axes_of(one) == 3 for one in data))
    several: Any = data if is_several else [data]
    hints = core.DataOptions(layout, letters, depth, point, None, None, times, "")
    options = options_for(comm)
    options.on_note = LOG.info
    with python_messages():
        answer = core.recover(list(map(source_of, several)), hints, options)
    warn_of(answer)
    return geometry_of(answer, Computed(answer))
