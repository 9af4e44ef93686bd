"""The arguments of a call, as a description for the compiled part."""
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import core, mesh_data
from .compiled import Communicator, Stack
from .domains import Box, Domain, Mesh, Rotations, flat_dimension
from .errors import InputError
from .functions import JUMPS, MATRICES, SCALARS, compiled_function
from .settings import (as_text, coordinates_of, has_axes, in_order_of_axes, real_array,
                       set_parameter, unwrapped)

Coefficient = str | ArrayLike | Callable[..., ArrayLike]
Point = int | str | ArrayLike


class CommonArguments(TypedDict, total=False):
    """The keywords that all calls take. `sigfem.solve` describes them.

    Each is the name of a parameter, in lower case and with underscores, unless it is in `OWN`.
    """

    depth: int
    times: ArrayLike | None
    tolerance: float
    tolerance_of: str
    constants: Mapping[str, float] | str | None
    derivatives: Sequence[str] | str | None
    end_point: Point | None
    method: str | None
    metric: Coefficient | None
    drift: Coefficient | None
    diffusion: Coefficient | None
    jump_rate: Coefficient | None
    jump_mean: Coefficient | None
    jump_covariance: Coefficient | None
    hurst: float | str | None
    covariance: str | Callable[..., ArrayLike] | None
    polyline_steps: int | None
    killing_rate: Coefficient | None
    payoff: Coefficient | None
    stops_where: Coefficient | None
    target: Coefficient | None
    start_density: Coefficient | None
    point_data: Mapping[str, ArrayLike] | None
    cell_data: Mapping[str, ArrayLike] | None
    time_letter: str | bool | None
    integrals: str
    boundary: str
    smoothing: float | None
    dimension: int | None
    cloud_method: str | None
    principal_components: int | None
    rates: str | None
    field_depth: int | None
    refinements: int | None
    degree: int | None
    scale: float | None
    steps: int | None
    seed: int
    keep_paths: int
    settings: Mapping[str, object]
    threads: int | None
    comm: Communicator | None
    progress: bool | Callable[[str], object] | None


class ModelArguments(CommonArguments, total=False):
    """Of a call that has points or paths of its own."""

    one_form: Coefficient | None


class ProcessArguments(CommonArguments, total=False):
    """Of a call that makes its own letters."""

    points: Point | Sequence[Point] | None
    paths: int


class Arguments(ProcessArguments, total=False):
    one_form: Coefficient | None


OWN = {"settings", "comm", "progress", *mesh_data.KEYWORDS}
COEFFICIENTS = {"drift", "one_form", "hurst", "covariance", *MATRICES, *JUMPS, *SCALARS}


def _is_whole(value: Any) -> bool:
    return isinstance(value, (int, np.integer))


def _point(point: Any, domain: Domain, name: str) -> list[float] | int:
    point = coordinates_of(point, name).ravel() if has_axes(point) else unwrapped(point)
    if isinstance(point, str):
        read = core.read_points(name, point)
        if len(read) != 1 or isinstance(read[0], str):
            raise InputError(f"{name}: {point!r} is not one point; give one here")
        if isinstance(point := read[0], int):
            return point
    if _is_whole(point) and flat_dimension(domain) is None:
        return int(point)
    coordinates = np.atleast_1d(real_array(point, name))
    if isinstance(domain, Rotations) and coordinates.shape == (domain.n, domain.n):
        coordinates = coordinates.ravel()
    if coordinates.ndim != 1:
        raise InputError(f"{name}: a point has the shape {coordinates.shape}; give one row")
    if isinstance(domain, Box) and domain.bounds.shape == (len(coordinates), 2):
        low, high = domain.bounds.T
        if (np.maximum(low - coordinates, coordinates - high) > 1e-6 * np.abs(high - low)).any():
            raise InputError(f"{name}: {coordinates} lies outside the box; move it or the bounds")
    return list(coordinates)


def points_of(points: Any, domain: Domain) -> list[list[float] | int]:
    if isinstance(points, str):
        return [point if isinstance(point, int) else _point(point, domain, "points")
                for point in core.read_points("points", points)]
    points = coordinates_of(points, "points") if has_axes(points) else unwrapped(points)
    items = list(points) if np.iterable(points) else [points]
    if not items:
        raise InputError("points: there are none; give at least one")
    is_flat = all(np.isscalar(item) and not isinstance(item, str) for item in items)
    if is_flat and isinstance(domain, Mesh) and all(map(_is_whole, items)):
        coordinates = (2, 3) if domain.vertices is None else domain.vertices.shape[1:]
        if len(items) in coordinates:
            raise InputError(f"points: {items} could be one point or {len(items)} vertices; give "
                             f"{[items]}, or {[f'vertex {item}' for item in items]}")
    elif is_flat and len(items) > 1 and flat_dimension(domain) != 1:
        items = [items]
    elif isinstance(domain, Rotations) and all(np.shape(row) == (domain.n,) for row in items):
        items = [items]
    return [_point(item, domain, "points") for item in items]


def _coefficient(name: str, given: Any, constants: Sequence[str]) -> Any:
    """A function, rows of numbers, or the text of formulas."""
    if callable(given):
        return compiled_function(name, given, constants)
    with suppress(InputError):
        if not isinstance(given, str) and (numbers := real_array(given, name)).size:
            return np.atleast_2d(numbers)
    has_letters = name == "one_form" and isinstance(given, (list, tuple)) and all(
        isinstance(row, str) and re.search(r",|^\s*d\s*\(", row) for row in given)
    return "; ".join(given) if has_letters else as_text(given)


def stack_of(matrices: ArrayLike) -> tuple[Stack, bool]:
    """With the shape (choices, letters, k, k); and whether the first axis was given."""
    try:
        stack = np.array(matrices, np.complex128)
    except (TypeError, ValueError) as error:
        raise InputError(f"matrices: give numbers, in matrices of one size ({error})") from None
    if stack.ndim not in (3, 4) or not stack.size:
        raise InputError(f"matrices: they have the shape {stack.shape}; give (letters, k, k), or "
                         "(choices, letters, k, k)")
    return stack.reshape(-1, *stack.shape[-3:]), stack.ndim == 4


def progress_of(arguments: Arguments) -> bool | Callable[[str], object] | None:
    """Only the first rank shows any."""
    return arguments.get("progress") if getattr(arguments.get("comm"), "rank", 0) == 0 else False


def describe(kind: str, domain: Domain, manifold: core.Description, given: Arguments,
             matrices: Stack | None = None) -> core.Description:
    """`manifold` is the description of the domain alone."""
    if unknown := given.keys() - Arguments.__annotations__.keys():
        raise TypeError(f"there is no argument {min(unknown)!r}; they are "
                        f"{', '.join(Arguments.__annotations__)}")
    values: dict[str, Any] = {name: value for name, value in given.items()
                              if value is not None and name not in OWN}
    if hasattr(values.get("constants"), "to_dict"):
        values["constants"] = values["constants"].to_dict()
    values.update({name: unwrapped(in_order_of_axes(values[name]))
                   for name in values.keys() - {"points", "end_point"}})
    values["problem"] = "bridge" if kind == "motion" and "end_point" in values else kind
    if isinstance(values.get("time_letter"), bool):
        values["time_letter"] = "first" if values["time_letter"] else "none"
    if "times" in values:
        values["times"] = real_array(values["times"], "times").ravel()
        if not values["times"].size:
            raise InputError("times: there are none; give at least one")
    points = values.get("points")
    if points is not None and not (isinstance(points, str) and points.lower() == "vertices"):
        values["points"] = points_of(points, domain)
    if "end_point" in values:
        values["end_point"] = _point(values["end_point"], domain, "end_point")
    if "stops_where" in values:
        values.setdefault("boundary", "stopped")
    settings = [f"{name}={as_text(value)}" for name, value in (given.get("settings") or {}).items()]
    named = core.Description(manifold)
    if "constants" in values:
        set_parameter(named, "constants", values["constants"])
    named.assign(settings)
    for name in values.keys() & COEFFICIENTS:
        values[name.replace("one_form", "components")] = _coefficient(
            name, values.pop(name), named.constant_names)
    if not isinstance(names := values.get("derivatives", ""), str):
        values["derivatives"] = list(map(str, names)) if np.iterable(names) else names

    description = core.Description(manifold)
    for name, value in values.items():
        set_parameter(description, name, value)
    arrays = mesh_data.replaced((domain.point_data, domain.cell_data), mesh_data.among(given))
    for name, data in zip(mesh_data.KEYWORDS, arrays):
        description.set(name, mesh_data.compiled(data))
    if matrices is not None:
        description.set("matrices", matrices.tolist())
    description.assign(settings)
    return description
