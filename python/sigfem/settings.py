"""Python's values as the solver's."""
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .algebra import Array
from .errors import InputError

if TYPE_CHECKING:
    from . import _core


def real_array(value: Any, name: str) -> Array:
    """Of any dtype and order. It is a copy only if it must be."""
    try:
        if not np.iscomplexobj(value):
            return np.asarray(value, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: give numbers, in rows of one length ({error})") from None
    raise InputError(f"{name}: the numbers are complex; give real ones")


def as_text(value: Any) -> str:
    """As in a parameter file: commas within a row, and semicolons between rows."""
    if isinstance(value, (bool, np.bool_)):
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
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.astype(float).tolist() if value.dtype.kind == "f" else value.tolist()
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, (list, tuple)) else value


def set_parameter(description: "_core.Description", keyword: str, value: Any) -> None:
    """A value of another type than the parameter's, such as 1e5 paths, is taken as a file would
    take it, or refused as a file would be."""
    value = _plain(value)
    try:
        description.set(keyword, as_text(value) if isinstance(value, bool) else value)
    except TypeError:
        description.set(keyword, as_text(value))
