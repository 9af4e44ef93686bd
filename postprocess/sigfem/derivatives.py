"""The derivatives of a result, and its gradients."""
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .algebra import Array
from .errors import InputError
from .estimates import Report

# For one constant or coordinate after another: the numbers, and the errors by level.
Stacks = tuple[Array, Array]


class Gradient(dict[str, Any]):
    """A number for each constant, and an array for each array of the mesh. `omitted` says why there
    is none for some of them."""

    def __init__(self, found: Mapping[str, Any] = {}, omitted: Mapping[str, str] = {}) -> None:
        super().__init__(found)
        self.omitted = dict(omitted)

    def __missing__(self, name: str) -> NoReturn:
        if name in self.omitted:
            raise InputError(f"there is no derivative by {name}: {self.omitted[name]}")
        raise KeyError(name)


def read_stacks(folder: Path) -> Stacks:
    try:
        return np.load(folder / "derivatives.npy"), np.load(folder / "derivative_errors.npy")
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot read the derivatives of {folder}: {error}") from error


def by_name(report: Report, stack: Callable[[], Array], arrange: Callable[[Array], Any]
            ) -> dict[str, Any]:
    """Each layer of a stack as `arrange` leaves it. Those of the start go on one more axis."""
    if "derivatives" not in report:
        return {}
    names, constants = (report["derivatives"][key] for key in ("by", "constants"))
    layers = [arrange(layer) for layer in stack().reshape(len(names), -1)]
    found = dict(zip(names[:constants], layers))
    if constants < len(names):
        found["start"] = np.stack(layers[constants:], axis=-1)
    return found


def weights_for(values: Any, weights: ArrayLike) -> Any:
    """In the shape of the values, and of their type."""
    try:
        return np.broadcast_to(weights, values.shape).astype(values.dtype, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise InputError(f"weights: give numbers like the values, whose shape is {values.shape} "
                         f"({error})") from None
