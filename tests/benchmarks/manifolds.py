"""What a level set and a point cloud cost, against the shape and the mesh that they stand for."""
import numpy as np
from cases.harness import REFERENCE, read_fields, read_levels, worst_error
from cases.surfaces import random_torus

from .common import FOLDER, Figure, in_turn, timed_solve, timer

TORUS = REFERENCE / "torus_motion.prm"


def level_set():
    """The whole process at 1e-6, on one thread."""
    quartic = ["Manifold/Shape=level set", "Manifold/Bounds=-4, 4; -4, 4; -2, 2",
               "Manifold/Level set=(x^2 + y^2 + z^2 + 3)^2 - 16*(x^2 + y^2)"]
    ours, built_in = in_turn(3, timer(*quartic, case=TORUS), timer(case=TORUS))
    yield Figure("the quartic over the built-in torus", ours / built_in, at_most=3,
                 detail=f"{ours:.1f} s, {built_in:.1f} s")


def point_cloud():
    """Random points of the torus at the default tolerance, and the surface that they gave."""
    truth = read_levels(REFERENCE / "torus_motion.csv")
    common = ["Manifold/Shape=file", "Tolerance=1e-4"]
    cloud = [*common, f"Manifold/File={FOLDER}/cloud.npy"]
    for count in 1250, 5000, 20000:
        np.save(FOLDER / "cloud.npy", random_torus(count))
        result = timed_solve(*cloud, case=TORUS, code=None)[1]
        yield Figure(f"the error of {count} points", worst_error(result.levels, truth),
                     at_most=5e-3 if count == 20000 else None,
                     detail=f"estimated {max(result.report['estimated_error']):.1e}")
    built = timed_solve(*cloud, "Depth=1", "Output/Field depth=1", "Manifold/Refinements=0",
                        "Manifold/Degree=1", case=TORUS)[1]
    arrays = read_fields(next(built.folder.glob("**/*.vtu")))
    with open(FOLDER / "cloud.obj", "w") as file:
        np.savetxt(file, arrays["Points"], "v %.17g %.17g %.17g")
        np.savetxt(file, arrays["connectivity"].reshape(-1, 3) + 1, "f %d %d %d")
    ours, mesh = in_turn(2, timer(*cloud, case=TORUS, code=None),
                         timer(*common, f"Manifold/File={FOLDER}/cloud.obj", case=TORUS))
    yield Figure("the cloud over its own mesh", ours / mesh, at_most=2,
                 detail=f"{ours:.1f} s, {mesh:.1f} s")
