"""The compiled part: include/sigfem/solver.h, as python/module.cc binds it."""
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Flat = NDArray[np.float64]

class View(bytearray):
    """A flat buffer of numbers."""

class Description:
    field_depth: int | None
    def __init__(self, other: Description = ...) -> None: ...
    def set(self, keyword: str, value: object) -> None: ...
    def assign(self, settings: list[str]) -> None: ...
    def set_mesh(self, vertices: _Flat, coordinates: int, cells: NDArray[np.int64],
                 corners: int, types: list[int]) -> None: ...

class Function:
    def __init__(self, evaluate: Callable[[View, int], _Flat], takes_time: bool) -> None: ...

class Options:
    communicator: int | None
    on_note: Callable[[str], object] | None
    on_progress: Callable[[float], object] | None

class Answer:
    letters: int
    depth: int
    times: list[float]
    converged: bool
    warnings: list[str]
    report: str
    values: View
    standard_errors: View
    def geometry(self) -> list[dict[str, Any]]: ...
    def save(self, folder: str) -> list[str]: ...
    def save_alone(self, folder: str) -> None: ...
    def take_fields(self, other: Answer) -> None: ...
    def fields(self) -> list[tuple[float, View, int, View, int, dict[str, View]]]: ...

class Solver:
    def __init__(self) -> None: ...
    def solve(self, description: Description, options: Options) -> Answer: ...
    def simulate(self, description: Description, options: Options) -> Answer: ...

class Numbers:
    def __init__(self, shape: list[int], read: Callable[[int, int], _Flat],
                 is_single: bool) -> None: ...

class DataOptions:
    def __init__(self, layout: str, letters: int | None, depth: int | None, point: int | None,
                 paths: int | None, tolerance: float | None, times: list[float],
                 integrals: str) -> None: ...

_Data = str | Answer | Numbers
_Level = tuple[int, float, float, float | None, float | None]

def write_folder(path: str, files: dict[str, bytes]) -> list[str]: ...
def compare(a: _Data, b: _Data, hints: DataOptions) -> tuple[int, list[_Level], str]: ...
def signatures(paths: _Data, depth: int, time_letter: str, integrals: str, times: list[float],
               step: float | None, coordinates: int | None, extrapolates: bool,
               threads: int | None) -> tuple[int, View]: ...
def fit(description: Description, paths: _Data, times: list[float], step: float | None,
        fixed: list[str], options: Options) -> Answer: ...
def recover(data: list[_Data], hints: DataOptions, options: Options) -> Answer: ...
