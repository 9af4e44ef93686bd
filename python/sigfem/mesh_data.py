"""The arrays that come with a mesh."""
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from .algebra import Array
from .errors import InputError
from .settings import real_array, unwrapped

Data = Mapping[str, Array]
KEYWORDS = ("point_data", "cell_data")


def given_data(arrays: Any, keyword: str) -> dict[str, Array]:
    """Copies of a user's arrays, by name."""
    if not hasattr(arrays, "keys"):
        raise InputError(f"{keyword}: give the arrays by name, as in {{'a': values}}")
    found = {str(name): real_array(unwrapped(arrays[name]), f"{keyword}: {name}").copy()
             for name in arrays.keys()}
    for name, values in found.items():
        if not values.ndim or not values.size:
            raise InputError(f"{keyword}: {name} has the shape {values.shape}; give a row for each "
                             "vertex or cell, or make it one of the constants")
    return found


def among(arguments: Mapping[str, Any]) -> tuple[Data, Data]:
    """Those at vertices and on cells that some keywords give."""
    at_points, on_cells = ({} if arguments.get(name) is None else given_data(arguments[name], name)
                           for name in KEYWORDS)
    return at_points, on_cells


def numbers_among(arrays: Any, rows: int) -> dict[str, Array]:
    """Those arrays of another library that hold real numbers, in so many rows."""
    found = {}
    for name in arrays.keys() if hasattr(arrays, "keys") else ():
        with suppress(TypeError, ValueError):
            values = np.asarray(arrays[name])
            if values.dtype.kind in "biuf" and values.shape[:1] == (rows,) and values.size:
                found["tag" if name == "gmsh:physical" else str(name)] = values.astype(float)
    return found


def of_trimesh(mesh: Any, kind: str, rows: int) -> dict[str, Array]:
    """Its attributes of the `kind` vertex or face, and its PLY properties unless it has merged or
    dropped some of their rows."""
    raw = getattr(mesh, "metadata", {}).get("_ply_raw", {}).get(kind, {}).get("data", {})
    names = getattr(getattr(raw, "dtype", None), "names", None) or raw
    properties = {name: raw[name] for name in names
                  if name not in ("x", "y", "z", "vertex_indices", "vertex_index")}
    return numbers_among(properties | dict(getattr(mesh, kind + "_attributes", {})), rows)


def rows_of(data: Data, rows: Any) -> dict[str, Array]:
    return {name: values[rows] for name, values in data.items()}


def joined(parts: Sequence[Data]) -> dict[str, Array]:
    """The arrays that all the parts have."""
    return {name: np.concatenate([part[name] for part in parts]) for name, first in parts[0].items()
            if all(name in part and part[name].shape[1:] == first.shape[1:] for part in parts)}


def replaced(old: tuple[Data, Data], new: tuple[Data, Data]) -> tuple[Data, Data]:
    """Those at vertices and on cells. A new array takes the place of any old one of its name."""
    at_points, on_cells = (
        {**{name: values for name, values in before.items() if name not in {*new[0], *new[1]}},
         **after} for before, after in zip(old, new))
    return at_points, on_cells


def compiled(data: Data) -> dict[str, tuple[int, Array]]:
    """With the number of columns before each."""
    return {name: (values.size // len(values), values.ravel()) for name, values in data.items()}
