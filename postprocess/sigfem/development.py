"""Developments of paths into matrices, and the folders that hold them."""
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .algebra import Array
from .derivatives import Gradient, by_name, weights_for
from .errors import InputError
from .estimates import Estimates, LazyReport, Report, caveat_of
from .fields import Fields, at_time
from .origin import Copied, Origin, Stored
from .results import read_json, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def matrices_of(flat: Array, shape: tuple[int, ...]) -> NDArray[np.complex128]:
    """From the solver's row for each time and point, in the shape of `Characteristic.values`."""
    times, points, size = shape[-4:-1]
    numbers = flat.reshape(times, points, -1)[..., 1:].copy().view(np.complex128)
    return np.moveaxis(numbers.reshape(times, points, -1, size, size), 2, 0).reshape(shape)


@dataclass(frozen=True, repr=False)
class Characteristic:
    """Φ = Σ_w Ψ_w M_w1 ... M_wn. The complex `values` have the shape (times, points, k, k), after
    the axis of a stack if there is one. Only a simulation has `std_errors`."""

    times: Array
    values: NDArray[np.complex128]
    std_errors: Array | None
    report: Report = LazyReport.field()
    origin: Origin = field(default_factory=Copied)
    known: Estimates | None = None

    @cached_property
    def _estimates(self) -> Estimates:
        times, points = self.values.shape[-4:-2]
        return self.known or Estimates.of_report(self.report, times, points, 2)

    @property
    def points(self) -> Array:
        return self._estimates.points.copy()

    @property
    def converged(self) -> bool:
        return self._estimates.converged

    @cached_property
    def errors(self) -> Array:
        """Of the modulus of each entry's error: the solver's estimate for all the entries of that
        time and point together, or a simulation's standard error. It is inf if unknown."""
        if self.std_errors is not None:
            return self.std_errors
        return np.zeros(self.values.shape) + self._estimates.absolute_errors[:, :, 1, None, None]

    @cached_property
    def derivatives(self) -> dict[str, NDArray[np.complex128]]:
        """As for a Result."""
        return by_name(self.report, lambda: self.origin.derivatives()[0],
                       lambda flat: matrices_of(flat, self.values.shape))

    @cached_property
    def derivative_errors(self) -> dict[str, Array]:
        """As for `errors`."""
        shape = self.values.shape
        return by_name(self.report, lambda: self.origin.derivatives()[1],
                       lambda flat: np.zeros(shape) + flat[1::2].reshape(*shape[-4:-2], 1, 1))

    def gradient(self, weights: ArrayLike) -> Gradient:
        """That of `(weights * values).sum().real`, as for a Result."""
        shape = self.values.shape
        stack = np.moveaxis(weights_for(self.values, weights).reshape(-1, *shape[-4:]), 0, 2)
        rows = np.ascontiguousarray(stack.conj()).reshape(*shape[-4:-2], -1).view(np.float64)
        return self.origin.gradient(np.pad(rows, [(0, 0), (0, 0), (1, 0)]))

    @cached_property
    def fields(self) -> list[Fields]:
        """Φ over the mesh, as "phi_1_2_real" or, for the third of a stack, "phi3_1_2_real"."""
        return self.origin.fields()

    def plot(self, field: str | None = None, *, time: float | None = None) -> "Figure":
        """Draws one of the `fields`, by default the first."""
        from .field_plots import plot_field
        first = "phi1_1_1_real" if self.report["development"]["choices"] > 1 else "phi_1_1_real"
        return plot_field(at_time(self.fields, time), field or first, self.report, None)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the folder that the command would."""
        save(self.origin, folder)

    def __repr__(self) -> str:
        return (f"<Characteristic: shape {self.values.shape}, error {self.errors.max():.1e}"
                f"{caveat_of(self.report)}{'' if self.converged else ', NOT converged'}>")


def load_characteristic(folder: str | os.PathLike[str]) -> Characteristic:
    """Reads the result folder of a development. One choice of matrices is no stack."""
    path = Path(folder)
    report, errors = read_json(path / "report.json"), None
    try:
        values = np.load(path / "development.npy")
        if report["command"] == "simulate":
            errors = np.loadtxt(path / "development.csv", delimiter=",", skiprows=1,
                                usecols=-1).reshape(values.shape)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot read a development from {path}: {error}") from error
    choices: Any = 0 if len(values) == 1 else ...
    times = [float(time) for time in report["times"]]
    return Characteristic(np.array(times), values[choices],
                          None if errors is None else errors[choices], report, Stored(path, times))
