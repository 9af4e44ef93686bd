"""A solve as a function of constants and arrays, with its gradient. JAX and PyTorch wrap this."""
import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from . import mesh_data
from .algebra import Array
from .domains import DomainLike
from .errors import InputError
from .questions import COEFFICIENTS, Arguments, describe
from .results import Result
from .solver import Solver

# So many results wait for their gradient. That of an earlier one takes another solve.
KEPT_RESULTS = 16
# What decides the shape of the values. Other keywords may refuse inputs that only stand in.
SHAPING = {"depth", "points", "one_form", "time_letter", "integrals", "principal_components",
           "drift", "dimension", "cloud_method", "smoothing", "constants", "settings",
           *mesh_data.KEYWORDS}

Shapes = tuple[tuple[int, ...], ...]


class Differentiable:
    """The inputs come as names, and as many arrays. One with no axis is a constant."""

    def __init__(self, domain: DomainLike, arguments: Arguments) -> None:
        if unknown := arguments.keys() - Arguments.__annotations__.keys():
            raise TypeError(f"there is no argument {min(unknown)!r}; see sigfem.solve")
        if not isinstance(arguments.get("constants") or {}, Mapping):
            raise InputError("constants: give them by name, as in {'k': 0.5}")
        self._given: dict[str, Any] = dict(arguments)
        self._solver = Solver(domain, **arguments)
        self._results: OrderedDict[object, Result] = OrderedDict()
        self._shapes: dict[object, tuple[int, ...]] = {}
        self._lock = threading.RLock()  # a compiled program may call from several threads

    def values(self, names: Sequence[str], inputs: Sequence[Any]) -> Array:
        return self._result(names, inputs, may_recall=False).values.copy()

    def gradient(self, names: Sequence[str], inputs: Sequence[Any], weights: Any) -> list[Array]:
        result = self._result(names, inputs, may_recall=True)
        found = result.gradient(np.asarray(weights, np.float64))
        return [np.reshape(found[name], np.shape(one)) for name, one in zip(names, inputs)]

    def shape(self, names: Sequence[str], shapes: Shapes) -> tuple[int, ...]:
        """That of the values, for inputs whose numbers are not known yet."""
        key = tuple(names), shapes
        if key not in self._shapes:
            generic = 0.618
            own = self._keywords(names, [np.full(shape, generic) for shape in shapes])
            points, words, _, _ = self._sizes({**self._given, **own})
            times = self._given.get("times")
            self._shapes[key] = (1 if times is None else np.size(times),
                                 points if self._given.get("start_density") is None else 1, words)
        return self._shapes[key]

    def _sizes(self, arguments: dict[str, Any]) -> tuple[int, int, int, int]:
        domain = self._solver.domain
        own: Any = {name: value for name, value in arguments.items() if name in SHAPING}
        return describe("motion", domain, domain.compiled(), own).sizes()

    @cached_property
    def _rows(self) -> dict[str, int]:
        bare = {name: value for name, value in self._given.items() if name not in COEFFICIENTS}
        return dict(zip(mesh_data.KEYWORDS, self._sizes(bare)[2:]))

    def _keyword_for(self, name: str, rows: int) -> str:
        known = [keyword for keyword in mesh_data.KEYWORDS
                 if name in (self._given.get(keyword) or {})]
        known = known or [keyword for keyword in mesh_data.KEYWORDS
                          if name in getattr(self._solver.domain, keyword)]
        fitting = known or [keyword for keyword, count in self._rows.items() if count == rows]
        if len(fitting) == 1:
            return fitting[0]
        vertices, cells = self._rows.values()
        remedy = ("give a first value in point_data or cell_data, to say which it is" if fitting
                  else "give a row for each of them, or one number for a constant")
        raise InputError(f"{name} has {rows} rows, and the domain has {vertices} vertices and "
                         f"{cells} cells with data; {remedy}")

    def _keywords(self, names: Sequence[str], inputs: Sequence[Array]) -> dict[str, Any]:
        own = {keyword: dict(self._given.get(keyword) or {})
               for keyword in ("constants", *mesh_data.KEYWORDS)}
        for name, one in zip(names, inputs):
            if one.ndim:
                own[self._keyword_for(name, len(one))][name] = one
            else:
                own["constants"][name] = float(one)
        return own

    def _result(self, names: Sequence[str], inputs: Sequence[Any], may_recall: bool) -> Result:
        arrays = [np.asarray(one, np.float64) for one in inputs]
        key = tuple((name, one.shape, one.tobytes()) for name, one in zip(names, arrays))
        with self._lock:
            if not may_recall or key not in self._results:
                self._results.pop(key, None)
                self._results[key] = self._solver.solve(field_depth=0,
                                                        **self._keywords(names, arrays))
                while len(self._results) > KEPT_RESULTS:
                    self._results.popitem(last=False)
            return self._results[key]
