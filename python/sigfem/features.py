"""Features of a mesh's vertices that no rigid motion changes."""
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .algebra import Array
from .domains import DomainLike
from .errors import InputError
from .questions import Arguments
from .results import Result
from .solver import solve

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Features are compared between meshes, which differ by more than this.
DEFAULT_TOLERANCE = 1e-2


@dataclass(frozen=True, repr=False)
class Descriptors:
    """`values` and `errors` have a row for each vertex, in the mesh's order, and a column for each
    of the `names`. `result` is the expected signature that they were read from."""

    values: Array
    errors: Array
    names: list[str]
    result: Result

    def __repr__(self) -> str:
        return f"<Descriptors: {len(self.names)} at each of {len(self.values)} vertices>"


def descriptors(domain: DomainLike, *, heat_kernel: bool = True,
                **arguments: "Unpack[Arguments]") -> Descriptors:
    """For each of the `times`, the invariants of the expected signature at all the vertices, and
    then the heat kernel's signature p(t, x, x), unless `heat_kernel` is False.

    The `tolerance` is 1e-2 of a level's size over all the vertices. See `solve` for the rest.

    >>> square = Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1, 2, 3]])
    >>> descriptors(square, times=[0.1], depth=2).names
    ['ii at 0.1', 'norm 1 at 0.1', 'norm 2 at 0.1', 'heat kernel at 0.1']
    """
    if arguments.get("times") is None:
        raise InputError("times: give some, such as the mesh's area over 1000 to its area over 30")
    asked: Arguments = {"points": "vertices", "tolerance": DEFAULT_TOLERANCE,
                        "tolerance_of": "field", "field_depth": 0}
    asked.update(arguments)
    asked["settings"] = {"Output/Heat kernel signature": heat_kernel,
                         **(arguments.get("settings") or {})}
    result = solve(domain, **asked)

    names, values, errors = result.invariant_names(), result.invariants(), result.invariant_errors()
    if heat_kernel:
        density = np.exp(result.log_density)
        names.append("heat kernel")
        values = np.dstack([values, density])
        errors = np.dstack([errors, density * np.expm1(result.log_density_error)])
    return Descriptors(np.hstack(list(values)), np.hstack(list(errors)),
                       [f"{name} at {time:g}" for time in result.times for name in names], result)
