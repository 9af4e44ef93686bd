"""The constants of a model, from the user's own paths."""
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

import numpy as np

from . import core
from .algebra import Array
from .compiled import options_for, warn_of
from .domains import DomainLike, as_domain
from .errors import InputError
from .estimates import LazyReport, Report
from .origin import Computed, Copied, Origin
from .progress import Progress
from .questions import Arguments, ModelArguments, describe, progress_of
from .results import save
from .sources import Data, python_messages, source_of, times_of
from .tracks import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

WINDOWS = {"auto": 0, "whole": -1}


@dataclass(frozen=True, repr=False)
class Fit:
    """`standard_errors` is inf for a constant that the data cannot determine. `p_value` is that of
    the test of the model, or nan if no word is left for one. `covariance` goes by `constants`, and
    `report["fit"]` has the rest."""

    constants: dict[str, float]
    standard_errors: dict[str, float]
    p_value: float
    covariance: Array
    report: Report = LazyReport.field()
    origin: Origin = field(default_factory=Copied)

    @property
    def undetermined(self) -> list[str]:
        return [name for name, error in self.standard_errors.items() if np.isinf(error)]

    @property
    def converged(self) -> bool:
        """Whether the standard errors hold, if the model is right."""
        return bool(self.report["converged"])

    def plot(self) -> "Figure":
        """The words of the data and of the model against the length of a window, and the
        residuals."""
        from .fit_plots import plot_fit
        return plot_fit(self.report)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the report, and a parameter file with the constants that were found."""
        save(self.origin, folder)

    def __repr__(self) -> str:
        figures = (f"{name} = {value:.5g} ± {self.standard_errors[name]:.2g}"
                   for name, value in self.constants.items())
        notes = "".join(f"\n  {note}" for note in self.report["fit"]["notes"])
        return (f"<Fit: {', '.join(figures)}; p = {self.p_value:.2g}"
                f"{'' if self.converged else ', NOT converged'}{notes}>")


def _window(window: int | str) -> int:
    if isinstance(window, str) and window in WINDOWS:
        return WINDOWS[window]
    if not isinstance(window, (int, np.integer)) or not 1 <= window < 2**31:
        raise InputError(f"window: {window!r} is not allowed; give a number of steps, 'auto' or "
                         "'whole'")
    return int(window)


def _amount(name: str, amount: float | str | None) -> float | str:
    try:
        return amount if isinstance(amount, str) else 0.0 if amount is None else float(amount)
    except TypeError:
        raise InputError(f"{name}: give one number, or the name of a constant") from None


def _bounds(bounds: Mapping[str, tuple[float | None, float | None]] | None
            ) -> dict[str, tuple[float, float]]:
    try:
        return {name: (-np.inf if low is None else float(low),
                       np.inf if high is None else float(high))
                for name, (low, high) in dict(bounds or {}).items()}
    except (TypeError, ValueError):
        raise InputError("bounds: give a pair for each name, as in {'D': (0, None)}") from None


def fit(domain: DomainLike, paths: Data, *, fixed: str | Sequence[str] = (),
        step: float | None = None, window: int | str = "auto", noise: float | str | None = None,
        exposure: float | str | None = None, observed: str | Sequence[str] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        **keywords: "Unpack[ModelArguments]") -> Fit:
    """The `constants` that bring a model's expected signatures nearest to those of some paths.

    The paths are positions, in any form that `compare` takes, or one long series. The values in
    `constants` are first guesses. See `solve` for the rest of the model.

    Parameters
    ----------
    fixed, bounds
        The constants that keep their values, and the least and the most of others.
    times, step
        For paths that bring no times: one duration, one for each path, or the times of the nodes
        from 0; or else the time between frames.
    window
        How many steps are set against the model at a time, or "whole" for a signature of each path.
    noise, exposure
        The standard deviation of each coordinate's error, and the time over which each node is
        averaged. Each is a number, or the name of a constant.
    observed
        The coordinates that the paths have, such as ["x"]. The others are hidden.

    Examples
    --------
    >>> steps = np.random.default_rng(1).normal(0.02, 0.1, size=(1000, 100, 1))
    >>> walks = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
    >>> found = fit(Space(1), walks, constants={"b": 0}, drift="b", times=1, depth=2)
    >>> abs(found.constants["b"] - 2) < 3 * found.standard_errors["b"]
    True
    """
    arguments = cast(Arguments, keywords)
    times, shape = times_of(arguments.pop("times", None)), as_domain(domain)
    description = describe("motion", shape, shape.compiled(), arguments)
    options = options_for(arguments.get("comm"))
    wanted = core.FitOptions(times, step, listed(fixed), _bounds(bounds), _window(window),
                             _amount("noise", noise), _amount("exposure", exposure),
                             listed(observed))
    with python_messages(), Progress(progress_of(arguments), options):
        answer, constants, p_value, covariance = core.fit(description, source_of(paths), wanted,
                                                          options)
    warn_of(answer)
    return Fit({name: value for name, value, _ in constants},
               {name: error for name, _, error in constants},
               np.nan if p_value is None else p_value, covariance.reshape(len(constants), -1),
               LazyReport.of(answer.report), Computed(answer))
