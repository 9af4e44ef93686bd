"""The compiled part's answers, as results and warnings."""
import inspect
import warnings
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from . import core
from .development import Characteristic, matrices_of
from .errors import InputError, SigfemWarning, ToleranceWarning
from .estimates import Estimates, LazyReport
from .geometry import Geometry
from .origin import Computed
from .results import Result
from .words import all_words

Stack = NDArray[np.complex128]


class Communicator(Protocol):
    """One of mpi4py."""

    def py2f(self) -> int: ...


def options_for(comm: Communicator | None) -> core.Options:
    options = core.Options()
    if comm is not None:
        if not hasattr(comm, "py2f"):
            raise InputError("comm: give a communicator of mpi4py, such as MPI.COMM_WORLD")
        options.communicator = comm.py2f()
    return options


def warn_of(answer: core.Answer) -> None:
    """Gives the warnings of the log as Python's, at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    if not answer.converged:
        lines = answer.warnings or ["see the report"]
        warnings.warn("the result has missed its tolerance, or is flagged: " + "\n".join(lines),
                      ToleranceWarning, level)
        return
    for line in answer.warnings:
        warnings.warn(line, SigfemWarning, level)


def _estimates_of(answer: core.Answer) -> Estimates:
    shape = len(answer.times), len(answer.points), answer.depth + 1
    return Estimates.of_tables(answer.points, answer.converged, shape, answer.estimates)


def result_of(answer: core.Answer, origin: Computed) -> Result:
    words = all_words(answer.letters, answer.depth)
    values, errors = (flat.reshape(len(answer.times), -1, len(words)) if flat.size else None
                      for flat in (answer.values, answer.standard_errors))
    assert values is not None
    return Result(Path("the result"), np.array(answer.times), words, values, errors,
                  LazyReport.of(answer.report), origin, _estimates_of(answer))


def characteristic_of(answer: core.Answer, origin: Computed, stack: Stack,
                      is_stack: bool) -> Characteristic:
    shape = (len(stack),) * is_stack + (len(answer.times), len(answer.points), *stack.shape[-2:])
    is_simulated = answer.standard_errors.size > 0
    return Characteristic(
        np.array(answer.times), matrices_of(answer.values, shape),
        np.abs(matrices_of(answer.standard_errors, shape)) if is_simulated else None,
        LazyReport.of(answer.report), origin, _estimates_of(answer))


def geometry_of(answer: core.Answer, origin: Computed) -> Geometry:
    return Geometry(answer.geometry(), LazyReport.of(answer.report), origin,
                    result_of(answer, origin) if answer.depth > 0 else None)
