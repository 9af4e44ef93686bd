"""Short bridges on a polyhedron, against CGAL's exact geodesics."""
import numpy as np
from cases.harness import read_obj

from .common import FOLDER, PROGRAMS, Figure, shared, timed_program, timed_solve

TOLERANCE = 0.05


def random_points(path, count, rng):
    vertices, faces = read_obj(path)
    corners = vertices[rng.choice(faces, count)]
    return np.einsum("pk,pkc->pc", rng.dirichlet([1, 1, 1], count), corners)


def spot_geodesics():
    """Level 2 at t = 1e-6, for 20 random end points and the starts at least 0.55 from each."""
    mesh, rng, case = shared("meshes/spot.obj"), np.random.default_rng(1), FOLDER / "spot.prm"
    errors, estimates, diverged = [], [], 0
    for end in random_points(mesh, 20, rng):
        starts = [x for x in random_points(mesh, 100, rng) if np.linalg.norm(x - end) > 0.55]
        case.write_text(f"""set Problem = bridge
            set Depth = 2
            set Times = 1e-6
            set Tolerance = {TOLERANCE}
            set Points = {"; ".join(str(list(x)) for x in starts)}
            subsection Manifold
              set Shape = file
              set File = {mesh}
            end
            subsection Bridge
              set End point = {list(end)}
            end""")
        printed = timed_program(PROGRAMS / "exact_geodesics", case)[1]
        exact = np.loadtxt(printed.splitlines())[:, 5:]
        result = timed_solve("Solver/Most unknowns=3e5", case=case, ranks=2, code=None)[1]
        own = np.linalg.norm(result.values[0, :, 4:] - exact, axis=1)
        own /= np.linalg.norm(exact, axis=1)
        diverged += np.median(own) > 0.05
        errors.extend(own)
        estimates.extend(entry["estimated_error"][2] or np.inf for entry in result.report["values"])

    errors, estimates = np.array(errors), np.array(estimates)
    bad, flagged = errors > TOLERANCE, estimates > TOLERANCE
    yield Figure("end points that diverge", diverged, at_most=0, detail=f"{errors.size} bridges")
    yield Figure("median error", np.median(errors), detail=f"worst {errors.max():.2f}")
    yield Figure("share flagged at Tolerance 0.05", flagged.mean())
    yield Figure("share of the bad points that are flagged", flagged[bad].mean(),
                 detail=f"{bad.sum()} are bad; the worst unflagged is {errors[~flagged].max():.3f}")
    yield Figure("share of estimates that cover the error", (estimates >= errors).mean())
