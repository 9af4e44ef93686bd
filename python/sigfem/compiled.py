"""The compiled part's answers, as results and warnings."""
import inspect
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from . import core
from .algebra import Array
from .development import Characteristic
from .errors import InputError, SigfemWarning, ToleranceWarning
from .geometry import Geometry
from .origin import Computed
from .results import Result
from .words import all_words


def options_for(comm: Any) -> core.Options:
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


def result_of(answer: core.Answer, origin: Computed) -> Result:
    words = all_words(answer.letters, answer.depth)
    values, errors = (flat.reshape(len(answer.times), -1, len(words)) if flat.size else None
                      for flat in (answer.values, answer.standard_errors))
    assert values is not None
    return Result(Path("the result"), np.array(answer.times), words, values, errors,
                  json.loads(answer.report), origin)


def characteristic_of(answer: core.Answer, origin: Computed, is_stack: bool) -> Characteristic:
    report = json.loads(answer.report)
    size, choices = report["development"]["size"], report["development"]["choices"]

    def entries(flat: Array) -> Any:
        rows = flat.reshape(len(answer.times), -1, 1 + 2 * choices * size * size)
        numbers = rows[..., 1:].copy().view(np.complex128)
        stack = np.moveaxis(numbers.reshape(*rows.shape[:2], choices, size, size), 2, 0)
        return stack if is_stack else stack[0]

    is_simulated = answer.standard_errors.size > 0
    return Characteristic(np.array(answer.times), entries(answer.values),
                          np.abs(entries(answer.standard_errors)) if is_simulated else None,
                          report, origin)


def geometry_of(answer: core.Answer, origin: Computed) -> Geometry:
    return Geometry(answer.geometry(), json.loads(answer.report), origin,
                    result_of(answer, origin) if answer.depth > 0 else None)
