"""The classes of include/sigfem, over the functions of python/module.cc."""
import atexit
import importlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .algebra import Array


@cache
def _native() -> Any:
    """It is loaded at its first use, since deal.II takes half a second."""
    try:
        native = importlib.import_module("._native", __package__)
    except ImportError as error:
        raise ImportError(f"sigfem's compiled part cannot be loaded ({error}); use './run python', "
                          "or 'pip install .' at the top of the checkout") from error
    atexit.register(native.stop_other_calls)
    os.register_at_fork(after_in_child=native.forget_other_calls)
    return native


def array_at(address: int, size: int, kind: str, owner: object) -> NDArray[Any]:
    """For the compiled part: a flat array of its numbers, which keeps their owner."""
    interface = {"version": 3, "data": (address, False), "shape": (size,),
                 "typestr": np.dtype(kind).str}
    return (np.asarray(SimpleNamespace(__array_interface__=interface, owner=owner)) if size
            else np.empty(0, kind))


@dataclass(frozen=True)
class Function:
    evaluate: Callable[[Array, int], Array]
    takes_time: bool
    constants: list[str]


@dataclass(frozen=True)
class Numbers:
    shape: list[int]
    read: Callable[[int, int], Array]
    is_single: bool


@dataclass(frozen=True)
class Column:
    name: str
    numbers: Array
    texts: list[str]
    is_in_seconds: bool


@dataclass(frozen=True)
class LongTable:
    file: str
    columns: list[Column]
    groups: Array
    path: list[str]
    time: str
    frame: str
    coordinates: list[str]


@dataclass(frozen=True)
class FitOptions:
    times: list[float]
    step: float | None
    fixed: list[str]
    bounds: dict[str, tuple[float, float]]
    window: int  # 0 for auto, and -1 for whole paths
    noise: float | str
    exposure: float | str
    observed: list[str]


@dataclass
class Options:
    threads: int | None = None
    communicator: int | None = None
    on_note: Callable[[str], object] | None = None
    on_progress: Callable[[float], object] | None = None


@dataclass(frozen=True)
class DataOptions:
    layout: str
    letters: int | None
    depth: int | None
    point: int | None
    paths: int | None
    tolerance: float | None
    times: list[float]
    integrals: str


class Description:
    def __init__(self, other: "Description | None" = None) -> None:
        self.handle: object = _native().new_description(other.handle if other else None)

    @property
    def leaves_fields_open(self) -> bool:
        return _native().field_depth(self.handle) is None

    @property
    def constant_names(self) -> list[str]:
        return list(_native().constant_names(self.handle))

    def sizes(self) -> tuple[int, int, int, int]:
        """Without solving: its points and words, and the vertices and cells of its mesh."""
        points, words, vertices, cells = _native().sizes_of(self.handle)
        return points, words, vertices, cells

    def set(self, keyword: str, value: object) -> None:
        _native().set(self.handle, keyword, value)

    def assign(self, settings: list[str]) -> None:
        _native().assign(self.handle, settings)

    def set_mesh(self, vertices: Array, coordinates: int, cells: NDArray[np.int64], corners: int,
                 types: list[int]) -> None:
        _native().set_mesh(self.handle, vertices, coordinates, cells, corners, types)

    def set_rates(self, shape: tuple[int, int], rows: NDArray[np.int64],
                  columns: NDArray[np.int64], rates: Array) -> None:
        _native().set_rates(self.handle, *shape, rows, columns, rates)


@dataclass(frozen=True, eq=False)
class Answer:
    handle: object
    letters: int
    depth: int
    times: list[float]
    converged: bool
    warnings: list[str]
    report: str
    values: Array
    standard_errors: Array
    points: list[list[float]]
    estimates: tuple[Array, ...]  # those of include/sigfem/answer.h, in their order
    derivatives: tuple[Array, Array]

    def gradient(self, weights: Array
                 ) -> tuple[list[tuple[str, list[int], Array]], list[tuple[str, str]]]:
        """The names with their shapes and numbers, and those that are left out with the reason."""
        found, omitted = _native().gradient(self.handle, np.ascontiguousarray(weights), Options())
        return found, omitted

    def geometry(self) -> list[dict[str, Any]]:
        return list(_native().geometry(self.handle))

    def save(self, folder: str, is_alone: bool = False) -> list[str]:
        return list(_native().save(self.handle, folder, is_alone))

    def take_fields(self, other: "Answer") -> None:
        _native().take_fields(self.handle, other.handle)

    def fields(self) -> list[tuple[float, Array, int, NDArray[np.int32], int, dict[str, Array]]]:
        """The time, the positions and their coordinates, the cells and their corners, the rest."""
        return list(_native().fields(self.handle))


class Solver:
    def __init__(self) -> None:
        self._handle = _native().new_solver()

    def solve(self, description: Description, options: Options,
              by_simulation: bool = False) -> Answer:
        return Answer(*_native().solve(self._handle, description.handle, options, by_simulation))


Data = str | Answer | Numbers | LongTable
Level = tuple[int, float, float, float | None, float | None]


def read_points(keyword: str, text: str) -> list[list[float] | int | str]:
    return list(_native().read_points(keyword, text))


def coordinate_columns(header: list[str]) -> list[int]:
    return list(_native().coordinate_columns(header))


def write_folder(path: str, files: dict[str, bytes]) -> list[str]:
    return list(_native().write_folder(path, files))


def compare(a: Data, b: Data, hints: DataOptions) -> tuple[int, list[Level], str]:
    verdict, levels, table = _native().compare(a, b, hints)
    return verdict, levels, table


def recover(data: list[Data], hints: DataOptions, options: Options) -> Answer:
    return Answer(*_native().recover(data, hints, options))


def signatures(paths: Data, depth: int, time_letter: str, integrals: str, times: list[float],
               step: float | None, coordinates: int | None, extrapolates: bool,
               options: Options) -> tuple[int, Array]:
    """The number of paths, and their rows."""
    count, rows = _native().signatures(paths, depth, time_letter, integrals, times, step,
                                       coordinates, extrapolates, options)
    return count, rows


def fit(description: Description, paths: Data, wanted: FitOptions, options: Options
        ) -> tuple[Answer, list[tuple[str, float, float]], float | None, Array]:
    """With each constant's name, value and standard error; the p-value; and the covariance."""
    answer, constants, p_value, covariance = _native().fit(
        description.handle, paths, wanted, options)
    return Answer(*answer), constants, p_value, covariance
