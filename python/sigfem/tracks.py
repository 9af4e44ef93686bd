"""Paths in a table with a row for each node."""
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from . import core
from .errors import InputError
from .settings import is_frame

NO_NUMBERS = np.empty(0)
WHOLE_NUMBERS_OF_A_DOUBLE = 2**53


def listed(names: str | Sequence[str] | None) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(map(str, names))


@dataclass(frozen=True, eq=False)
class Tracks:
    """A table of paths, with the names of its columns. It goes wherever paths go.

    >>> table = {"ID": [7, 7, 7], "T": [0, 1, 3], "lon": [2, 3, 5], "depth": [9, 9, 8]}
    >>> signature(Tracks(table, path="ID", time="T", coordinates=["lon"]), 1, "first")
    array([[1., 3., 3.]])

    Parameters
    ----------
    table
        A CSV file, a frame of pandas or Polars, a `groupby`, a list of frames or a dict of columns.
    path
        The column that tells the paths apart, or several that do so together.
    time, frame
        The one that orders the rows. Dates are times in seconds. Frames have no unit, and take the
        `step` of a call; dates then count as one frame each, as trading days do.
    coordinates
        In their order.

    Those that are left out are found by their usual names, such as `particle`, `t` and `x`.
    """

    table: Any
    _: KW_ONLY
    path: str | Sequence[str] | None = None
    time: str | None = None
    frame: str | None = None
    coordinates: str | Sequence[str] | None = None

    def compiled(self) -> core.LongTable:
        file, columns, groups = "", [], NO_NUMBERS
        if isinstance(self.table, (str, os.PathLike)):
            file = str(os.fspath(self.table))
        elif frames := frames_in(self.table):
            columns = _joined(frames, [] if self.path else _keys_of(self.table))
            groups = np.repeat(np.arange(float(len(frames))), list(map(len, frames)))
        elif is_frame(self.table) or has_names(self.table) or isinstance(self.table, dict):
            columns = [_column(name, cells) for name, cells in _cells_of(self.table)]
        else:
            raise InputError("Tracks: give a CSV file, a frame, a groupby or a dict of columns")
        time, frame = ("" if name is None else str(name) for name in (self.time, self.frame))
        return core.LongTable(file, columns, groups, listed(self.path), time, frame,
                              listed(self.coordinates))


def has_names(table: Any) -> bool:
    """Whether it is a frame with named columns, or a series whose index has a name or dates."""
    if is_frame(table):
        return any(isinstance(name, str) for name in table.columns)
    index: Any = getattr(table, "index", None)
    return hasattr(index, "names") and (any(index.names) or index.dtype.kind in "mM")


def parts_of(paths: Any) -> Any:
    """The members of a dict or of a groupby; anything else as it is."""
    if isinstance(paths, Mapping):
        return list(paths.values())
    return [part for _, part in paths] if hasattr(paths, "groups") else paths


def frames_in(paths: Any) -> list[Any]:
    """Its members, if they are all frames with named columns."""
    parts = [] if hasattr(paths, "to_numpy") else parts_of(paths)
    return list(parts) if isinstance(parts, (list, tuple)) and all(map(has_names, parts)) else []


def _keys_of(groups: Any) -> list[str]:
    """The names of the columns that a groupby goes by."""
    keys = getattr(groups, "keys", None) if hasattr(groups, "groups") else None
    return [key for key in (keys if isinstance(keys, list) else [keys]) if isinstance(key, str)]


def _cells_of(table: Any) -> Iterable[tuple[Any, Any]]:
    """Those of each column, and of each level of the index that has a name of its own."""
    if isinstance(table, dict):
        return table.items()
    if not hasattr(table, "index"):
        return [(name, table[name]) for name in table.columns]
    if table.index.dtype.kind in "mM" and not (table.index.name
                                               or table.index.is_monotonic_increasing):
        raise InputError("the dates of the index are not in order; call sort_index(), or name the "
                         "index 'date' to have it taken as the time")
    table = table if is_frame(table) else table.to_frame(table.name or "value")
    levels = [name for name in table.index.names if name is not None and name not in table]
    return [*((name, table.index.get_level_values(name)) for name in levels), *table.items()]


def _array(cells: Any) -> Any:
    """Dates of a time zone are taken in UTC, and what pandas marks as missing is NaN or None."""
    dtype = getattr(cells, "dtype", None)
    if getattr(dtype, "tz", None) is not None:
        return np.asarray(cells.values)
    if (plain := getattr(dtype, "numpy_dtype", None)) is not None and plain.kind in "iuf":
        return cells.to_numpy(float, na_value=np.nan) if cells.hasnans else cells.to_numpy(plain)
    array = np.asarray(cells)
    if array.dtype == object and hasattr(cells, "isna"):
        array = array.copy()
        array[np.asarray(cells.isna())] = None
    return array


def _column(name: Any, cells: Any) -> core.Column:
    array = _array(cells)
    if array.ndim != 1:
        raise InputError(f"the column {name!r} is no list of cells; give one for each row")
    if array.dtype.kind in "mM":
        since = array - np.datetime64(0, "s") if array.dtype.kind == "M" else array
        return core.Column(str(name), since / np.timedelta64(1, "s"), [], True)
    if array.dtype.kind == "f" or (array.dtype.kind in "iu" and array.max(initial=0)
                                   < WHOLE_NUMBERS_OF_A_DOUBLE):
        return core.Column(str(name), np.ascontiguousarray(array, np.float64), [], False)
    return core.Column(str(name), NO_NUMBERS,
                       ["" if cell is None else str(cell) for cell in array.tolist()], False)


def _joined(frames: list[Any], left_out: list[str]) -> list[core.Column]:
    """The columns of frames, one below the other."""
    tables = [dict(_cells_of(frame)) for frame in frames if len(frame)] or [{}]
    if any(table.keys() != tables[0].keys() for table in tables):
        raise InputError("the frames do not have the same columns; give them all the same")
    return [_column(name, np.concatenate([_array(table[name]) for table in tables]))
            for name in tables[0] if name not in left_out]
