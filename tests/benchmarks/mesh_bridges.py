"""Bridges and distances on polyhedra, on two threads."""
import itertools
import json
import time

import numpy as np
from cases.harness import ROOT, effectivities, find_mesh, read_obj, table_case
from matplotlib.figure import Figure as Picture

from .common import (FOLDER, PROGRAMS, Figure, in_turn, released_program, timed_program,
                     timed_solve, timer)

PICTURE = ROOT / "output" / "exponent_sweep.png"
TUBE_REACH = 100  # the largest d²/2t at which a tube serves as the truth


def case_on(mesh, end, starts):
    """The ends are numbers of vertices, or coordinates."""
    def spelt(point):
        return f"vertex {point}" if np.ndim(point) == 0 else ", ".join(map(str, point))
    case = FOLDER / "mesh.prm"
    case.write_text(f"""set Problem = bridge
        set Points = {"; ".join(map(spelt, starts))}
        subsection Manifold
          set Shape = file
          set File = {find_mesh(mesh)}
        end
        subsection Bridge
          set End point = {spelt(end)}
        end""")
    return case


def exact_geodesics(case):
    """By CGAL: a row for each start, with the length and then the signature."""
    return np.loadtxt(timed_program(PROGRAMS / "exact_geodesics", case)[1].splitlines(), ndmin=2)


def short_references():
    """Each lifetime against a default run of motion at t = area / 50 by version 0.2.0."""
    released = released_program("0.2.0")
    for name in "spot_short_bridge", "voxel_short_bridge", "plate_short_bridge", "book_geodesic":
        case = table_case(name)
        report = timed_solve(case=case, threads=2)[1].report
        motion = timer("Problem=motion", f"Times={report['mesh']['volume'] / 50}", "Tolerance=1e-4",
                       "Output/Field depth=auto", case=case, threads=2, program=released, code=None)
        bridges = [timer(f"Times={t}", case=case, threads=2) for t in report["times"]]
        old, *new = in_turn(2, motion, *bridges)
        for t, seconds in zip(report["times"], new):
            yield Figure(f"{name}, t = {t:g}: over motion", seconds / old, at_most=4,
                         detail=f"{seconds:.1f} s, {old:.1f} s")
        yield Figure(f"{name}: GiB", report["peak_memory_bytes"] / 2**30, at_most=2)


def exponent_sweep():
    """From q = 1 to 1e6, against tighter tubes where there are any. It draws the picture."""
    picture = Picture(figsize=(9, 3.6), layout="constrained")
    times, errors = picture.subplots(1, 2)
    exponents = np.array([1, 10, 30, 100, 300, 1e3, 1e4, 1e6])
    plate = (0, 279.4, 12.7), [(99.91, 157.41, 0)]
    for mesh, ends in (("spot.obj", (0, [1500])), ("bob_tri.obj", (0, [1000])),
                       ("plate_holes.STL", plate)):
        case, rows, ratios = case_on(mesh, *ends), [], []
        length = exact_geodesics(case)[0, 0]
        for q in exponents:
            lifetime, tolerance = f"Times={length**2 / 2 / q}", 1e-4 if q <= 100 else 1e-3
            seconds, result = timed_solve(lifetime, f"Tolerance={tolerance}", case=case, threads=2,
                                          code=None)
            rows.append((seconds, max(result.report["estimated_error"]), tolerance))
            if q <= TUBE_REACH:
                truth = timed_solve(lifetime, f"Tolerance={tolerance / 4}",
                                    "Bridge/Method=saddle point", case=case, threads=2,
                                    code=None)[1]
                ratios.append(effectivities(result, truth.levels,
                                            max(truth.report["estimated_error"]))[1])
        seconds, estimates, tolerances = np.transpose(rows)
        times.loglog(exponents, seconds, "o-", label=mesh)
        errors.loglog(exponents, estimates, "o-")
        yield Figure(f"{mesh}: largest estimate over tolerance", np.max(estimates / tolerances),
                     at_most=1, detail=" ".join(f"{estimate:.0e}" for estimate in estimates))
        yield Figure(f"{mesh}: least estimate over true error", min(ratios), at_least=1)
        yield Figure(f"{mesh}: most seconds", seconds.max(),
                     detail=" ".join(f"{one:.1f}" for one in seconds))
    errors.step(exponents, tolerances, "k:", where="pre", label="tolerance")
    for axes, label in (times, "seconds"), (errors, "estimated error"):
        axes.set(xlabel="$q = d^2/2t$", ylabel=label)
        axes.legend(frameon=False)
    PICTURE.parent.mkdir(exist_ok=True)
    picture.savefig(PICTURE, dpi=110)


def limit_estimates():
    """The geodesic limit at q = 300, where a tube can still tell its error."""
    for mesh, end, start in ("spot.obj", 0, 1500), ("spot.obj", 500, 2000), ("voxels.obj", 228, 37):
        case = case_on(mesh, end, [start])
        settings = [f"Times={exact_geodesics(case)[0, 0]**2 / 600}", "Tolerance=2e-3"]
        limit, tube = (timed_solve(*settings, f"Bridge/Method={method}", case=case, threads=2,
                                   code=None)[1] for method in ("geodesic limit", "saddle point"))
        yield Figure(f"{mesh}, {start} to {end}: least estimate over true error",
                     effectivities(limit, tube.levels)[1], at_least=1,
                     detail=f"estimate {max(limit.report['estimated_error']):.0e}")


def polyhedron_geodesics():
    """The limit at a tiny lifetime, from 100 random starts, against CGAL's geodesics."""
    rng = np.random.default_rng(1)
    for mesh in "spot.obj", "bob_tri.obj", "voxels.obj":
        vertices, faces = read_obj(find_mesh(mesh))
        end, *starts = np.einsum("pk,pkc->pc", rng.dirichlet([1, 1, 1], 101),
                                 rng.choice(vertices[faces], 101))
        case = case_on(mesh, end, starts)
        exact = exact_geodesics(case)[:, 1:]
        result = timed_solve("Times=1e-13", case=case, threads=2, code=None)[1]
        errors = np.linalg.norm(result.values[0] - exact, axis=1) / np.linalg.norm(exact, axis=1)
        is_reliable = np.array([entry["reliable"] for entry in result.report["values"]])
        yield Figure(f"{mesh}: share that is reliable", is_reliable.mean())
        yield Figure(f"{mesh}: their largest error", errors[is_reliable].max(), at_most=1e-4)


def distances_of(case, *settings, **options):
    seconds, result = timed_solve("Problem=distance", "Depth=6", *settings, case=case, threads=2,
                                  code=None, **options)
    return seconds, json.loads((result.folder / "geometry.json").read_text())["points"]


def mesh_distances():
    """From longer lifetimes, between given vertices of Bob and between random ones."""
    rng = np.random.default_rng(7)
    pairs = [("bob_tri.obj", 0, 500, 1000, 2000)] + [
        (mesh, *rng.choice(len(read_obj(find_mesh(mesh))[0]), 5, replace=False))
        for mesh in ("spot.obj", "voxels.obj")]
    for mesh, end, *starts in pairs:
        case = case_on(mesh, end, starts)
        exact, (seconds, points) = exact_geodesics(case)[:, 0], distances_of(case)
        gaps = np.abs([point["extrapolated_distance"] for point in points] - exact)
        yield Figure(f"{mesh}, to vertex {end}: largest error", np.max(gaps / exact), at_most=5e-3,
                     detail=f"median {np.median(gaps / exact):.1e}, {seconds:.0f} s")
        yield Figure("share that its error covers", np.mean(
            gaps <= [point["extrapolated_distance_error"] for point in points]), at_least=1)


def landmarks():
    """All pairs of six vertices of Spot. Version 0.2.0 takes a run for each but the last."""
    import sigfem
    chosen, released = [0, 500, 1000, 1500, 2000, 2500], released_program("0.2.0")
    start = time.perf_counter()
    found = sigfem.distances(find_mesh("spot.obj"), chosen)
    seconds, old, exact = time.perf_counter() - start, 0, []
    for k in range(5):
        case = case_on("spot.obj", chosen[k], chosen[k + 1:])
        exact += list(exact_geodesics(case)[:, 0])
        old += distances_of(case, "Tolerance=1e-3", program=released)[0]
    ours = [found.distance[pair] for pair in itertools.combinations(range(6), 2)]
    yield Figure("largest error", np.max(np.abs(np.divide(ours, exact) - 1)), at_most=5e-3)
    yield Figure("share that is reliable", found.reliable.mean(), at_least=1)
    yield Figure("times 0.2.0", old / seconds, at_least=5, detail=f"{old:.0f} s, {seconds:.2f} s")


def triangle_degrees():
    """Motion with P2 and with P4, which `Degree = auto` chooses between."""
    spot = table_case("spot_motion")
    for name, settings, options, tolerances in (
            ("sphere", ["Manifold/Element=triangle"], {}, (1e-3, 1e-4, 1e-6)),
            ("Spot", ["Times=0.1"], {"case": spot}, (1e-4, 1e-5, 1e-6))):
        for tolerance in tolerances:
            low, high = in_turn(1, *(timer(*settings, f"Tolerance={tolerance}",
                                           f"Manifold/Degree={degree}", threads=2, code=None,
                                           **options) for degree in (2, 4)))
            yield Figure(f"{name} at {tolerance:g}: P2 over P4", low / high,
                         detail=f"{low:.1f} s, {high:.1f} s")
