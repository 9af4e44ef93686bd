"""What a call from Python costs."""
import sys
import time

from .common import PROGRAMS, Figure, in_turn, timer

sys.path.insert(0, str(PROGRAMS / "python"))


def warm_call():
    """The sphere at depth 4 and 1e-6, on all cores. Neither side computes fields."""
    import sigfem
    question = {"depth": 4, "times": 1, "points": [0, 0, 1], "tolerance": 1e-6}
    solver = sigfem.Solver(sigfem.Sphere())

    def timed(call):
        start = time.perf_counter()
        call(**question)
        return time.perf_counter() - start

    command, *calls = in_turn(7, timer("Depth=4", "Times=1", "Points=0, 0, 1", "Tolerance=1e-6",
                                       threads="auto"),
                              lambda: timed(lambda **given: sigfem.solve(sigfem.Sphere(), **given)),
                              lambda: timed(solver.solve))
    for name, seconds in zip(("sigfem.solve", "Solver.solve"), calls):
        yield Figure(f"{name} over the command", seconds / command, at_most=0.25,
                     detail=f"{seconds:.3f} s, {command:.2f} s")


def many_calls():
    """A thousand calls, in which the domain, the time and a function change."""
    import sigfem
    solver, resident = sigfem.Solver(sigfem.Box([(-6, 6)]), depth=2), []
    for k in range(500):
        sigfem.solve(sigfem.Sphere(1 + k / 1000), depth=2, tolerance=1e-3)
        solver.solve(drift=lambda x: -(1 + k % 7 / 10) * x, times=1 + k % 5).fields
        with open("/proc/self/statm") as pages:
            resident.append(int(pages.read().split()[1]) * 4096 / 1e6)
    yield Figure("resident memory after 1,000 calls over that after 200",
                 resident[-1] / resident[99], at_most=1.02,
                 detail=f"{resident[-1]:.0f} MB, {resident[99]:.0f} MB")
