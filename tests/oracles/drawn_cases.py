"""Seeded cases on the circle and on an interval, which mix two or three features at a time, and
the solver's verdict on each against the oracle."""
import time
import warnings
from dataclasses import dataclass, field

import numpy as np

import sigfem

from . import curve

FEATURES = ("drift", "barrier", "diffusion", "bridge", "wave", "killing", "payoff", "wall", "start",
            "letters")
EXCLUSIVE = [{"bridge", "start"}, {"bridge", "wave", "killing"}, {"bridge", "wave", "payoff"}]
# A case whose truth is less sure than this is not counted.
SURE = 1e-6
# What rounding can leave in both of the oracle's grids: by a finite time, and by the time that
# paths take to cross a barrier.
ROUNDING, ROUNDING_FOR_EVER = 1e-7, 1e-6


@dataclass
class Case:
    """Formulas are in u, the angle or the coordinate, and hold for NumPy and for the solver."""

    features: set
    bounds: tuple | None
    time: float = 1
    start: float | str = 0.0
    end: float | None = None
    drift: str = "0"
    diffusion: str = "1"
    letters: list = field(default_factory=lambda: [("1", "0")])
    depth: int = 2
    stops: tuple = (False, False)
    killing: str | None = None
    payoff: str | None = None
    jumps: tuple = ()
    matrices: tuple | None = None
    tolerance: float = 1e-4


def draw(seed):
    random = np.random.default_rng(seed)

    def number(low, high):
        return float(f"{random.uniform(low, high):.4g}")

    def decades(low, high, signed=False):
        sign = random.choice([-1, 1]) if signed else 1
        return float(f"{sign * np.exp(random.uniform(np.log(low), np.log(high))):.3g}")

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    features = EXCLUSIVE[0]
    while any(both <= features for both in EXCLUSIVE):
        features = set(map(str, random.choice(FEATURES, one_of(2, 3), replace=False)))
    is_circle = "wall" not in features and random.random() < 0.5
    # v is u in units of the domain, and runs from −π to π.
    unit = 1 if is_circle else decades(0.01, 100)
    noise = decades(0.01, 100) if "diffusion" in features else 1
    v, rate = f"(u/{unit})", noise / unit**2
    case = Case(features, None if is_circle else (-np.pi * unit, np.pi * unit),
                time=decades(0.03, 300) / rate, start=number(-3, 3) * unit,
                tolerance=one_of(1e-3, 1e-4, 1e-4, 1e-4, 1e-6))

    def ripple():
        return f"cos({one_of(1, 1, 2, 3)}*{v} + {number(0, 6)})"

    pushes = []
    if "drift" in features:
        pushes.append(one_of(f"{decades(0.1, 15, True)}",
                             f"{decades(0.1, 10, True)}*(1 + {number(0, 1.5)}*{ripple()})",
                             f"{decades(0.1, 10)}*{ripple() if is_circle else '(-' + v + ')'}"))
    if "barrier" in features:  # of so many kT
        height = decades(1, 30)
        pushes.append(f"{height / 2}*sin(2*{v}) + {number(-0.3, 0.3)}*{ripple()}")
    if pushes:
        case.drift = f"{noise / unit}*({' + '.join(pushes)})"
    if "diffusion" in features:
        case.diffusion = one_of(f"{noise}", f"{noise}*(1 + {number(0, 0.7)}*{ripple()})")
    if "bridge" in features:
        case.end = number(-3, 3) * unit
    if "letters" in features:
        case.letters = one_of([(ripple(), "0")], [("1", "0"), ("0", "1")], [("0", ripple())],
                              [("1", "0"), (f"exp({ripple()})", f"{rate * unit}*{ripple()}")])
    case.depth = one_of(1, 2) if len(case.letters) > 1 else one_of(1, 2, 3, 4)
    if "wave" in features:
        case.matrices = tuple(1j * (decades(0.3, 25) / unit if form != "0"
                                    else decades(0.3, 100) / case.time) for form, _ in case.letters)
    if "killing" in features:
        case.killing = f"{decades(0.01, 10) / case.time}*({number(-0.5, 2)} + {ripple()})"
    if "payoff" in features:
        edge = number(-2.5, 2.5)
        case.payoff = one_of(ripple(), f"exp({decades(0.1, 5)}*{ripple()})",
                             f"(cos({v}) > cos({edge}))")
        if ">" in case.payoff:
            case.jumps = tuple(sorted(one % (2 * np.pi) if is_circle else one * unit
                                      for one in (-edge, edge)))
    if "wall" in features:
        case.stops = one_of((True, True), (True, False), (False, True))
        if not features & {"bridge", "killing", "wave"} and random.random() < 0.3:
            case.time = np.inf
    if "start" in features:
        is_stationary = "wall" not in features and random.random() < 0.6
        case.start = "stationary" if is_stationary else f"exp({decades(0.3, 30)}*{ripple()})"
    return case


def truth_of(case):
    """The values and their errors, or None if the oracle is not sure of them."""
    def function(text):
        return text and (lambda u: eval(text, {"u": u, "exp": np.exp, "sin": np.sin,
                                               "cos": np.cos}) + np.zeros_like(u))

    def measure(values, gaps):
        if case.matrices:
            return abs(gaps[0]) / max(abs(values[0]), 1e-3)
        return np.max([np.linalg.norm(level) for level in levels_of(case, gaps)]
                      / sizes_of(case, values))

    is_formula = isinstance(case.start, str) and case.start != "stationary"
    gap, values, errors = curve.solve(curve.Diffusion(
        case.bounds, function(case.drift), function(case.diffusion),
        [tuple(map(function, letter)) for letter in case.letters], case.time,
        function(case.start) if is_formula else case.start, case.depth, case.end, case.stops,
        function(case.killing), function(case.payoff), case.jumps, case.matrices), measure)
    return (values, errors) if gap < SURE else None


def sizes_of(case, values):
    """The norms of the levels. One that vanishes takes its size from its neighbours."""
    norms = np.array([np.linalg.norm(level) for level in levels_of(case, values)])
    unit = case.bounds[1] if case.bounds else 1
    return np.maximum(norms, 1e-3 * np.max(norms / unit**np.arange(len(norms)))
                      * min(unit, case.time**0.5)**np.arange(len(norms))) + 1e-300


def levels_of(case, values):
    return np.split(values, np.cumsum(len(case.letters)**np.arange(case.depth)))


def arguments_of(case):
    """The domain and the keywords of `sigfem.solve`."""
    is_circle = case.bounds is None

    def scalar(text):
        return text.replace("u", "atan2(y, x)" if is_circle else "x")

    def tangent(text):
        return f"-y*({scalar(text)}), x*({scalar(text)})" if is_circle else scalar(text)

    def point(u):
        return [np.cos(u), np.sin(u)] if is_circle else [u]

    arguments = dict(times=case.time, depth=case.depth, tolerance=case.tolerance, field_depth=0)
    if case.drift != "0":
        arguments["drift"] = tangent(case.drift)
    if is_circle or case.letters != [("1", "0")]:
        arguments["one_form"] = "; ".join(f"{tangent(form)}, {scalar(rate)}"
                                          for form, rate in case.letters)
    for name, text in (("diffusion", case.diffusion != "1" and case.diffusion),
                       ("killing_rate", case.killing), ("payoff", case.payoff)):
        if text:
            arguments[name] = scalar(text)
    if isinstance(case.start, str):
        arguments["start_density"] = scalar(case.start)
    else:
        arguments["points"] = [point(case.start)]
    if case.end is not None:
        arguments["end_point"] = point(case.end)
    if any(case.stops):
        arguments["boundary"] = "stopped"
        if not all(case.stops):
            arguments["stops_where"] = "x < 0" if case.stops[0] else "x > 0"
    return sigfem.Circle() if is_circle else sigfem.Box([case.bounds]), arguments


@dataclass
class Verdict:
    outcome: str  # "right", "wrong", "flagged" or "refused"
    seconds: float
    excess: float = 0  # the largest true error of a level, over its estimate


def judge(case, truth, **more):
    domain, arguments = arguments_of(case)
    arguments.update({"progress": False, **more})
    start = time.monotonic()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = (sigfem.characteristic(domain, np.reshape(case.matrices, (-1, 1, 1)),
                                            **arguments)
                      if case.matrices else sigfem.solve(domain, **arguments))
    except sigfem.InputError:
        return Verdict("refused", time.monotonic() - start)
    seconds, (values, doubts) = time.monotonic() - start, truth
    gaps = result.values.ravel() - values
    sizes = np.abs(values) if case.matrices else np.repeat(
        sizes_of(case, values), len(case.letters)**np.arange(case.depth + 1))
    rounding = (ROUNDING if np.isfinite(case.time) else ROUNDING_FOR_EVER) * sizes
    levels = zip(*([part] if case.matrices else levels_of(case, part)
                   for part in (gaps, 3 * doubts + rounding, result.errors.ravel())))
    excess = max(np.linalg.norm(gap) / (np.linalg.norm(doubt) + errors[0] + 1e-300)
                 for gap, doubt, errors in levels)
    outcome = "flagged" if not result.converged else "right" if excess <= 1 else "wrong"
    return Verdict(outcome, seconds, excess)
