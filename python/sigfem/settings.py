"""Python's values as the solver's."""
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import core
from .algebra import Array, ma
from .errors import InputError


def real_array(value: Any, name: str) -> Array:
    """Of any dtype and order. It is a copy only if it must be. What is masked is NaN."""
    try:
        if not np.iscomplexobj(value):
            if ma.isMaskedArray(value) or (isinstance(value, (list, tuple)) and any(
                    map(ma.isMaskedArray, value))):
                value = ma.array(value, dtype=np.float64).filled(np.nan)
            return np.asarray(value, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: give numbers, in rows of one length ({error})") from None
    raise InputError(f"{name}: the numbers are complex; give real ones")


def is_frame(value: Any) -> bool:
    """Of pandas or Polars."""
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def _axes_among(labels: Any) -> list[Any]:
    """Those that name coordinates, in their order, as they would in the header of a file."""
    labels = list(labels)
    return [labels[k] for k in core.coordinate_columns(list(map(str, labels)))]


def has_axes(value: Any) -> bool:
    """Whether it is a frame, or a row of one that names its coordinates."""
    return is_frame(value) or (hasattr(value, "to_frame")
                               and bool(_axes_among(getattr(value, "index", ()))))


def coordinates_of(value: Any, name: str) -> Array:
    """Rows of them. A frame that names some columns as coordinates gives those, in their order."""
    if has_axes(value):
        value = value if is_frame(value) else value.to_frame().T
        value = value[_axes_among(value.columns) or list(value.columns)]
    return real_array(value, name)


def in_order_of_axes(value: Any) -> Any:
    """A vector or a matrix of pandas whose labels are all coordinates, in their order."""
    for axis, labels in enumerate(getattr(value, "axes", ()) if has_axes(value) else ()):
        if len(_axes_among(labels)) == len(labels):
            value = value.reindex(_axes_among(labels), axis=axis)
    return value


def unwrapped(value: Any) -> Any:
    """An array for a frame or a series, and Python's own number for NumPy's."""
    value = value.to_numpy() if hasattr(value, "to_numpy") else value
    return value.item() if isinstance(value, (np.ndarray, np.generic)) and not value.ndim else value


def as_text(value: Any) -> str:
    """As in a parameter file: commas within a row, and semicolons between rows."""
    value = unwrapped(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, (float, np.floating)):
        return repr(float(value)).removesuffix(".0")  # 1e5 paths are a whole number
    if isinstance(value, np.ndarray):
        return as_text(value.tolist())
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {as_text(item)}" for name, item in value.items())
    if not isinstance(value, (list, tuple)):
        return str(value)
    has_rows = any(isinstance(item, (list, tuple, np.ndarray)) for item in value)
    return ("; " if has_rows else ", ").join(map(as_text, value))


def _plain(value: Any) -> Any:
    """With Python's own numbers and lists for NumPy's."""
    value = unwrapped(value)
    if isinstance(value, (np.ndarray, np.generic)):
        is_real = value.dtype.kind == "f" or ma.is_masked(value)
        value = (real_array(value, "a parameter") if is_real else value).tolist()
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, (list, tuple)) else value


def set_parameter(description: core.Description, keyword: str, value: Any) -> None:
    """A value of another type than the parameter's, such as 1e5 paths, is taken as a file would
    take it, or refused as a file would be."""
    value = _plain(value)
    try:
        description.set(keyword, as_text(value) if isinstance(value, bool) else value)
    except TypeError:
        description.set(keyword, as_text(value))
