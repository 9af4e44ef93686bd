"""Questions about the user's own paths and signatures."""
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .algebra import Array
from .compiled import core, geometry_of, options_for, warn_of
from .errors import InputError
from .geometry import Geometry
from .origin import Computed
from .results import Result
from .settings import coordinates_of, is_frame, real_array, unwrapped

Data = Result | str | os.PathLike[str] | ArrayLike
VERDICTS = ("agree", "inconclusive", "differ")


def _axes(data: Any) -> int:
    is_list = isinstance(data, (list, tuple)) or getattr(data, "dtype", None) == object
    return 1 + _axes(next(iter(data))) if is_list and len(data) else int(np.ndim(data))


def _padded(tracks: Any) -> Array:
    """Paths of any lengths, with NaN after the shorter ones."""
    parts = [coordinates_of(track, "the data") for track in tracks]
    filled = [part for part in parts if part.size]
    if len({part.shape[1:] for part in filled}) != 1:
        raise InputError("the data: give all paths the same number of coordinates")
    array = np.full((len(parts), max(map(len, filled)), *filled[0].shape[1:]), np.nan)
    for row, part in zip(array, parts):
        row[:len(part)] = part if part.size else np.nan
    is_ragged = len({len(part) for part in parts}) > 1
    return array[:, :, None] if is_ragged and array.ndim == 2 else array


def _numbers(data: Any) -> "core.Numbers":
    is_listed = not hasattr(data, "shape") or getattr(data, "dtype", None) == object
    sample = next(iter(data)) if is_listed and _axes(data) > 1 else data
    # An array that is mapped to a file, or one of HDF5, is read in parts.
    array = data if not is_listed else (
        real_array(data, "the data") if sample is data else _padded(data))

    def read(first: int, count: int) -> Array:
        return real_array(array[first:first + count], "the data").ravel()

    return core.Numbers(list(array.shape), read,
                        str(getattr(sample, "dtype", "")).endswith("float32"))


class _Sources:
    """Data as the compiled part takes them, and its messages in Python's terms. A frame goes as its
    CSV file, and so gives what that would."""

    def __enter__(self) -> "_Sources":
        self._folder = tempfile.TemporaryDirectory(prefix="sigfem-")
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._folder.cleanup()
        if isinstance(error, InputError):
            flags = "--(time|point|tolerance|layout|letters|depth|paths|integrals)"
            raise InputError(re.sub(flags + r"\b", r"\1=", self.named(str(error)))
                             .replace("=:", ":")) from None

    def named(self, text: str) -> str:
        return text.replace(self._folder.name + os.sep, "")

    def of(self, data: Any) -> "str | core.Answer | core.Numbers":
        if isinstance(data, Result):
            return data.origin.data()
        if isinstance(data, (str, os.PathLike)):
            return str(os.fspath(data))
        if hasattr(data, "groups") or isinstance(data, Mapping):  # tracks by their names
            data = [track for _, track in (data.items() if isinstance(data, Mapping) else data)]
        data = list(data) if isinstance(data, Iterator) else data
        if not is_frame(data) or not any(isinstance(name, str) for name in data.columns):
            return _numbers(unwrapped(data) if hasattr(data, "to_numpy") else data)
        path = os.path.join(self._folder.name, f"table {len(os.listdir(self._folder.name)) + 1}")
        if hasattr(data, "write_csv"):
            data.write_csv(path)
        else:
            named = [name for name in data.index.names if name is not None and name not in data]
            table = data.reset_index(named) if named else data.copy()
            for name in table.select_dtypes("timedelta"):
                table[name] = table[name].dt.total_seconds()
            table.to_csv(path, index=False)
        return path


def _times(time: ArrayLike | None) -> list[float]:
    return [] if time is None else list(real_array(time, "time").ravel())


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
    list, masked, padded with NaN, or a frame with columns for the path and the time. `time` and
    `point` say what an array is to be compared with. The rest are the options of 'sigfem compare'.

    >>> steps = np.random.default_rng(1).normal(scale=0.1, size=(20_000, 100, 1))
    >>> walks = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
    >>> compare(solve(Box([(-9, 9)]), depth=2, times=1), walks).verdict
    'agree'
    """
    hints = core.DataOptions(layout, letters, depth, point, paths, tolerance, _times(time),
                             integrals)
    with _Sources() as sources:
        verdict, levels, table = core.compare(sources.of(a), sources.of(b), hints)
    return Comparison(VERDICTS[verdict],
                      [Level(VERDICTS[level[0]], *level[1:]) for level in levels],
                      sources.named(table))


def recover(data: Data | Sequence[Data], *, time: ArrayLike | None = None,
            point: int | None = None, layout: str = "", letters: int | None = None,
            depth: int | None = None, comm: Any = None) -> Geometry:
    """The geometry that Brownian loops show at their base point, or the distance that bridges do.

    `data` is what `compare` takes. For several lifetimes, give a list with a `time` for each.
    """
    times = _times(time)
    is_several = isinstance(data, (list, tuple)) and (len(times) == len(data) or all(
        isinstance(one, (Result, str, os.PathLike)) or _axes(one) == 3 for one in data))
    several: Any = data if is_several else [data]
    hints = core.DataOptions(layout, letters, depth, point, None, None, times, "")
    with _Sources() as sources:
        answer = core.recover(list(map(sources.of, several)), hints, options_for(comm))
    warn_of(answer)
    return geometry_of(answer, Computed(answer))
