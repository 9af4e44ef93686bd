"""The simulation against NumPy, against the solver, and against the reference tables."""
import time

import numpy as np
from cases.harness import REFERENCE, SHARED, read_levels, worst_error

from .common import Figure, timed_solve

CASE = REFERENCE / "sphere_motion.prm"
ONE_TIME = ["Depth=4", "Times=1"]


def numpy_rate(paths, steps=50):
    """Path-steps a second of a projected walk with Horner's update, paths on the last axis."""
    rng, start = np.random.default_rng(0), time.perf_counter()
    x = np.tile([[0.0], [0.0], [1.0]], paths)
    levels = [np.ones((1, paths))] + [np.zeros((3**n, paths)) for n in range(1, 5)]
    for _ in range(steps):
        noise = rng.standard_normal((3, paths)) / steps**0.5
        moved = x + noise - x * (noise * x).sum(axis=0)
        moved /= np.sqrt((moved * moved).sum(axis=0))
        increment, x = moved - x, moved
        for n in range(4, 0, -1):
            term = levels[0]
            for k in range(1, n + 1):
                term = (term[:, None] * (increment / (n - k + 1))).reshape(-1, paths)
                term += levels[k]
            levels[n] = term
    return paths * steps / (time.perf_counter() - start)


def simulate(paths, *settings, **options):
    return timed_solve(f"Monte Carlo/Paths={paths}", *settings, command="simulate", **options)


def path_steps():
    theirs = max(numpy_rate(paths) for paths in (256, 512, 1024, 4096, 16384) for _ in range(3))
    result = simulate(1000000, *ONE_TIME, "Monte Carlo/Steps=100", case=CASE)[1]
    ours = 1e8 / result.report["timings"]["paths"]
    yield Figure("path-steps a second over NumPy's, in batches that fit the cache", ours / theirs,
                 at_least=10, detail=f"{ours:.2g}, {theirs:.2g}")
    yield Figure("the same, with 100,000 paths in one array", ours / numpy_rate(100000, 20),
                 at_least=10)


def three_digits():
    truth = read_levels(REFERENCE / "sphere_motion.csv")

    def curve(runs):
        return [(seconds, worst_error(result.levels, truth)) for seconds, result in runs]

    def describe(points):
        return "; ".join(f"{error:.0e} in {seconds:.2g} s" for seconds, error in points)

    solved = curve(timed_solve(*ONE_TIME, f"Tolerance={tolerance}", case=CASE, repeats=3)
                   for tolerance in (1e-1, 1e-3, 1e-5, 1e-7, 1e-9))
    runs = [simulate(paths, *ONE_TIME, case=CASE) for paths in (10**4, 10**5, 10**6, 4 * 10**6)]
    # The standard error, not one run's luck, says when three digits are had; it falls like 1/√time.
    seconds, result = runs[-1]
    needed = seconds * (max(result.report["estimated_error"]) / 1e-3)**2
    yield Figure("three digits, times sooner", needed / solved[1][0], at_least=30,
                 detail=f"{needed:.0f} s by Monte Carlo")
    yield Figure("solver: least error", solved[-1][1], detail=describe(solved))
    yield Figure("Monte Carlo: least error", curve(runs)[-1][1], detail=describe(curve(runs)))


def z_scores():
    """At 200,000 paths, over all the words that vary."""
    pooled = []
    for name in ("sphere_motion", "torus_forms", "disc_stopped", "spot_motion", "sphere_bridge",
                 "torus_bridge", "sphere_short_bridge", "sphere_drift", "sphere_drift_bridge",
                 "jacobi", "ornstein_uhlenbeck", "double_well_stopped"):
        folder = SHARED / "reference" if name.startswith("spot") else REFERENCE
        if not folder.exists():
            continue
        result = simulate(200000, case=folder / f"{name}.prm", ranks=2)[1]
        truth, values = read_levels(folder / f"{name}.csv"), result.levels
        errors = read_levels(result.folder / "signature.csv", "std_error")
        gaps, sigmas = (np.concatenate(parts) for parts in zip(
            *((values[key] - truth[key], errors[key]) for key in values)))
        scores = gaps[sigmas > 1e-11] / sigmas[sigmas > 1e-11]
        pooled.append(np.mean(scores**2))
        yield Figure(f"rms z, {name}", pooled[-1]**0.5,
                     detail=f"largest {np.abs(scores).max():.1f}")
    yield Figure("rms z, all cases", np.mean(pooled)**0.5, at_least=0.8, at_most=1.2)
