"""Short bridges: their speed against version 0.1.0, and their errors against exact geodesics."""
import itertools
import os

import numpy as np
from cases.harness import EXAMPLES, REFERENCE, SIGFEM, effectivities, read_fields

from .common import (FOLDER, PROGRAMS, Figure, in_turn, released_program, shared, timed_program,
                     timed_solve, timer)

TOLERANCE = 0.05
TWO_STARTS = (REFERENCE / "sphere_short_bridge.prm", [
    "Points=0.479425538604, 0, 0.877582561890; 0.534724416037, 0.712965888049, 0.453596121426"])


def short_bridges():
    """One core, the whole process, fields and all."""
    released = released_program()
    for name, (case, settings) in ("two starts", TWO_STARTS), ("distance.prm",
                                                               (EXAMPLES / "distance.prm", [])):
        old, new = in_turn(2, *(timer(*settings, "Output/Field depth=auto", case=case,
                                      program=program)
                                for program in (released, SIGFEM)))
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
                    f"Points={list(start)}", f"Bridge/End point={end}", f"Times={time}"]
        truth = timed_solve(*settings, "Tolerance=2e-6", threads=2, code=None)[1]
        for tolerance in 1e-2, 1e-3:
            result = timed_solve(*settings, f"Tolerance={tolerance}", threads=2)[1]
            method = result.report["values"][0]["method"]
            if method == "short lifetime" and truth.report["converged"]:
                ratios.append(effectivities(result, truth.levels, 2e-6))
    largest, least = np.transpose(ratios)
    yield Figure("estimate over true error: median", np.median(largest),
                 detail=f"{len(ratios)} runs")
    yield Figure("the least of any level", least.min(), at_least=1)


def triangles_of(mesh):
    drawn = timed_solve("Manifold/Shape=file", f"Manifold/File={mesh}", "Points=vertex 0",
                        "Depth=1", "Times=1",
                        "Output/Field depth=1", "Manifold/Degree=1", "Manifold/Refinements=0")[1]
    fields = read_fields(drawn.folder / "solution-0000.vtu")
    return fields["Points"][fields["connectivity"].reshape(-1, 3)]


def errors_on(mesh, ends, rng):
    """The true and the estimated errors of level 2, from random starts to random end points."""
    triangles, case = triangles_of(mesh), FOLDER / "geodesics.prm"
    areas = np.linalg.norm(np.cross(*(triangles[:, 1:] - triangles[:, :1]).swapaxes(0, 1)),
                           axis=1) / 2
    size = areas.sum()**0.5
    for _ in range(ends):
        end, *points = np.einsum("pk,pkc->pc", rng.dirichlet([1, 1, 1], 101),
                                 rng.choice(triangles, 101, p=areas / areas.sum()))
        starts = [x for x in points if np.linalg.norm(x - end) > 0.2 * size]
        case.write_text(f"""set Problem = bridge
            set Depth = 2
            set Times = {1e-7 * size**2}
            set Tolerance = {TOLERANCE}
            set Points = {"; ".join(str(list(x)) for x in starts)}
            subsection Manifold
              set Shape = file
              set File = {mesh}
            end
            subsection Bridge
              set End point = {list(end)}
            end""")
        exact = np.loadtxt(timed_program(PROGRAMS / "exact_geodesics", case)[1].splitlines())[:, 5:]
        result = timed_solve("Solver/Most unknowns=5e5", case=case, threads=2, code=None)[1]
        errors = np.linalg.norm(result.values[0, :, 4:] - exact, axis=1) / np.linalg.norm(exact,
                                                                                          axis=1)
        yield errors, [entry["estimated_error"][2] or np.inf for entry in result.report["values"]]


def polyhedron_geodesics():
    """Against CGAL's exact geodesics. SIGFEM_SEED draws other points."""
    rng = np.random.default_rng(int(os.environ.get("SIGFEM_SEED", 1)))
    for name in "spot.obj", "bob_tri.obj", "plate_holes.STL", "voxels.obj":
        errors, estimates = map(np.concatenate, zip(*errors_on(shared("meshes/" + name), 5, rng)))
        flagged = estimates > TOLERANCE
        yield Figure(f"{name}: median error", np.median(errors),
                     detail=f"{errors.size} bridges, at worst {errors.max():.2f}")
        yield Figure(f"{name}: share flagged at Tolerance {TOLERANCE}", flagged.mean())
        yield Figure(f"{name}: worst error that is not flagged", errors[~flagged].max(initial=0),
                     at_most=TOLERANCE)
        yield Figure(f"{name}: share of estimates that cover the error",
                     (estimates >= errors).mean(), at_least=0.99)
