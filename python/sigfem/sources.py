"""The user's paths and signatures, as the compiled part takes them."""
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import core
from .algebra import Array
from .errors import InputError
from .results import Result
from .settings import coordinates_of, real_array, unwrapped
from .tracks import Tracks, frames_in, has_names, parts_of

Data = Result | Tracks | str | os.PathLike[str] | ArrayLike
LOG = logging.getLogger("sigfem")  # which is told how a table was read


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


def source_of(data: Any) -> core.Data:
    if isinstance(data, Result):
        return data.origin.data()
    if isinstance(data, (str, os.PathLike)):
        return str(os.fspath(data))
    data = list(data) if isinstance(data, Iterator) else data
    if not isinstance(data, Tracks) and (has_names(data) or frames_in(data)):
        data = Tracks(data)
    if isinstance(data, Tracks):
        return data.compiled()
    return _numbers(unwrapped(data) if hasattr(data, "to_numpy") else parts_of(data))


def in_python_terms(text: str) -> str:
    """With keywords in place of the command's options."""
    text = re.sub(r"--coordinates ('.*?', '.*?'), and the others with --path-column and "
                  "--time-column", r"sigfem.Tracks(table, path=..., time=..., coordinates=[\1])",
                  text)
    text = text.replace("--coordinates, --path-column and --time-column",
                        "sigfem.Tracks(table, path=..., time=..., coordinates=...)")
    text = re.sub(r"--(coordinates|frame)(-column)?", r"sigfem.Tracks(table, \1=...)", text)
    flags = r"--(time|step|point|tolerance|layout|letters|depth|paths|integrals)\b"
    return re.sub(flags, r"\1=", text).replace("=:", ":")


@contextmanager
def python_messages() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(in_python_terms(str(error))) from None


def times_of(time: ArrayLike | None) -> list[float]:
    return [] if time is None else list(real_array(time, "time").ravel())
