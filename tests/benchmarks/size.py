"""Large meshes, and the prediction of memory."""
import math
import re

from cases.harness import EXAMPLES, sigfem

from .common import SPHERE, Figure, timed_solve

TORUS = ["Manifold/Shape=torus", "Manifold/Radii=1.8, 1", "Manifold/Degree=2", "Points=2.8, 0, 0",
         "Depth=3", "Times=0.1", "Tolerance=1e-2"]
SOLVERS = "schur", "multigrid"


def predicted(case, settings, ranks):
    log = sigfem("check", case, settings=["Output/Field depth=0", *settings], ranks=ranks).stdout
    return max(float(number) * 2**(20 if unit == "M" else 30)
               for number, unit in re.findall(r": ([\d.]+) ([MG])iB\n", log))


def partitioned(solver, refinements):
    return [*TORUS, "Solver/Parallelism=mesh", f"Solver/Mesh solver={solver}",
            f"Manifold/Refinements={refinements}"]


def on_partitioned_mesh(solver, refinements, ranks, *settings):
    seconds, result = timed_solve(*partitioned(solver, refinements), *settings, ranks=ranks)
    return seconds, result.report


def scaling():
    for solver in SOLVERS:
        times, reports = zip(*(on_partitioned_mesh(solver, count, 2) for count in (4, 5, 6)))
        unknowns = [report["unknowns"] for report in reports]
        growth = (times[-1] / times[0])**(1 / math.log10(unknowns[-1] / unknowns[0]))
        yield Figure(f"time for ten times the unknowns, {solver}", growth, at_most=15,
                     detail=", ".join(f"{seconds:.1f} s" for seconds in times))
    # A loose tolerance takes two or three iterations on any mesh, which would show nothing.
    iterations = [on_partitioned_mesh("multigrid", count, 2, "Depth=1", "Tolerance=1e-8")[1]
                  ["passes"][0]["most_iterations"] for count in (4, 5, 6)]
    yield Figure("iterations, finest over coarsest", iterations[-1] / iterations[0], at_most=1.5,
                 detail=f"{iterations} for {unknowns} unknowns")


def auto_parallelism():
    """Parallelism = auto against each kind, with memory to spare and with too little for words."""
    settings = [*TORUS, "Manifold/Refinements=6"]
    runs = {kind: timed_solve(*settings, f"Solver/Parallelism={kind}", ranks=2)
            for kind in ("words", "mesh", "auto")}
    yield Figure("auto over the faster kind",
                 runs["auto"][0] / min(runs["words"][0], runs["mesh"][0]),
                 at_most=1.2, detail=", ".join(f"{kind} {runs[kind][0]:.1f} s" for kind in runs))
    limit = 0.7 * runs["words"][1].report["peak_memory_bytes"]
    report = timed_solve(*settings, f"Solver/Memory={limit / 2**30}", ranks=2)[1].report
    yield Figure("auto's peak over a limit of 70% of words'", report["peak_memory_bytes"] / limit,
                 at_most=1.3, detail=f"it takes {report['parallelism']}")


def two_million():
    for solver in SOLVERS:
        (_, one), (seconds, two) = (on_partitioned_mesh(solver, 7, ranks) for ranks in (1, 2))
        peak = two["peak_memory_bytes"]
        yield Figure(f"peak of two ranks over one, {solver}", peak / one["peak_memory_bytes"],
                     at_most=0.65, detail=f"{peak / 2**30:.1f} GiB each for {two['unknowns']} "
                                          f"unknowns, in {seconds:.0f} s")
        yield Figure("check's prediction over the peak",
                     predicted(SPHERE, partitioned(solver, 7), 2) / peak, at_least=0.7, at_most=1.3)


def memory_model():
    def on_sphere(degree, refinements, *more):
        return ["Times=1", "Points=0, 0, 1", "Tolerance=1e-4", f"Manifold/Degree={degree}",
                f"Manifold/Refinements={refinements}", *more]

    cases = {
        "P2, 98,306 unknowns": (SPHERE, 1, on_sphere(2, 5)),
        "P1 with fields": (SPHERE, 2, on_sphere(1, 6, "Output/Field depth=3", "Depth=3")),
        "Q8, depth 8": (SPHERE, 1, on_sphere(8, 1, "Depth=8")),
        "Q6, 221,186 unknowns": (SPHERE, 1, on_sphere(6, 4, "Depth=2")),
        "3-sphere": (EXAMPLES / "three_sphere.prm", 1,
                     ["Manifold/Degree=4", "Manifold/Refinements=2"]),
        "short bridge": (EXAMPLES / "short_bridge.prm", 2,
                         ["Manifold/Degree=4", "Manifold/Refinements=3"]),
        "short bridge in P2, with steps": (EXAMPLES / "short_bridge.prm", 1,
                                           ["Times=0.01", "Tolerance=1e-4", "Manifold/Degree=2",
                                            "Manifold/Refinements=4"]),
        **{f"mesh, {solver}": (SPHERE, 2, on_sphere(2, 5, "Depth=2", "Solver/Parallelism=mesh",
                                                    f"Solver/Mesh solver={solver}"))
           for solver in ("schur", "direct", "multigrid")}}
    for name, (case, ranks, settings) in cases.items():
        peak = timed_solve(*settings, case=case, ranks=ranks)[1].report["peak_memory_bytes"]
        yield Figure(f"check over the peak: {name}", predicted(case, settings, ranks) / peak,
                     at_least=0.7, at_most=1.3, detail=f"{peak / 2**20:.0f} MiB")
