"""Python's values as the solver's."""
from typing import Any

import numpy as np

from .algebra import Array
from .errors import InputError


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
    if not isinstance(value, (list, tuple)):
        return str(value)
    has_rows = any(isinstance(item, (list, tuple, np.ndarray)) for item in value)
    return ("; " if has_rows else ", ").join(map(as_text, value))
