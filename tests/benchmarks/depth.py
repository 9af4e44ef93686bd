"""Deep signatures."""
import json
import math

import numpy as np
from cases.harness import EXAMPLES, REFERENCE, worst_error

from .common import Figure, timed_solve

CASE = REFERENCE / "sphere_motion.prm"


def deep_words():
    settings = ["Times=1", "Tolerance=1e-4"]
    seconds, result = timed_solve(*settings, "Depth=12", case=CASE)
    yield Figure("GiB at depth 12", result.report["peak_memory_bytes"] / 2**30, at_most=2,
                 detail=f"{result.values.size} words in {seconds:.0f} s")
    (split, halves), (walk, whole) = (
        timed_solve(*settings, "Depth=10", f"Solver/Split words={choice}", case=CASE)
        for choice in ("auto", "no"))
    yield Figure("split over walk, depth 10", walk / split, at_least=10,
                 detail=f"{split:.1f} s, {walk:.0f} s; they differ by "
                        f"{worst_error(halves.levels, whole.levels):.0e}")


def distance():
    """Problem = distance at depth 8, with default settings."""
    cases = {f"sphere of radius {radius:g}, {arc:g} radii": (arc * radius, [
        f"Manifold/Radii={radius}", f"Bridge/End point=0, 0, {radius}",
        f"Points={radius * math.sin(arc)}, 0, {radius * math.cos(arc)}"])
        for radius, arc in ((0.1, 0.4), (1, 1), (10, 1.5))}
    cases["flat torus"] = (math.hypot(1.2, 0.5), [
        "Manifold/Shape=flat torus", "Bridge/End point=1, 0, 1, 0",
        f"Points={np.cos(1.2)}, {np.sin(1.2)}, {np.cos(0.5)}, {np.sin(0.5)}"])
    for name, (exact, settings) in cases.items():
        seconds, result = timed_solve(*settings, "Tolerance=1e-4", case=EXAMPLES / "distance.prm",
                                      ranks=2)
        point, = json.loads((result.folder / "geometry.json").read_text())["points"]
        error, estimate = abs(point["distance"] - exact) / exact, point["distance_error"] / exact
        yield Figure(f"relative error, {name}", error, at_most=min(1e-3, float(f"{estimate:.1g}")),
                     detail=f"estimated {estimate:.0e}; {seconds:.0f} s on two ranks")
