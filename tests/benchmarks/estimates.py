"""How the error estimate stands to the true error, on smooth shapes and on rough meshes."""
import re
import sys

import numpy as np
from cases import rough_meshes
from cases.harness import REFERENCE, TABLES, effectivities, read_fields, read_levels, table_case
from scipy.spatial import KDTree

from .common import FOLDER, Figure, timed_solve

TOLERANCES = 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7
SEEDS = 0, 1, 2, 3
# A truth must be this much better than the tolerance to show the error.
CLEAR = 30


def summary(kind, runs):
    """`runs` has each one's largest estimate over its largest error, and its least such ratio."""
    sharpness, cover = np.transpose(runs)
    yield Figure(f"{kind}: estimate over error, median", np.median(sharpness), at_most=6,
                 detail=f"{len(runs)} runs")
    yield Figure(f"{kind}: estimate over error, at worst", sharpness.max(), at_most=20)
    yield Figure(f"{kind}: the least, at any level, time and point", cover.min(), at_least=1)


def measure(name, case, truth, accuracy, *settings):
    seconds, result = timed_solve(*settings, case=case)
    ratios = effectivities(result, truth, accuracy)
    print(f"{name} {' '.join(settings)}: {ratios[0]:.1f}, least {ratios[1]:.1f}; "
          f"{result.report['unknowns']} unknowns, {seconds:.1f} s", file=sys.stderr)
    return ratios


def reference_cases():
    """Each at its own tolerance, and at all the looser ones."""
    cases = {case.stem: case for case in REFERENCE.glob("*.prm")}
    cases.update({case.stem: table_case(case.stem) for case in TABLES.glob("*.prm")})
    runs = []
    for name, case in sorted(cases.items()):
        text = case.read_text()
        loosest = timed_solve(f"Tolerance={TOLERANCES[0]}", case=case)[1].report
        if loosest["values"][0]["method"] == "polynomial" or loosest["unknowns"] == 0:
            continue  # with no mesh, the error is below that of the table
        stated = re.search(r"good to about (\S+) of", text)
        accuracy = float(stated[1]) if stated else 1e-12
        own = float(re.search(r"Tolerance = (\S+)", text)[1])
        runs += [measure(name, case, read_levels(case.with_suffix(".csv")), accuracy,
                         f"Tolerance={tolerance}") for tolerance in TOLERANCES
                 if tolerance == own or tolerance > max(own, CLEAR * accuracy)]
    yield from summary("reference cases", runs)


def rough_cases(seeds):
    for kind in rough_meshes.KINDS:
        for seed in seeds:
            vertices, faces = kind(np.random.default_rng(seed))
            name = f"{kind.__name__}{seed}"
            start = rough_meshes.sharpest_saddle(vertices, faces) if seed % 2 else seed
            case = FOLDER / f"{name}.prm"
            case.write_text(f"set Times = {rough_meshes.area_of(vertices, faces) / 50}\n"
                            f"set Points = vertex {start}\nsubsection Manifold\nset Shape = file\n"
                            f"set File = {name}.obj\nend\n")
            rough_meshes.write_obj(FOLDER / f"{name}.obj", vertices, faces)
            yield name, case, vertices


def rough_family():
    """No closed form is known, so the truth is a run with a tolerance 30 times below the least."""
    runs = []
    for name, case, _ in rough_cases(SEEDS):
        truth = timed_solve(f"Tolerance={1e-4 / CLEAR}", case=case)[1].levels
        runs += [measure(name, case, truth, 0, f"Tolerance={tolerance}")
                 for tolerance in TOLERANCES[:3]]
    yield from summary("rough meshes", runs)


def inside_slivers():
    """Level 1 at eight points inside two fans of needles that make a square, against its series."""
    ratios, errors = [], []
    for seed in range(6):
        random = np.random.default_rng(seed)
        path = rough_meshes.write_obj(FOLDER / "fans.obj", *rough_meshes.fans_of_needles(random))
        points = random.uniform(0.05, 0.45, (8, 2))
        result = timed_solve("Manifold/Shape=file", f"Manifold/File={path}", "Depth=1",
                             "Points=" + ";".join(f"{x}, {y}, 0" for x, y in points),
                             "Times=0.03", "Tolerance=1e-4")[1]
        exact = rough_meshes.drift_in_the_square(points, 0.03)
        gaps = np.linalg.norm(result.values[0, :, 1:3] - exact, axis=1)
        ratios += list([entry["absolute_error"][1] for entry in result.report["values"]] / gaps)
        errors += list(gaps / np.linalg.norm(exact, axis=1))
    yield Figure("inside slivers: the least estimate over error", min(ratios), at_least=1,
                 detail=f"below 1 at {np.sum(np.less(ratios, 1))} of {len(ratios)} points")
    yield Figure("inside slivers: the largest true error", max(errors), at_most=1e-4)


def everywhere():
    """At every vertex of rough meshes: `Points = vertices`, and the fields of a run from one."""
    runs, errors, estimates = [], [], []
    for name, case, vertices in rough_cases(SEEDS[:1]):
        truth = timed_solve("Points=vertices", "Tolerance=2e-4", "Depth=3", case=case)[1]
        runs += [measure(name, case, truth.levels, 0, "Points=vertices", "Depth=3",
                         f"Tolerance={tolerance}") for tolerance in (3e-2, 5e-3)]
        folder = timed_solve("Depth=3", "Output/Field depth=3", case=case)[1].folder
        fields = read_fields(folder / "solution-0000.vtu")
        nodes = KDTree(fields["Points"]).query(vertices)[1]
        words = np.array([values[nodes] for key, values in fields.items()
                          if re.fullmatch(r"level[\d_]+", key)]).T
        exact = truth.values[0, :, 1:]
        errors += list(np.max([np.linalg.norm((words - exact)[:, level], axis=1)
                               / np.linalg.norm(exact[:, level], axis=1)
                               for level in (slice(3), slice(3, 12), slice(12, 39))], axis=0))
        estimates += list(fields["estimated_error"][nodes])
    yield from summary("all vertices", runs)
    ratios = np.divide(estimates, errors)
    yield Figure("fields at 1e-4: median error", np.median(errors), at_most=1e-3,
                 detail=f"at worst {max(errors):.0e}, of {len(errors)} vertices")
    yield Figure("fields: estimated_error over the error, median", np.median(ratios), at_most=6)
    yield Figure("fields: the share that it covers", np.mean(ratios >= 1), at_least=0.99)
