"""Fractional Brownian motion, and lifted rough volatility."""
import sys
import warnings

import numpy as np
from oracles import gaussian, lifted

from .common import PROGRAMS, Figure
from .polynomial import seconds_of

sys.path.insert(0, str(PROGRAMS / "python"))


def rough_speed():
    from sigfem import Space, solve
    plane = {"domain": Space(2), "time_letter": "first"}
    for name, most, model in [
        ("the plane with time, H = 0.4, depth 6", 1, plane | {"hurst": 0.4, "depth": 6}),
        ("the same for H = 0.6 at depth 8", 60, plane | {"hurst": 0.6, "depth": 8}),
        ("a polyline of 252 steps at depth 6", None,
         plane | {"hurst": 0.1, "depth": 6, "polyline_steps": 252}),
        ("lifted Heston, 20 factors, depth 4", 5, lifted.model(20) | {"domain": Space(21)}),
    ]:
        found = []
        seconds = min(seconds_of(lambda: found.append(solve(threads=2, progress=False, **model)))
                      for _ in range(2))
        yield Figure(f"{name}: seconds", seconds, at_most=most,
                     detail=f"estimate {max(found[0].report['estimated_error']):.0e}")
    yield Figure("its cumulants: relative gap to Riccati's equations", at_most=1e-9,
                 value=np.abs(lifted.cumulants_of(found[0]) / lifted.cumulants(20, 1) - 1).max())


def gaussian_estimates():
    from sigfem import Space, solve
    for way, given in ("`Hurst`", lambda h: {"hurst": h}), (
            "`Covariance`", lambda h: {"covariance": gaussian.fractional(h)}):
        ratios, gaps = [], []
        for hurst in np.random.default_rng(7).uniform(0.3, 0.9, 60):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                result = solve(Space(2), time_letter="first", progress=False, **given(hurst))
            for word, value in gaussian.closed_forms(hurst).items():
                index = result.index([letter + 1 for letter in word])
                gap = abs(result.values[0, 0, index] - value)
                ratios.append(result.errors[0, 0, index] / max(gap, 1e-300))
                gaps.append(gap if hurst >= 0.35 else 0)
        yield Figure(f"{way}: the least estimate over the error", min(ratios), at_least=1)
        yield Figure(f"{way}: the largest error from H = 0.35 on", max(gaps), at_most=1e-5)
