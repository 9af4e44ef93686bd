"""The true error against the seconds on one core, for the solver and for Monte Carlo."""
import numpy as np
from cases.harness import REFERENCE, ROOT, find_mesh, read_levels, read_obj, table_case, worst_error
from matplotlib.figure import Figure as Picture

from . import numpy_paths
from .common import Figure, timed_solve

EQUAL_ERROR = 2e-2
PATIENCE = 100  # seconds, after which Monte Carlo is stopped
PICTURE = ROOT / "output" / "error_against_time.png"


def numpy_curve(process, duration, truth):
    """With the best batch, and the fewest steps that reach the error. Only that run is counted."""
    batch = min((512, 2048, 8192),
                key=lambda size: next(numpy_paths.estimates(process, 16, 4, size))[1] / size)
    curves = []
    for steps in 32, 64, 128:
        curve, limit = [], min([PATIENCE] + [done[-1][0] for done in curves])
        for _, seconds, levels in numpy_paths.estimates(process, steps, 4, batch):
            curve.append((seconds, worst_error({(duration, 0, n): level
                                                for n, level in enumerate(levels, 1)}, truth)))
            if curve[-1][1] <= EQUAL_ERROR or seconds > min(limit, PATIENCE * steps / 512):
                break
        if curve[-1][1] <= EQUAL_ERROR:
            curves.append(curve)
    return min(curves, key=lambda done: done[-1][0], default=curve)


def error_against_time():
    """Depth 4, one time and one point. It draws output/error_against_time.png."""
    spot = table_case("spot_motion")
    cases = {
        "sphere": (REFERENCE / "sphere_motion.prm", 1.0, [], (1e-2, 1e-4, 1e-6, 1e-8),
                   lambda start: numpy_paths.on_sphere(start, 1)),
        "Spot": (spot, 0.1, ["Points=vertex 0"], (2e-2, 1e-3, 1e-4),
                 lambda start: numpy_paths.on_mesh(*read_obj(find_mesh("spot.obj")), 0, 0.1)),
        "Ornstein-Uhlenbeck": (REFERENCE / "ornstein_uhlenbeck.prm", 0.5, [],
                               (1e-2, 1e-4, 1e-6, 1e-8), lambda start: numpy_paths.diffusing(
            start, 0.5, lambda x: np.array([x[1] - x[0], 0.3 - x[0] - x[1] / 2]),
            np.linalg.cholesky([[1, 0.3], [0.3, 0.5]])))}
    picture = Picture(figsize=(10, 3.3), layout="constrained")
    for axes, (name, (case, duration, more, tolerances,
                      process)) in zip(picture.subplots(1, 3, sharey=True), cases.items()):
        truth, settings = read_levels(case.with_suffix(".csv")), ["Depth=4", f"Times={duration}",
                                                                  *more]
        runs = {"solver": [timed_solve(*settings, f"Tolerance={tolerance}", case=case)
                           for tolerance in tolerances],
                "sigfem simulate": [timed_solve(*settings, f"Monte Carlo/Paths={paths}", case=case,
                                                command="simulate")
                                    for paths in (3000, 30000, 300000)]}
        curves = {label: [(seconds, worst_error(result.levels, truth)) for seconds, result in found]
                  for label, found in runs.items()}
        theirs = numpy_curve(process(runs["solver"][0][1].report["points"][0]), duration, truth)
        (slow, coarse), (fast, fine) = theirs[-1], curves["solver"][0]
        yield Figure(f"{name}: to {EQUAL_ERROR}, times sooner than {numpy_paths.LIBRARY}",
                     slow / fast,
                     detail=f"{'more, since it was stopped at ' * (coarse > EQUAL_ERROR)}"
                            f"{coarse:.1e} in {slow:.1f} s; ours {fine:.0e} in {fast:.2f} s")
        for label, curve in curves.items():
            axes.loglog(*zip(*curve), "o-", label=label)
        axes.loglog(*zip(*theirs), label=f"paths with {numpy_paths.LIBRARY}")
        axes.set(title=name, xlabel="seconds on one core")
        axes.grid(alpha=0.25)
    picture.axes[0].set(ylabel="true relative error")
    picture.axes[1].legend(loc="lower right")
    PICTURE.parent.mkdir(exist_ok=True)
    picture.savefig(PICTURE, dpi=120)


def time_to_tolerance():
    """Default settings, fields and all, on two cores. The reference tables give the true errors."""
    for name in "spot", "plate", "voxel", "protein":
        case = table_case(f"{name}_motion")
        for tolerance in 1e-2, 1e-3, 1e-4:
            seconds, result = timed_solve(f"Tolerance={tolerance}", "Output/Field depth=auto",
                                          case=case, threads=2)
            yield Figure(f"{name} at {tolerance:.0e}: true error",
                         worst_error(result.levels, read_levels(case.with_suffix(".csv"))),
                         at_most=tolerance,
                         detail=f"{seconds:.1f} s, {result.report['unknowns']:,} unknowns")
