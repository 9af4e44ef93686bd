"""The solver against SciPy, PETSc and FEniCSx, and against itself."""
import importlib.util
import json
from unittest import SkipTest
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from cases.harness import REFERENCE, find_mesh, read_levels, worst_error

from .common import (FOLDER, PROGRAMS, Figure, in_turn, mesh_file, timed_program, timed_python,
                     timed_solve, timer)
from .real_meshes import DEFAULTS, by_default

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
                 at_least=0.5,
                 detail=f"{rates['streamed']:.1f} of {rates['bandwidth']:.1f} GB/s")
    yield Figure("products: from memory over from the cache", rates["products"] / rates["cached"],
                 detail=f"{rates['cached']:.0f} Gflop/s from the cache")
    yield Figure("multifrontal LU: times UMFPACK", rates["over UMFPACK"], at_least=1)
    yield Figure("multifrontal Cholesky: times CHOLMOD", rates["over CHOLMOD"],
                 detail="only ours includes the packing for the kernels")


def levels_of(printed, time):
    return {(time, 0, level): np.array(values) for level, values in enumerate(printed)}


def tuned_path():
    """Every word at every node, with the same series in time; and then the values at one point."""
    walk, result = timed_solve(*bob(), WALK)
    scipy, printed = timed_python("-mbenchmarks.scipy_peer", find_mesh("bob_tri.obj"), 0.2, 6,
                                  result.report["passes"][0]["terms"])
    (package, petsc), = json.loads(timed_program(PROGRAMS / "petsc_solves", *bob())[1]).items()
    for name, seconds, target in ("SciPy", scipy, 20), (f"PETSc (solver `{package}`)", petsc, 8):
        yield Figure(f"equal work: times as fast as {name}", seconds / walk, at_least=target,
                     detail=f"{walk:.1f} s, against {seconds:.0f} s")
    truth = timed_solve(*bob(), "Tolerance=1e-10")[1].levels
    their_error = worst_error(levels_of(json.loads(printed), 0.2), truth)
    yield Figure("our error in time and rounding", worst_error(result.levels, truth), at_most=1e-5,
                 detail=f"SciPy's is {their_error:.1e}")
    split = timed_solve(*bob())[0]
    yield Figure("one point, with split words: times as fast as every word", walk / split,
                 detail=f"{split:.1f} s")


def ranks():
    """Many words, both under mpirun. Two separate runs at once show what the machine allows."""
    def side_by_side(*settings):
        with ThreadPoolExecutor() as pool:
            return max(pool.map(lambda _: timed_solve(*settings)[0], range(2)))

    for name, settings, target, rounds in [
            ("words, depth 8, every word", [WORDS, WALK, "Depth=8"], 1.8, 1),
            ("words, depth 11", [WORDS, "Depth=11"], 1.8, 1)]:
        one, two = in_turn(rounds, *(timer(*bob(), *settings, ranks=count) for count in (1, 2)))
        yield Figure(f"two ranks over one, {name}", one / two, at_least=target,
                     detail=f"{one:.1f} s, {two:.1f} s")
    one, both = in_turn(3, timer(*bob(), WALK), lambda: side_by_side(*bob(), WALK))
    yield Figure("two separate runs at once over one", 2 * one / both)


def two_cores():
    """Two threads and two ranks, each against one thread with no launcher."""
    for name in "bob_tri.obj", "protein.ply":
        settings = by_default(name)
        one, threads, two = in_turn(2, *(timer(*settings, case=DEFAULTS, **how)
                                         for how in ({}, {"threads": 2}, {"ranks": 2})))
        for kind, seconds, target in ("threads", threads, 1.6), ("ranks", two, 1.5):
            yield Figure(f"{name}: the gain of two {kind}", one / seconds, at_least=target,
                         detail=f"{seconds:.1f} s, against {one:.1f} s")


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


def fenicsx():
    """Every word at every node of Spot, with three tries for each side."""
    # To import it would start MPI here, and our runs would take themselves for its ranks.
    if importlib.util.find_spec("dolfinx") is None:
        raise SkipTest("python3-dolfinx is absent")
    spot = [*mesh_file("spot.obj"), "Depth=5", "Times=0.1", "Tolerance=1e-5", WALK]
    truth = timed_solve(*spot, "Tolerance=1e-10")[1].levels
    ours, result = timed_solve(*spot, repeats=3)
    peer = min((json.loads(timed_python("-mbenchmarks.fenicsx_peer", find_mesh("spot.obj"),
                                        0.1, 5, result.report["passes"][0]["terms"], FOLDER)[1])
                for _ in range(3)), key=lambda run: run["seconds"])
    yield Figure("equal work: times FEniCSx", peer["seconds"] / ours,
                 detail=f"{peer['seconds']:.1f} s, ours {ours:.1f} s")
    yield Figure("our error in time", worst_error(result.levels, truth), at_most=1e-5,
                 detail=f"its is {worst_error(levels_of(peer['levels'], 0.1), truth):.1e}")
