"""The solver against SciPy, PETSc and FEniCSx, and against itself."""
import importlib.util
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from cases.harness import EXAMPLES, REFERENCE, read_levels, worst_error

from .common import (FOLDER, PROGRAMS, Figure, Skipped, in_turn, mesh_file, shared, timed_program,
                     timed_python, timed_solve, timer)

WALK, WORDS = "Solver/Split words=no", "Solver/Parallelism=words"


def bob():
    return [*mesh_file("bob_tri.obj"), "Depth=6", "Times=0.2", "Tolerance=1e-5"]


def kernels():
    """Our sweeps and products on bob's matrix, against what this core can do."""
    rates = json.loads(timed_program(PROGRAMS / "kernel_rates", *bob())[1])
    for name in "solves", "products", "inner products":
        yield Figure(f"{name}: share of peak arithmetic", rates[name] / rates["peak"],
                     detail=f"{rates[name]:.0f} of {rates['peak']:.0f} Gflop/s")
    yield Figure("products: share of memory bandwidth", rates["streamed"] / rates["bandwidth"],
                 detail=f"{rates['streamed']:.0f} of {rates['bandwidth']:.0f} GB/s")


def tuned_path():
    ours, result = timed_solve(*bob(), repeats=3)
    walk = timed_solve(*bob(), WALK, repeats=2)[0]
    truth = timed_solve(*bob(), "Tolerance=1e-10")[1].levels
    error = worst_error(result.levels, truth)
    yield Figure("our error in time", error, at_most=1e-5, detail=f"{ours:.1f} s")
    scipy, printed = timed_python("-mbenchmarks.scipy_peer", shared("scipy_baseline.py"),
                                  shared("meshes/bob_tri.obj"), 0.2, 6)
    levels = {(0.2, 0, level): np.array(values) for level, values in enumerate(json.loads(printed))}
    yield Figure("SciPy's error over ours", worst_error(levels, truth) / error, at_least=1)
    petsc = json.loads(timed_program(PROGRAMS / "petsc_solves", *bob())[1])
    best = min(petsc, key=petsc.get)
    for name, seconds, target in ("SciPy", scipy, 12), (f"PETSc ({best})", petsc[best], 4):
        yield Figure(f"times {name}", seconds / ours, at_least=target, detail=f"{seconds:.0f} s")
        yield Figure("the same, with every word solved for", seconds / walk, detail=f"{walk:.1f} s")


def ranks():
    """Both under mpirun. Two separate runs at once show what the machine allows."""
    def side_by_side(*settings):
        with ThreadPoolExecutor() as pool:
            return max(pool.map(lambda _: timed_solve(*settings)[0], range(2)))

    for name, settings, target, rounds in [
            ("auto, depth 6", [], 1.6, 9),
            ("words, depth 6", [WORDS], None, 5),
            ("words, depth 8, every word", [WORDS, WALK, "Depth=8"], 1.8, 1),
            ("words, depth 11", [WORDS, "Depth=11"], 1.8, 3)]:
        one, two = in_turn(rounds, *(timer(*bob(), *settings, ranks=count) for count in (1, 2)))
        yield Figure(f"two ranks over one, {name}", one / two, at_least=target,
                     detail=f"{one:.1f} s, {two:.1f} s")
    one, both = in_turn(3, timer(*bob(), WALK), lambda: side_by_side(*bob(), WALK))
    yield Figure("two separate runs at once over one", 2 * one / both)


def bridges():
    sphere = REFERENCE / "sphere_short_bridge.prm"
    for name, case, settings in [
            ("heat kernel", sphere, ["Times=0.1", "Tolerance=1e-5", "Output/Field depth=4"]),
            ("loops for curvature", EXAMPLES / "curvature.prm", []),
            ("short lifetime", sphere, ["Times=0.01", "Tolerance=1e-3"]),
            ("short lifetime, depth 8", EXAMPLES / "distance.prm", [])]:
        one, two = in_turn(2, *(timer(*settings, case=case, ranks=count) for count in (1, 2)))
        yield Figure(f"two ranks over one, {name}", one / two, detail=f"{one:.1f} s, {two:.1f} s")


def many_times():
    times = "Times=" + ", ".join(f"{0.01 * k:g}" for k in range(1, 21))
    one, twenty = in_turn(5, timer(*bob()), timer(*bob(), times))
    yield Figure("twenty times over one", twenty / one, at_most=3,
                 detail=f"{one:.1f} s, {twenty:.1f} s for t = 0.01 to 0.2")


def degree():
    case, truth = REFERENCE / "sphere_motion.prm", read_levels(REFERENCE / "sphere_motion.csv")
    # P2 is stopped at 400,000 unknowns, met or not, so the ratio is a lower bound.
    (auto, high), (p2, low) = (
        timed_solve(f"Manifold/Degree={choice}", "Solver/Most unknowns=4e5", case=case, code=None)
        for choice in ("auto", 2))
    yield Figure("Degree = auto over P2, sphere to 1e-6", p2 / auto, at_least=5,
                 detail=f"{auto:.1f} s, {p2:.0f} s; errors {worst_error(high.levels, truth):.0e}, "
                        f"{worst_error(low.levels, truth):.0e}")


def crank_nicolson(mesh, time, depth):
    """FEniCSx's seconds for an error in time of 1e-5, and a remark."""
    run = json.loads(timed_python("-mbenchmarks.fenicsx_peer", mesh, time, depth, FOLDER)[1])
    return run, f"{run['seconds']:.0f} s for {run['steps']} steps"


def fenicsx():
    # To import it would start MPI here, and our runs would take themselves for its ranks.
    if importlib.util.find_spec("dolfinx") is None:
        raise Skipped("python3-dolfinx is absent")
    spot = [*mesh_file("spot.obj"), "Depth=4", "Times=0.1"]
    truth = timed_solve(*spot, "Tolerance=1e-10")[1].levels
    peer, remark = crank_nicolson(shared("meshes/spot.obj"), 0.1, 4)
    ours, result = timed_solve(*spot, "Tolerance=1e-5", repeats=10)
    yield Figure("times FEniCSx, spot", peer["seconds"] / ours,
                 detail=f"{remark}, ours {ours:.2f} s")
    yield Figure("our error in time", worst_error(result.levels, truth), at_most=1e-5)
    yield Figure("its distance from ours, level 2",
                 np.linalg.norm(peer["level_2"] - result.levels[0.1, 0, 2])
                 / np.linalg.norm(peer["level_2"]), at_most=2e-5)

    # Ours meets 1e-5 in space too. The peer's mesh does not, which is in its favour.
    settings = ["Depth=6", "Times=1", "Tolerance=1e-5"]
    ours, result = timed_solve(*settings, case=REFERENCE / "sphere_motion.prm", repeats=3)
    peer, remark = crank_nicolson("sphere", 1, 6)
    error = worst_error(result.levels, read_levels(REFERENCE / "sphere_motion.csv"))
    yield Figure("times FEniCSx, sphere", peer["seconds"] / ours, at_least=200,
                 detail=f"{remark} on {peer['unknowns']} unknowns, "
                        f"ours {ours:.2f} s to {error:.0e}")
