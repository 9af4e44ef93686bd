"""The simulation against NumPy, against the solver, and against the reference tables."""
import numpy as np
from cases.harness import REFERENCE, read_levels, table_case

from . import numpy_paths
from .common import Figure, timed_solve

CASE = REFERENCE / "sphere_motion.prm"
ONE_TIME = ["Depth=4", "Times=1"]


def numpy_rate(paths, steps=50):
    """Path-steps a second."""
    return paths * steps / next(numpy_paths.estimates(numpy_paths.on_sphere([0, 0, 1], 1), steps, 4,
                                                      paths))[1]


def simulate(paths, *settings, **options):
    return timed_solve(f"Monte Carlo/Paths={paths}", *settings, command="simulate", **options)


def path_steps():
    theirs = max(numpy_rate(paths) for paths in (256, 512, 1024, 4096, 16384) for _ in range(3))
    result = simulate(1000000, *ONE_TIME, "Monte Carlo/Steps=100", case=CASE)[1]
    ours = 1e8 / result.report["timings"]["paths"]
    yield Figure("path-steps a second over NumPy's, in batches that fit the cache", ours / theirs,
                 at_least=10, detail=f"{ours:.2g}, {theirs:.2g}")


def z_scores():
    """At 200,000 paths, over all the words that vary."""
    pooled = []
    for name in ("sphere_motion", "torus_forms", "disc_stopped", "spot_motion", "sphere_bridge",
                 "torus_bridge", "sphere_short_bridge", "sphere_drift", "sphere_drift_bridge",
                 "jacobi", "ornstein_uhlenbeck", "double_well_stopped"):
        case = table_case(name) if name.startswith("spot") else REFERENCE / f"{name}.prm"
        result = simulate(200000, case=case, ranks=2)[1]
        truth, values = read_levels(case.with_suffix(".csv")), result.levels
        errors = read_levels(result.folder / "signature.csv", "std_error")
        gaps, sigmas = (np.concatenate(parts) for parts in zip(
            *((values[key] - truth[key], errors[key]) for key in values)))
        scores = gaps[sigmas > 1e-11] / sigmas[sigmas > 1e-11]
        pooled.append(np.mean(scores**2))
        yield Figure(f"rms z, {name}", pooled[-1]**0.5,
                     detail=f"largest {np.abs(scores).max():.1f}")
    yield Figure("rms z, all cases", np.mean(pooled)**0.5, at_least=0.8, at_most=1.2)
