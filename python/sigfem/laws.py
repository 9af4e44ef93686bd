"""The law of a single integral along the path, by inverting its characteristic function."""
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .algebra import Array
from .domains import DomainLike
from .errors import InputError, SigfemWarning, ToleranceWarning
from .questions import Coefficient, ProcessArguments
from .settings import real_array
from .solver import Solver

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The first window, in standard deviations to each side: an exponential tail has 1e-5 beyond it.
FIRST_REACH = 8
MOST_FREQUENCIES = 512
GRID_POINTS = 401
# A transform that keeps more of its size than this, as λ grows by 1.4, falls too slowly.
LEAST_FALL = 0.6
# A transform that has fallen can rise again, in peaks as wide as the one at 0. They are looked for
# in steps of PROBE_STEP / σ, and on a curve, where that is cheap, in at least so many steps.
PROBE_STEP = 2
PROBES_ON_A_CURVE = 64
# That of a normal law is below any tolerance from this λσ on.
FALLEN = 5


@dataclass(frozen=True, repr=False)
class Law:
    """The `probabilities` of the `values`, if the integral has a period, and otherwise its
    `density` there; the other is None. It and its `errors` have the shape (times, points, values).

    `values` has that shape too if it depends on the point, as the angle of an open bridge does.
    """

    times: Array
    values: Array
    probabilities: Array | None
    density: Array | None
    errors: Array
    converged: bool

    def __repr__(self) -> str:
        return (f"<Law: {'probabilities of' if self.density is None else 'density at'} "
                f"{self.values.shape[-1]} values, error {self.errors.max():.1e}"
                f"{'' if self.converged else ', NOT converged'}>")


class _Transform:
    """E exp(iλ ∫φ), kept by λ. The first axis of what it returns runs over those."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._known: dict[float, tuple[NDArray[np.complex128], Array]] = {}
        self._missed: set[float] = set()

    def has_converged(self, frequencies: Array) -> bool:
        return self._missed.isdisjoint(frequencies)

    def __call__(self, frequencies: Array) -> tuple[NDArray[np.complex128], Array]:
        if new := [one for one in frequencies if one not in self._known]:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", SigfemWarning)
                found = self._solver.characteristic(1j * np.reshape(new, (-1, 1, 1, 1)))
            self._missed.update([] if found.converged else new)
            # The estimate is of the stack's norm, so the mean error is no larger than this.
            errors = found.errors[..., 0, 0] / np.sqrt(len(new))
            self._known.update(zip(new, zip(found.values[..., 0, 0], errors)))
        values, errors = zip(*(self._known[one] for one in frequencies))
        return np.array(values), np.array(errors)


def _inverse(values: NDArray[np.complex128], frequencies: Array, weights: Array,
             at: Array) -> Array:
    """Σ weight Re(value exp(−iλx)), where x has the shape (times, points, any)."""
    total: Array = sum(weight * (value[..., None] * np.exp(-1j * frequency * at)).real
                       for value, frequency, weight in zip(values, frequencies, weights))
    return total


def _on_a_lattice(transform: _Transform, period: float, centre: float, reach: float,
                  tolerance: float) -> tuple[Array, Array, Array, bool]:
    (mass, turn), errors = transform(np.array([0, 2 * np.pi / period]))
    if (np.abs(np.abs(turn) - np.abs(mass)) > 10 * errors.sum(axis=0) + 10 * tolerance).any():
        raise InputError(f"period: the integral does not keep to steps of {period:g}; give its "
                         "period, or none for a density")
    phase = np.angle(turn * mass.conj()) / (2 * np.pi)
    offsets = period * np.where(np.abs(phase) <= errors.sum(axis=0), 0, phase)[..., None]
    half = 2**int(np.ceil(np.log2(max(4, reach / period))))
    while True:
        half = min(half, MOST_FREQUENCIES)
        frequencies = np.pi / period * np.arange(half + 1) / half
        weights = np.r_[0.5, np.ones(half - 1), 0.5] / half
        values, errors = transform(frequencies)
        at = offsets + period * (round(centre / period) + np.arange(-half, half + 1))
        chances = _inverse(values, frequencies, weights, at)
        # What lies beyond the window comes back in at its other side, and is less than at the edge.
        edge = np.abs(chances[..., [0, 1, -2]]).max(axis=-1)
        if edge.max() <= tolerance or half == MOST_FREQUENCIES:
            error = np.tensordot(weights, errors, 1) + edge
            return at[..., 1:-1], chances[..., 1:-1], error, bool(
                edge.max() <= tolerance and transform.has_converged(frequencies))
        half *= 2


def _pieces_of_a_path(solver: Solver, times: Array) -> float:
    """How many stretches a path has, in each of which it spreads as in flat space. The law has no
    finer structure than the integral along one of those gives it."""
    if not np.isfinite(times).any():
        return 1
    rungs = 4.0**np.arange(-6, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SigfemWarning)
        motion = solver.solve(one_form=None, end_point=None, payoff=None, killing_rate=None,
                              times=times[np.isfinite(times)].max() * rungs, depth=2,
                              tolerance=1e-2)
    n = motion.letters
    rates = motion.cumulants()[..., 1 + n::n + 1].sum(axis=-1) / rungs[:, None]
    has_changed = (np.abs(rates - rates[0]) > rates[0] / 4).any(axis=1)
    return float(1 / rungs[has_changed].min(initial=1))


@dataclass(frozen=True)
class _Revivals:
    """The search for peaks of the transform, which atoms and periodic densities make."""

    transform: _Transform
    step: float
    needed: int  # of the probes
    wanted: int

    def beyond(self, frequency: float, tolerance: float) -> tuple[float, Array | float, bool]:
        """The last frequency at which it has risen, or 0; what all the probes would add to a
        density; and whether those that are needed have converged."""
        mass = np.abs(self.transform(np.zeros(1))[0][0])
        first, last, rest = int(frequency / self.step) + 1, 0.0, np.zeros(mass.shape)
        while first <= self.wanted:
            end = min(2 * first, self.wanted + 1)
            frequencies = self.step * np.arange(first, end)
            values, errors = self.transform(frequencies)
            if not self.transform.has_converged(frequencies):
                return last, rest, first > self.needed
            rest += np.maximum(np.abs(values) - errors, 0).sum(axis=0) * self.step / np.pi
            has_risen = (np.abs(values) > errors + tolerance * mass / 4).any(axis=(1, 2))
            first, last = end, frequencies[has_risen].max(initial=last)
        return last, rest, True


def _with_a_density(transform: _Transform, revivals: _Revivals, at: Array | None, centre: float,
                    reach: float, tolerance: float) -> tuple[Array, Array, Array, bool]:
    count, earlier = 8, np.inf
    while True:
        frequencies = np.pi / reach * np.arange(count + 1)
        weights = np.r_[0.5, np.ones(count)] / reach
        values, errors = transform(frequencies)
        grid = centre + reach * np.linspace(-1, 1, GRID_POINTS)
        density = _inverse(values, frequencies, weights, grid)
        allowed = tolerance * np.abs(density).max(axis=-1)
        # The terms that are left out sum to no more than the last quarter, if they fall fast, and
        # else to about as much as the last half.
        moduli = np.abs(values) / reach
        last, before = moduli[-(count // 4):].sum(axis=0), moduli[count // 2:].sum(axis=0)
        rest = np.where(4 * last < before, last, 2 * before)
        edge, error = np.abs(density[..., 0]), np.tensordot(weights, errors, 1)
        has_fallen = (rest <= allowed + error).all()
        is_inside = (edge <= allowed + error + rest).all()
        is_idle = count >= 64 and not has_fallen and last.max() / count > LEAST_FALL * earlier
        earlier = np.inf if has_fallen else last.max() / count
        if not (has_fallen and is_inside or is_idle or count >= MOST_FREQUENCIES):
            reach, count = (2 * reach, 2 * count) if has_fallen else (
                reach, count + count // (2 if count & (count - 1) == 0 else 3))
            continue
        peak, further, is_sure = revivals.beyond(frequencies[-1], tolerance) if has_fallen else (
            0, 0, False)
        # With so many, the last quarter is clear of the peak.
        needed = int(4 / 3 * (peak + revivals.step) * reach / np.pi)
        if peak and count < MOST_FREQUENCIES and needed <= 2 * MOST_FREQUENCIES:
            count = needed
            continue
        if at is not None:
            is_near = np.abs(at - centre) <= reach
            grid, density = at, is_near * _inverse(values, frequencies, weights, at)
        return grid, density, error + rest + edge + further, bool(
            is_sure and is_inside and not peak and transform.has_converged(frequencies))


def law(domain: DomainLike, one_form: Coefficient, *, period: float | None = None,
        at: ArrayLike | None = None, **arguments: "Unpack[ProcessArguments]") -> Law:
    """The law of ∫φ for a one-form of one letter, along motion or bridges.

    With a `period`, such as 2π for the angle of a loop round a hole, it gives the probabilities of
    the values. Otherwise it gives the density, on a grid or `at` some values. See `solve`.

    >>> law(Box([(-9, 9)]), "1", times=1, at=[0, 1]).density.round(4)
    array([[[0.3989, 0.242 ]]])
    """
    if period is not None and (at is not None or not 0 < period < np.inf):
        raise InputError("period: give a positive one, and then no `at`")
    if arguments.get("integrals") == "ito":
        raise InputError("integrals: give Itô's integral as Stratonovich's, with its correction as "
                         "the coefficient of dt")
    places = None if at is None else real_array(at, "at").ravel()
    if places is not None and not (places.size and np.isfinite(places).all()):
        raise InputError("at: give some finite values")
    arguments.setdefault("field_depth", 0)
    solver = Solver(domain, one_form=one_form, **arguments)
    moments = solver.solve(depth=2, tolerance=1e-2)
    if moments.letters != 1:
        raise InputError(f"one_form: it makes {moments.letters} letters; give one, and no time")
    mean, spread = moments.cumulants()[..., 1], np.sqrt(np.abs(2 * moments.cumulants()[..., 2]))
    low, high = (mean - FIRST_REACH * spread).min(), (mean + FIRST_REACH * spread).max()
    if period is None and not high - low > 1e-3 * abs(high):
        raise InputError(f"the integral is all but fixed at {high:g}, and has no density")

    transform, tolerance = _Transform(solver), arguments.get("tolerance", 1e-4)
    window = (low + high) / 2, (high - low) / 2, tolerance
    if period is None:
        needed = int(FALLEN * np.sqrt(_pieces_of_a_path(solver, moments.times)) / PROBE_STEP)
        is_on_a_curve = moments.report["mesh"]["dimension"] == 1
        revivals = _Revivals(transform, PROBE_STEP / spread.max(), needed,
                             max(needed, PROBES_ON_A_CURVE * is_on_a_curve))
        values, shares, error, converged = _with_a_density(transform, revivals, places, *window)
    else:
        values, shares, error, converged = _on_a_lattice(transform, period, *window)
    if values.ndim > 1 and np.ptp(values, axis=(0, 1)).max() <= error.max():
        values = values[0, 0]
    if not converged:
        warnings.warn(f"the law has missed its tolerance, and its error is about {error.max():.1e}"
                      + ("" if period else "; it may have atoms, kinks or a period"),
                      ToleranceWarning, 2)
    return Law(moments.times, values, shares if period else None, None if period else shares,
               np.zeros(shares.shape) + error[..., None], converged)
