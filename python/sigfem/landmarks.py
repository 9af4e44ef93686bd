"""The distances between all pairs of some points."""
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .domains import DomainLike
from .errors import InputError
from .questions import Arguments, ModelArguments, Point, points_of
from .results import Array
from .solver import Solver

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Distances:
    """Symmetric matrices, with a row for each point. An error that is unknown is inf."""

    distance: Array
    distance_error: Array
    reliable: NDArray[np.bool_]

    @property
    def converged(self) -> bool:
        """Whether every pair is reliable."""
        return bool(self.reliable.all())


def distances(domain: DomainLike, points: ArrayLike | Sequence[Point],
              **arguments: "Unpack[ModelArguments]") -> Distances:
    """The geodesic distances between landmarks, which are coordinates or numbers of vertices.

    One solve to each of them serves all the later ones. See `solve` for the keywords.

    >>> distances(Circle(), [[1, 0], [0, 1], [0.6, -0.8]], depth=8).distance.round(2)
    array([[0.  , 1.57, 0.93],
           [1.57, 0.  , 2.5 ],
           [0.93, 2.5 , 0.  ]])
    """
    if "end_point" in arguments or isinstance(points, str):
        raise InputError("distances: give a list of landmarks as `points`, and no `end_point`")
    defaults = cast(Arguments, {"field_depth": 0, "depth": 6, "tolerance": 1e-3, **arguments})
    defaults["settings"] = {"Distance/Extrapolate": "no", **(defaults.get("settings") or {})}
    solver = Solver(domain, **defaults)
    landmarks: list[Any] = [f"vertex {point}" if isinstance(point, int) else point
                            for point in points_of(points, solver.domain)]
    count = len(landmarks)
    found = Distances(np.zeros((count, count)), np.zeros((count, count)), np.eye(count, dtype=bool))
    for k in range(count - 1):
        row = solver.distance(points=landmarks[k + 1:], end_point=landmarks[k])
        for key, matrix in vars(found).items():
            matrix[k, k + 1:] = matrix[k + 1:, k] = row[key]
    return found
