"""The compiled part: include/sigfem/solver.h, as solver/python/module.cc binds it."""
from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

_Flat = NDArray[np.float64]
_Point = list[float] | int

class View(bytearray):
    """A flat buffer of numbers."""

class Domain:
    def __init__(self, settings: list[str]) -> None: ...
    @staticmethod
    def mesh(vertices: _Flat, coordinates: int, cells: NDArray[np.int64],
             corners: int) -> Domain: ...

class Function:
    def __init__(self, evaluate: Callable[[View, int], _Flat]) -> None: ...

class Kind:
    motion: ClassVar[Kind]
    bridge: ClassVar[Kind]
    curvature: ClassVar[Kind]
    distance: ClassVar[Kind]

class Question:
    kind: Kind
    times: list[float]
    points: list[_Point]
    end_point: _Point | None
    drift: str | Function | None
    diffusion: str | Function | None
    one_form: str | Function | None
    field_depth: int | None
    settings: list[str]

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
    geometry_text: str
    values: View
    standard_errors: View
    def save(self, folder: str) -> list[str]: ...
    def take_fields(self, other: Answer) -> None: ...
    def fields(self) -> list[tuple[float, View, int, View, int, dict[str, View]]]: ...

class Solver:
    def __init__(self, domain: Domain) -> None: ...
    def solve(self, question: Question, options: Options) -> Answer: ...
    def simulate(self, question: Question, options: Options) -> Answer: ...

class Numbers:
    def __init__(self, shape: list[int], read: Callable[[int, int], _Flat],
                 is_single: bool) -> None: ...

class DataOptions:
    def __init__(self, layout: str, letters: int | None, depth: int | None, point: int | None,
                 paths: int | None, tolerance: float | None, times: list[float]) -> None: ...

_Data = str | Answer | Numbers
_Level = tuple[int, float, float, float | None, float | None]

def compare(a: _Data, b: _Data, hints: DataOptions) -> tuple[int, list[_Level], str]: ...
def recover(data: list[_Data], hints: DataOptions, options: Options) -> Answer: ...
