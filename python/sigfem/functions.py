"""The user's functions as coefficients."""
import inspect
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import core
from .algebra import Array
from .errors import InputError
from .settings import real_array

JUMPS = {"jump_rate", "jump_mean", "jump_covariance"}
VECTORS = {"drift", "jump_mean"}
MATRICES = {"diffusion", "metric", "jump_covariance"}
SCALARS = {"killing_rate", "payoff", "stops_where", "target", "start_density", "jump_rate"}
TIMES = {"t", "time"}


def _rows(name: str, values: Array, count: int, n: int) -> Array:
    """What a function has returned for so many points of R^n, as the solver's entries."""
    shape = values.shape[1:] if values.shape[:1] == (count,) else None
    if name in VECTORS and (shape in ((n,), (2,)) or (shape == () and n == 1)):  # 2 in a plane
        return values
    if name in MATRICES | SCALARS and shape in ((), (1,)):
        return values.reshape(-1, 1, 1)
    if name in MATRICES and shape is not None and len(shape) == 2 and shape[0] == shape[1]:
        return values
    if name == "one_form" and shape and len(shape) <= 2 and shape[-1] in (n, n + 1):
        return np.pad(values, [(0, 0)] * len(shape) + [(0, n + 1 - shape[-1])])
    wanted = {**dict.fromkeys(VECTORS, f"(n, {n})"),
              "one_form": f"(n, letters, {n}), or (n, letters, {n + 1}) with dt",
              **dict.fromkeys(SCALARS, "(n,)"),
              **dict.fromkeys(MATRICES, f"(n, {n}, {n}), or (n,) for a multiple of 1")}[name]
    raise InputError(f"{name}: for n = {count} points the function returns the shape "
                     f"{values.shape}; return {wanted}")


def _parameters(given: Callable[..., ArrayLike], constants: Sequence[str]
                ) -> tuple[list[str], list[str]]:
    """The other arguments that a function needs, and the constants that it takes as keywords."""
    try:
        parameters = list(inspect.signature(given).parameters.values())
    except (TypeError, ValueError):  # one that is compiled may not tell
        return [], []
    own = {one.name for one in parameters[:1] if one.kind <= one.POSITIONAL_OR_KEYWORD}
    takes_all = any(one.kind == one.VAR_KEYWORD for one in parameters)
    named = {one.name for one in parameters
             if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)}
    taken = [name for name in constants if name not in own and (takes_all or name in named)]
    return [one.name for one in parameters
            if one.default is one.empty and one.name not in taken
            and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)], taken


def _of_two_times(given: Callable[..., ArrayLike], constants: Sequence[str]) -> core.Function:
    """A covariance, which takes arrays of s and of t."""
    needed, taken = _parameters(given, [name for name in constants if name not in ("s", "t")])
    if len(needed) not in (0, 2):
        raise InputError(f"covariance: the function needs {', '.join(needed)}; give it two arrays "
                         "of times, and perhaps arguments named like the constants")

    def evaluate(arguments: Array, width: int) -> Array:
        rows = arguments.reshape(-1, width)
        with np.errstate(all="ignore"):
            values = given(rows[:, 0], rows[:, 1], **dict(zip(taken, rows[0, 2:].tolist())))
        return real_array(values, "covariance").ravel()

    return core.Function(evaluate, True, taken)


def compiled_function(name: str, given: Callable[..., ArrayLike],
                      constants: Sequence[str]) -> core.Function:
    """It takes the positions, perhaps the time, and any of the constants. One of jumps with a
    single argument takes the time alone."""
    if name == "covariance":
        return _of_two_times(given, constants)
    if name == "hurst":
        raise InputError("hurst: give a number, or a formula in the constants")
    needed, taken = _parameters(given, constants)
    is_of_time = name in JUMPS and len(needed) < 2
    takes_time = is_of_time or len(needed) == 2
    if len(needed) > 1 and (len(needed) > 2 or not TIMES & set(needed)):
        raise InputError(f"{name}: the function needs {', '.join(needed)}; give it the positions, "
                         "and perhaps arguments named t or like the constants")
    checks = iter(range(3))

    def at_time(x: Array, t: float, keywords: dict[str, float]) -> Array:
        if is_of_time:
            return np.tile(real_array(given(t, **keywords), name).ravel(), (len(x), 1))
        values = (given(x, **keywords) if not takes_time
                  else given(t, **{needed[1]: x}, **keywords) if needed[0] in TIMES and taken
                  else given(t, x) if needed[0] in TIMES
                  else given(x, **{needed[1]: t}, **keywords) if taken else given(x, t))
        return _rows(name, real_array(values, name), *x.shape)

    def rows_at(arguments: Array) -> Array:
        width = arguments.shape[1] - len(taken)
        keywords = dict(zip(taken, arguments[0, width:].tolist()))
        if not takes_time:
            return at_time(np.ascontiguousarray(arguments[:, :width]), 0, keywords)
        order = np.argsort(arguments[:, width - 1], kind="stable")
        x, t = arguments[order, :width - 1], arguments[order, width - 1]
        starts = np.flatnonzero(np.diff(t, prepend=-np.inf))
        parts = [at_time(part, float(t[start]), keywords)
                 for start, part in zip(starts, np.split(x, starts[1:]))]
        rows: Array = np.concatenate(parts)[np.argsort(order)]
        return rows

    def evaluate(positions: Array, coordinates: int) -> Array:
        x = positions.reshape(-1, coordinates)
        is_checked = len(x) > 1 and next(checks, None) is not None
        with np.errstate(all="ignore"):  # the solver says where a value is not finite
            alone = rows_at(x[-1:].copy()) if is_checked else None
            rows = rows_at(x)
            if alone is not None and np.abs(alone[0] - rows[-1]).max() > 1e-5 * np.abs(rows).max():
                raise InputError(f"{name}: the function gives another value at a point when others "
                                 "come with it; treat each row by itself, as with axis=1")
        return rows.ravel()

    return core.Function(evaluate, takes_time, taken)
