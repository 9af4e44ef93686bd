"""The user's paths and signatures, as the compiled part takes them."""
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import core
from .algebra import Array
from .errors import InputError
from .results import Result
from .settings import coordinates_of, is_frame, real_array, unwrapped

Data = Result | str | os.PathLike[str] | ArrayLike


def axes_of(data: Any) -> int:
    is_list = isinstance(data, (list, tuple)) or getattr(data, "dtype", None) == object
    return 1 + axes_of(next(iter(data))) if is_list and len(data) else int(np.ndim(data))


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


def _numbers(data: Any) -> core.Numbers:
    is_listed = not hasattr(data, "shape") or getattr(data, "dtype", None) == object
    sample = next(iter(data)) if is_listed and axes_of(data) > 1 else data
    # An array that is mapped to a file, or one of HDF5, is read in parts.
    array = data if not is_listed else (
        real_array(data, "the data") if sample is data else _padded(data))

    def read(first: int, count: int) -> Array:
        return real_array(array[first:first + count], "the data").ravel()

    return core.Numbers(list(array.shape), read,
                        str(getattr(sample, "dtype", "")).endswith("float32"))


class Sources:
    """Data as the compiled part takes them, and its messages in Python's terms. A frame goes as its
    CSV file, and so gives what that would."""

    def __enter__(self) -> "Sources":
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if self._folder:
            self._folder.cleanup()
        if isinstance(error, InputError):
            flags = "--(time|point|tolerance|layout|letters|depth|paths|integrals)"
            raise InputError(re.sub(flags + r"\b", r"\1=", self.named(str(error)))
                             .replace("=:", ":")) from None

    def named(self, text: str) -> str:
        return text.replace(self._folder.name + os.sep, "") if self._folder else text

    def of(self, data: Any) -> core.Data:
        if isinstance(data, Result):
            return data.origin.data()
        if isinstance(data, (str, os.PathLike)):
            return str(os.fspath(data))
        if hasattr(data, "groups") or isinstance(data, Mapping):  # tracks by their names
            data = [track for _, track in (data.items() if isinstance(data, Mapping) else data)]
        data = list(data) if isinstance(data, Iterator) else data
        if not is_frame(data) or not any(isinstance(name, str) for name in data.columns):
            return _numbers(unwrapped(data) if hasattr(data, "to_numpy") else data)
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="sigfem-")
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


def times_of(time: ArrayLike | None) -> list[float]:
    return [] if time is None else list(real_array(time, "time").ravel())
