"""What a case asks for, and how it is computed."""
from collections.abc import Callable
from dataclasses import dataclass

from . import tables


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Points are in the shape's own coordinates. Formulas are as in a parameter file."""
    shape: object
    depth: int
    times: list
    points: list
    end_point: tuple = None  # of a bridge
    drift: str = None
    diffusion: str = None
    one_forms: str = None  # a row for each letter; dF by default
    time_letter: str = None  # "first" or "last"


@dataclass(frozen=True, kw_only=True)
class Case:
    """`method(problem, resolution)` gives an array (point, word) for each time and level."""
    name: str
    title: str
    problem: Problem
    method: Callable
    coarse: object = None  # a closed form has no resolution
    fine: object = None
    tolerance: float = 1e-6  # what the parameter file asks of the solver
    # Errors that both resolutions share, so that their gap hides them. Both are relative to a
    # level's norm, and are given only where they exceed that gap and the table's last digit.
    round_off: float = 0  # which differs from one machine to the next
    error_in_time: float = 0  # which does not

    def compute(self):
        """The table at the fine resolution, and its gap to that at the coarse one."""
        coarse, fine = (tables.tabulate(self.problem.times, self.method(self.problem, resolution))
                        for resolution in (self.coarse, self.fine))
        table = tables.without_noise(fine)
        return table, tables.gap(table, coarse)
