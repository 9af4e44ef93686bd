"""Short bridges on smooth shapes, and the choice among the methods."""
import itertools

import numpy as np
from cases.harness import EXAMPLES, REFERENCE, effectivities

from .common import Figure, against_version, timed_solve

TWO_STARTS = (REFERENCE / "sphere_short_bridge.prm", [
    "Points=0.479425538604, 0, 0.877582561890; 0.534724416037, 0.712965888049, 0.453596121426"])


def short_bridges():
    """One core, the whole process, fields and all."""
    for name, (case, settings) in ("two starts", TWO_STARTS), ("distance.prm",
                                                               (EXAMPLES / "distance.prm", [])):
        (old, _), (new, _) = against_version("0.1.0", 2, *settings, "Output/Field depth=auto",
                                             case=case)
        yield Figure(f"{name}: times 0.1.0", old / new, at_least=5,
                     detail=f"{old:.1f} s, {new:.1f} s")


def short_estimates():
    """On smooth shapes, at d²/2t of about 11, against the heat kernel at a far finer tolerance."""
    rng, ratios = np.random.default_rng(4), []
    shapes = {"sphere": ("1", [0, 0, 1]), "ellipsoid": ("1.5, 1, 0.8", [0, 0, 0.8]),
              "torus": ("2, 1", [2, 0, 1])}
    for (shape, (radii, end)), depth in itertools.product(shapes.items(), (2, 3, 4)):
        angle, length = rng.uniform(0, 2 * np.pi), rng.uniform(0.3, 0.55)
        start = np.add(end, [length * np.cos(angle), length * np.sin(angle), -length**2 / 2])
        time = length**2 / 2 / rng.uniform(9.5, 12)
        settings = ["Problem=bridge", f"Manifold/Shape={shape}", f"Manifold/Radii={radii}",
                    f"Depth={depth}",
                    f"Points={start.tolist()}", f"Bridge/End point={end}", f"Times={time}"]
        truth = timed_solve(*settings, "Tolerance=2e-6", threads=2, code=None)[1]
        for tolerance in 1e-2, 1e-3:
            result = timed_solve(*settings, f"Tolerance={tolerance}",
                                 "Bridge/Method=short lifetime", threads=2, code=None)[1]
            if truth.report["converged"]:
                ratios.append(effectivities(result, truth.levels, 2e-6))
    largest, least = np.transpose(ratios)
    yield Figure("estimate over true error: median", np.median(largest),
                 detail=f"{len(ratios)} runs")
    yield Figure("the least of any level", least.min(), at_least=1)


def torus_bridge(q, method):
    ends = ["Points=2.1213, 2.1213, 0", "Bridge/End point=2, 0, 1"]  # 2.3 apart
    return ["Problem=bridge", "Manifold/Shape=torus", *ends, f"Times={2.3**2 / 2 / q}",
            "Tolerance=1e-4", f"Bridge/Method={method}"]


def bridge_methods():
    """The seconds of each method that meets 1e-4 at depth 4, with no fields, on two threads."""
    for q, methods in ((10, ["heat kernel", "saddle point", "short lifetime"]),
                       (100, ["saddle point", "short lifetime"]),
                       (1e5, ["short lifetime", "geodesic limit"])):
        for method in methods:
            seconds, result = timed_solve(*torus_bridge(q, method), threads=2, code=None)
            yield Figure(f"torus, q = {q:g}, {method}: seconds", seconds,
                         detail=f"estimate {max(result.report['estimated_error']):.0e}")
