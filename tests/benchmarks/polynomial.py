"""Polynomial processes against SciPy, and an interval against the last release. All are warm calls
from Python, on one core."""
import json
import sys
import time

import numpy as np
from cases.polynomial_models import Model
from scipy.sparse.linalg import expm_multiply

from .common import PROGRAMS, Figure, in_turn, released_program, timed_program

sys.path.insert(0, str(PROGRAMS / "python"))

INTERVAL = """
import sys, timeit
sys.path.insert(0, sys.argv[1])
import sigfem
print(min(timeit.repeat(lambda: sigfem.solve(
    sigfem.Box([(-6, 6)]), drift=sys.argv[2], diffusion=sys.argv[3], points=[[0.5]], depth=4,
    time_letter="first", threads=1), number=1, repeat=20)))
"""
TEN_FACTORS = """
import json, sys
sys.path.insert(0, sys.argv[1])
import numpy as np, sigfem
rng = np.random.default_rng(0)
b, sigma = rng.normal(size=(2, 10, 10)) / 3
print(json.dumps(sigfem.solve(
    sigfem.Space(10), drift=lambda x: x @ b - x, points=rng.normal(size=10), time_letter="first",
    diffusion=lambda x: sigma @ sigma.T * x[:, None] * x[:, :, None], threads=1).report))
"""


def heston():
    model = Model.with_constant_noise([[0, 0, -0.5], [0.08, 0, -2]], np.zeros((2, 2)))
    model.diffusion[:, :, 0, 2] = [[1, -0.21], [-0.21, 0.09]]
    return "Heston with time at depth 6", model, [0, 0.04], 6, 1


def five_factors():
    """A log price with two variances, a short rate, and a second asset."""
    drift = np.c_[[0, 0.08, 0.006, 0.015, 0], np.diag([0, -2, -0.3, -0.5, 0.05])]
    drift[0, 2:5] = -0.5, -0.5, 1
    model = Model.with_constant_noise(drift, np.diag([0, 0, 0, 0.0004, 0]))
    model.diffusion[:2, :2, 0, 2] = [[1, -0.21], [-0.21, 0.09]]
    model.diffusion[:3:2, :3:2, 0, 3] = [[1, -0.05], [-0.05, 0.01]]
    model.diffusion[3, 4, 0, 5] = model.diffusion[4, 3, 0, 5] = 0.002
    model.diffusion[4, 4, 5, 5] = 0.25
    return "five factors with time at depth 4", model, [0, 0.05, 0.02, 0.01, 1], 4, 2


def seconds_of(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def against_expm_multiply():
    """SciPy has each word as a polynomial in the start. Its time leaves out making the matrix."""
    import sigfem
    for name, model, start, depth, end in heston(), five_factors():
        system, words, powers = model.system(depth, "first")
        first = np.eye(1, system.shape[0])[0]
        at_start = np.prod(np.power(start, powers, dtype=float), axis=1)
        settings = dict(setting.split("=") for setting in model.settings())

        def by_scipy():
            return expm_multiply(end * system, first).reshape(len(words), -1) @ at_start

        def by_us():
            return sigfem.solve(sigfem.Space(len(start)), depth=depth, times=end, points=start,
                                time_letter="first", threads=1, settings=settings).values[0, 0]

        theirs, ours = in_turn(10, lambda: seconds_of(by_scipy), lambda: seconds_of(by_us))
        yield Figure(f"{name}, times as fast", theirs / ours, at_least=10,
                     detail=f"{1e3 * ours:.1f} ms, {1e3 * theirs:.0f} ms; they differ by "
                            f"{abs(by_us() - by_scipy()).max():.0e}")


def ten_factors():
    report = json.loads(timed_program(sys.executable, "-c", TEN_FACTORS, PROGRAMS / "python")[1])
    yield Figure("GiB for ten coupled factors with time at depth 4",
                 report["peak_memory_bytes"] / 2**30, at_most=2,
                 detail=f"{report['timings']['total']:.2f} s")


def interval():
    """Diffusions that are no polynomials, at depth 4 with time."""
    released = released_program("0.2.0").parent
    timed_program(released.parent / "run", "python", "-c", "")
    for drift, diffusion in ("x - x^3", ""), ("-sin(x)", "1 + 0.5*cos(x)"):
        theirs, ours = in_turn(3, *(lambda folder=folder: float(timed_program(
            sys.executable, "-c", INTERVAL, folder / "python", drift, diffusion)[1])
            for folder in (released, PROGRAMS)))
        yield Figure(f"the drift {drift}, times as fast as version 0.2.0", theirs / ours,
                     at_least=5, detail=f"{1e3 * ours:.0f} ms, {1e3 * theirs:.0f} ms")
