"""Adaptive runs with default settings on meshes as users have them."""
import tempfile

import numpy as np
from cases import rough_meshes
from cases.harness import (SIGFEM, check_mesh, faceted_sphere, public_meshes, read_fields,
                           read_levels, solve, worst_error)

from .common import FOLDER, Figure, in_turn, outside, released_program, timed_solve, timer

FIELDS = "Output/Field depth=auto"
DEFAULTS = FOLDER / "defaults.prm"
DEFAULTS.write_text("subsection Manifold\nset Shape = file\nend\n")


def on_file(path, time, *more):
    return [f"Manifold/File={path}", f"Times={time}", *more]


def unknowns():
    """Against twice what a trial with an exact error, and so no margin, needed for 1e-4."""
    for name, needed in ("plate", 15000), ("voxel", 11000), ("protein", 115000):
        case = outside(f"reference/{name}_motion.prm")
        seconds, result = timed_solve(FIELDS, case=case, ranks=2)
        error = worst_error(result.levels, read_levels(case.with_suffix(".csv")))
        yield Figure(f"{name}: unknowns", result.report["unknowns"], at_most=2 * needed,
                     detail=f"{seconds:.1f} s on two ranks")
        yield Figure(f"{name}: error", error, at_most=1e-4,
                     detail=f"estimated {max(result.report['estimated_error']):.1e}")
    mesh = FOLDER / "l_shape.obj"
    mesh.write_text("v -1 -1 0\nv 0 -1 0\nv 1 -1 0\nv -1 0 0\nv 0 0 0\nv 1 0 0\nv -1 1 0\nv 0 1 0\n"
                    "f 1 2 5 4\nf 2 3 6 5\nf 4 5 8 7\n")
    result = timed_solve(*on_file(mesh, "inf"), "Manifold/Boundary=stopped", "Points=-0.5, -0.5",
                         "Depth=2", "Tolerance=1e-5", case=DEFAULTS)[1]
    yield Figure("L-shape: the exit time's distance from 0.26211",
                 abs(result.levels[np.inf, 0, 2][::4].sum() - 0.26211), at_most=5e-6,
                 detail=f"{result.report['unknowns']} unknowns")


def every_mesh():
    """At t = area/50 on two ranks, from the first vertex and from the sharpest saddle."""
    for mesh in public_meshes():
        settings = on_file(outside("meshes/" + mesh["file"]), float(mesh["area"]) / 50)
        drawn = timed_solve(*settings, "Depth=1", "Output/Field depth=1", "Manifold/Degree=1",
                            "Manifold/Refinements=0", case=DEFAULTS)[1]
        fields = read_fields(drawn.folder / "solution-0000.vtu")
        vertices, faces = fields["Points"], fields["connectivity"].reshape(-1, 3)
        saddle = vertices[rough_meshes.sharpest_saddle(vertices, faces)]
        for name, start in ("vertex 0", "vertex 0"), ("saddle", ", ".join(map(repr, saddle))):
            seconds, result = timed_solve(*settings, FIELDS, f"Points={start}", case=DEFAULTS,
                                          ranks=2, code=None)
            yield Figure(f"{mesh['file']}, {name}: estimate", max(result.report["estimated_error"]),
                         at_most=1e-4,
                         detail=f"{result.report['unknowns']} unknowns, {seconds:.1f} s")


def against_release():
    """One core, the whole process, fields and all."""
    released, ratios = released_program(), []
    for name, time in ("spot.obj", 0.114), ("bob_tri.obj", 0.114), ("cubeTria.vtk", 0.12):
        settings = on_file(outside("meshes/" + name), time, FIELDS)
        old, new = in_turn(2, *(timer(*settings, case=DEFAULTS, program=program)
                                for program in (released, SIGFEM)))
        ratios.append(old / new)
        yield Figure(f"{name}: times 0.1.0", old / new, detail=f"{old:.1f} s, {new:.1f} s")
    yield Figure("their geometric mean", np.prod(ratios) ** (1 / 3), at_least=4)
    folder = solve(DEFAULTS, tempfile.mkdtemp(dir=FOLDER),
                   *on_file(outside("meshes/spot.obj"), 0.114)).folder
    yield Figure("MB that Spot leaves", sum(path.stat().st_size for path in folder.iterdir()) / 1e6,
                 at_most=30)


def against_last_release():
    """The same against version 0.2.0, at t = area/50, with the peak of memory."""
    programs, speeds, sizes = (released_program("0.2.0"), SIGFEM), [], []
    for name in "spot.obj", "bob_tri.obj", "plate_holes.STL", "voxels.obj", "protein.ply":
        path = outside("meshes/" + name)
        settings = on_file(path, check_mesh(path)[0] / 50, FIELDS)
        runs = [[timed_solve(*settings, case=DEFAULTS, program=program) for program in programs]
                for _ in range(2)]
        old, new = np.min([[seconds for seconds, _ in pair] for pair in runs], axis=0)
        before, now = (result.report["peak_memory_bytes"] / 1e6 for _, result in runs[0])
        speeds.append(old / new)
        sizes.append(now / before)
        yield Figure(f"{name}: times 0.2.0", old / new,
                     detail=f"{old:.1f} s, {new:.1f} s; {before:.0f} MB, {now:.0f} MB")
    yield Figure("their geometric mean", np.prod(speeds)**(1 / 5), at_least=3)
    yield Figure("that of the memory", np.prod(sizes)**(1 / 5), at_most=0.5)
    times = ", ".join(map(str, np.linspace(0.001, 1, 1000)))
    report = timed_solve(f"Times={times}", "Manifold/Shape=sphere", FIELDS, case=DEFAULTS)[1].report
    yield Figure("MB for 1,000 times on the sphere", report["peak_memory_bytes"] / 1e6, at_most=200)


def many_faces():
    """A faceted sphere at t = area/50, with default settings on one core."""
    runs = []
    for faces in 100_000, 1_000_000:
        path = rough_meshes.write_obj(FOLDER / "sphere.obj", *faceted_sphere(faces // 2))
        seconds, result = timed_solve(*on_file(path, 0.25), FIELDS, case=DEFAULTS)
        runs.append((seconds, result.report["peak_memory_bytes"] / 2**30))
    for name, unit, (few, many) in zip(("time", "memory"), ("s", "GiB"), zip(*runs)):
        yield Figure(f"{name} for a million faces over 100,000", many / few, at_most=15,
                     detail=f"{few:.1f} {unit}, {many:.1f} {unit}")
