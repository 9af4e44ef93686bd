"""The constants of a model, from the user's own paths."""
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

import numpy as np

from . import core
from .algebra import Array
from .compiled import options_for, warn_of
from .domains import DomainLike, as_domain
from .estimates import LazyReport, Report
from .origin import Computed, Copied, Origin
from .progress import Progress
from .questions import Arguments, ModelArguments, describe, progress_of
from .results import save
from .sources import Data, Sources, times_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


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

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the report, and a parameter file with the constants that were found."""
        save(self.origin, folder)

    def __repr__(self) -> str:
        figures = (f"{name} = {value:.5g} ± {self.standard_errors[name]:.2g}"
                   for name, value in self.constants.items())
        return (f"<Fit: {', '.join(figures)}; p = {self.p_value:.2g}"
                f"{'' if self.converged else ', NOT converged'}>")


def fit(domain: DomainLike, paths: Data, *, fixed: str | Sequence[str] = (),
        step: float | None = None, **keywords: "Unpack[ModelArguments]") -> Fit:
    """The `constants` that bring a model's expected signatures nearest to those of some paths.

    The paths are positions, in any form that `compare` takes, and each has its own start. The
    values in `constants` are first guesses, but for the names in `fixed`. Paths that bring no times
    need `times`, which is one duration, one for each path, or those of the nodes from 0; or else
    the `step` between frames. See `solve` for the rest.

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
    with Sources() as sources, Progress(progress_of(arguments), options):
        answer, constants, p_value, covariance = core.fit(
            description, sources.of(paths), times, step,
            [fixed] if isinstance(fixed, str) else list(fixed), options)
    warn_of(answer)
    return Fit({name: value for name, value, _ in constants},
               {name: error for name, _, error in constants},
               np.nan if p_value is None else p_value, covariance.reshape(len(constants), -1),
               LazyReport.of(answer.report), Computed(answer))
