"""Adaptive runs with default settings on meshes as users have them."""
import numpy as np
from cases import rough_meshes
from cases.harness import (check_mesh, faceted_sphere, find_mesh, public_meshes, read_fields,
                           read_levels, table_case, worst_error)

from .common import FOLDER, Figure, against_version, megabytes, timed_solve

FIELDS = "Output/Field depth=auto"
DEFAULTS = FOLDER / "defaults.prm"
DEFAULTS.write_text("subsection Manifold\nset Shape = file\nend\n")


def on_file(path, time, *more):
    return [f"Manifold/File={path}", f"Times={time}", *more]


def by_default(name):
    """The settings for a public mesh at t = area/50, with fields."""
    path = find_mesh(name)
    return on_file(path, check_mesh(path)[0] / 50, FIELDS)


def unknowns():
    """Against twice what a trial with an exact error, and so no margin, needed for 1e-4."""
    for name, needed in ("plate", 15000), ("voxel", 11000), ("protein", 115000):
        case = table_case(f"{name}_motion")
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
        settings = on_file(find_mesh(mesh["file"]), float(mesh["area"]) / 50)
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


def against_last_release():
    """One core, the whole process, fields and all."""
    speeds, sizes = [], []
    for name, rounds in (("spot.obj", 3), ("bob_tri.obj", 2), ("plate_holes.STL", 2),
                         ("voxels.obj", 3), ("protein.ply", 1)):
        (old, before), (new, now) = against_version("0.2.0", rounds, *by_default(name),
                                                    case=DEFAULTS)
        speeds.append(old / new)
        sizes.append(megabytes(now) / megabytes(before))
        yield Figure(f"{name}: times as fast", old / new,
                     detail=f"{new:.1f} s and {megabytes(now):.0f} MB, against {old:.1f} s and "
                            f"{megabytes(before):.0f} MB")
    yield Figure("times as fast, in the geometric mean", np.prod(speeds)**(1 / 5), at_least=3)
    yield Figure("share of the memory, in the geometric mean", np.prod(sizes)**(1 / 5), at_most=0.5)
    times = ", ".join(map(str, np.linspace(0.001, 1, 1000)))
    result = timed_solve(f"Times={times}", "Manifold/Shape=sphere", FIELDS, case=DEFAULTS)[1]
    yield Figure("MB for 1,000 times on the sphere", megabytes(result), at_most=200)


def folded_sphere():
    vertices, faces = faceted_sphere(150_000)
    vertices *= 1 + 0.06 * np.prod(np.sin([9, 8, 10] * vertices + [0, 1, 2]), axis=1, keepdims=True)
    path = rough_meshes.write_obj(FOLDER / "folds.obj", vertices, faces)
    return on_file(path, rough_meshes.area_of(vertices, faces) / 50, FIELDS)


def many_faces():
    """A sphere with folds, of 300,000 faces, at t = area/50 with default settings on one core."""
    (old, before), (new, now) = against_version("0.2.0", 1, *folded_sphere(), case=DEFAULTS)
    yield Figure("300,000 faces: times as fast", old / new, at_least=4,
                 detail=f"{new:.0f} s, against {old:.0f} s")
    yield Figure("300,000 faces: share of the memory", megabytes(now) / megabytes(before),
                 at_most=0.33,
                 detail=f"{megabytes(now):.0f} MB, against {megabytes(before):.0f} MB")


def many_points():
    """On Spot. The truth at eight of the points is P4, with a far finer tolerance."""
    spot, chosen = by_default("spot.obj"), np.random.default_rng(0).choice(2930, 100, replace=False)
    spelt = [f"vertex {k}" for k in chosen]
    truth = timed_solve(*spot[:2], "Points=" + ";".join(spelt[:8]), "Manifold/Degree=4",
                        "Tolerance=2e-6", case=DEFAULTS, threads=2, code=None)[1].levels
    one = timed_solve(*spot, case=DEFAULTS, repeats=2)[0]
    for name, points, rows in (("100 points", ";".join(spelt), range(8)),
                               ("all 2,930 vertices", "vertices", chosen[:8])):
        seconds, result = timed_solve(*spot, f"Points={points}", case=DEFAULTS)
        yield Figure(f"{name}: time over that of one point", seconds / one, at_most=5,
                     detail=f"{seconds:.1f} s, {result.report['unknowns']:,} unknowns, estimate "
                            f"{max(result.report['estimated_error']):.0e}")
        values, entries = result.levels, result.report["values"]
        ratios = [entries[rows[point]]["absolute_error"][level]
                  / np.linalg.norm(values[time, rows[point], level] - exact)
                  for (time, point, level), exact in truth.items() if level > 0]
        yield Figure(f"{name}: least estimate over true error", min(ratios), at_least=1,
                     detail="at eight of them")


def affine_letters():
    rows = np.random.default_rng(0).normal(size=(30, 3, 2))
    letters = ";".join(",".join(f"{a:.2f} + {b:.2f}*{'xyz'[(k + c) % 3]}"
                                for c, (a, b) in enumerate(row)) for k, row in enumerate(rows))
    return "Depth=3", f"One-form/Components={letters}"


def many_letters():
    """Affine one-forms on Spot at depth 3, with default settings on one core."""
    (old, _), (new, _) = against_version("0.2.0", 1, *by_default("spot.obj"), *affine_letters(),
                                         case=DEFAULTS)
    yield Figure("30 letters: times as fast", old / new, at_least=4,
                 detail=f"{new:.0f} s, against {old:.0f} s")
