"""The runs behind docs/performance.md, and boxes that are far wider than their paths go, against
version 0.3.0."""
import sys

import numpy as np

from .common import (FOLDER, PROGRAMS, Figure, against_version, in_turn, megabytes,
                     released_program, timed_program)
from .manifolds import TORUS, random_torus
from .real_meshes import DEFAULTS, affine_letters, by_default, folded_sphere
from .short_bridges import torus_bridge
from .speed import WALK, bob

WARM_CALLS = """
import sys, timeit
sys.path.insert(0, sys.argv[1])
import sigfem
from benchmarks.statistics import WELL, double_well
paths = double_well(0)
WELL |= {"window": "whole"} if hasattr(sigfem, "Tracks") else {}
call = {"fit": lambda: sigfem.fit(sigfem.Box([(-3, 3)]), paths, threads=1, **WELL),
        "Heston": lambda: sigfem.solve(
            sigfem.Space(2), depth=6, time_letter=True, points=[[0, 0.04]], threads=1,
            drift="-y/2, 2*(0.04 - y)", diffusion="y, -0.2*y; -0.2*y, 0.09*y")}[sys.argv[2]]
print(min(timeit.repeat(call, number=1, repeat=50)))
"""


def compared(name, rounds, *settings, at_most=1.1, **options):
    (old, before), (new, now) = against_version("0.3.0", rounds, *settings, code=None, **options)
    return Figure(f"{name}: time over that of 0.3.0", new / old, at_most=at_most, detail="; ".join(
        f"{seconds:.2f} s, {megabytes(run):.0f} MB, estimate "
        f"{max(np.array(run.report['estimated_error'], float)):.0e}"
        for seconds, run in ((new, now), (old, before))))


def short_runs():
    for name in "spot.obj", "bob_tri.obj", "plate_holes.STL", "voxels.obj":
        yield compared(name, 3, *by_default(name), case=DEFAULTS)
    yield compared("Bob on two threads", 3, *by_default("bob_tri.obj"), case=DEFAULTS, threads=2)
    yield compared("Bob on two ranks", 3, *by_default("bob_tri.obj"), case=DEFAULTS, ranks=2)
    yield compared("split words", 3, *bob())
    yield compared("a level set", 3, "Manifold/Shape=level set", "Manifold/Bounds=-4,4;-4,4;-2,2",
                   "Manifold/Level set=(x^2 + y^2 + z^2 + 3)^2 - 16*(x^2 + y^2)", case=TORUS)
    for method in "heat kernel", "saddle point":
        yield compared(f"q = 10, {method}", 3, *torus_bridge(10, method), threads=2)
    for call in "fit", "Heston":
        old, new = in_turn(3, *(
            lambda build=build: float(timed_program(sys.executable, "-Bc", WARM_CALLS,
                                                    build / "python", call)[1])
            for build in (released_program("0.3.0").parent, PROGRAMS)))
        yield Figure(f"{call}, warm: time over that of 0.3.0", new / old, at_most=1.1,
                     detail=f"{1000 * new:.1f} ms; {1000 * old:.1f} ms")


def long_runs():
    spot = by_default("spot.obj")
    points = np.random.default_rng(0).choice(2930, 100, replace=False)
    np.save(FOLDER / "cloud.npy", random_torus(20000))
    yield compared("protein.ply", 2, *by_default("protein.ply"), case=DEFAULTS)
    yield compared("300,000 faces", 1, *folded_sphere(), case=DEFAULTS)
    yield compared("30 letters", 1, *spot, *affine_letters(), case=DEFAULTS)
    yield compared("100 points", 1, *spot, "Points=" + ";".join(f"vertex {k}" for k in points),
                   case=DEFAULTS)
    yield compared("every word", 1, *bob(), WALK)
    yield compared("a cloud", 1, "Manifold/Shape=file", f"Manifold/File={FOLDER}/cloud.npy",
                   "Tolerance=1e-4", case=TORUS)
    for q, method in (100, "saddle point"), (100, "short lifetime"), (1e5, "geodesic limit"):
        yield compared(f"q = {q:g}, {method}", 1, *torus_bridge(q, method), threads=2)


def wide_boxes():
    """Version 0.3.0 put no condition on a wall that paths do not reach."""
    for name, width, drift, diffusion, start in (
            ("a pendulum", 8, "y, -sin(x) - y", "0.2, 0; 0, 1", "1, 0"),
            ("a turning drift", 5, "sin(y) - x, -x/2 - y", "1", "0, 0"),
            ("a double well", 4, "x - x^3, -y", "0.5", "0.5, 0"),
            ("a very wide box", 100, "tanh(y), -tanh(x)", "1", "0, 0"),
            ("a diffusion that varies", 10, "-x, -y", "1 + sin(x)/2", "0, 1"),
            ("a volume", 6, "tanh(y/3), 0, 0", "1", "0, 0, 0")):
        bounds = "; ".join([f"-{width}, {width}"] * len(start.split(",")))
        for fields in "0", "auto":
            yield compared(f"{name}, field depth {fields}", 1, "Manifold/Shape=box", "Times=1",
                           f"Manifold/Bounds={bounds}", f"Process/Drift={drift}", "Depth=3",
                           f"Process/Diffusion={diffusion}", f"Points={start}",
                           f"Output/Field depth={fields}", case=DEFAULTS, at_most=2)
