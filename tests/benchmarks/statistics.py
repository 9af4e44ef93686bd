"""How honest and how fast a fit is, and the speed of signatures. All are warm calls on one core."""
import json
import sys
import warnings

import numpy as np
from oracles.diffusions import DOUBLE_WELL, double_well, on_the_sphere, ornstein_uhlenbeck

from .common import FOLDER, PROGRAMS, Figure, in_turn, released_program, timed_program
from .numpy_paths import chen
from .polynomial import seconds_of

sys.path.insert(0, str(PROGRAMS / "python"))

WELL = {"constants": {"a": 1, "b": 0.5, "s": 1}, "drift": "a*x - b*x^3", "diffusion": "s^2",
        "times": 1, "depth": 3, "time_letter": "first"}
# What a user of that release would write. It is given the signatures, and the words to match.
BY_SCIPY = """
import json, sys, time, warnings
sys.path.insert(0, sys.argv[1])
import numpy as np, sigfem
from scipy.optimize import least_squares
warnings.simplefilter("ignore")
rows, words = np.load(sys.argv[2]), json.loads(sys.argv[3])
root = np.linalg.inv(np.linalg.cholesky(np.cov(rows[:, words].T) / len(rows)))
calls = []
def gaps(c):
    calls.append(c)
    values = sigfem.solve(sigfem.Box([(-3, 3)]), drift=f"{c[0]}*x - {c[1]}*x^3", times=1, depth=3,
                          diffusion=f"{c[2]}^2", points=[[0.3]], time_letter="first", threads=1,
                          field_depth=0).values[0, 0]
    return root @ (values - rows.mean(axis=0))[words]
gaps([1, 1, 1])
start = time.perf_counter()
found = least_squares(gaps, [1, 0.5, 1])
print(json.dumps([time.perf_counter() - start, len(calls) - 1, list(found.x)]))
"""


def fit_coverage():
    import sigfem
    for name, seeds, truth, domain, data, case in [
        ("a double well", 200, DOUBLE_WELL, sigfem.Box([(-3, 3)]), double_well, WELL),
        ("a double well at depth 4", 200, DOUBLE_WELL, sigfem.Box([(-3, 3)]), double_well,
         WELL | {"depth": 4}),
        ("ragged Ornstein-Uhlenbeck", 200, {"k": 2, "m": 0.5, "s": 0.7}, sigfem.Space(1),
         lambda seed: ornstein_uhlenbeck(seed, 1000, 2, 0.5, 0.7),
         {"constants": {"k": 1, "m": 0, "s": 1}, "drift": "k*(m - x)", "diffusion": "s^2",
          "depth": 3, "time_letter": "first"}),
        ("tracks on the sphere", 200, {"a": 1.5, "w": 2}, sigfem.Sphere(),
         lambda seed: on_the_sphere(seed, 500, 1.5, 2),
         {"constants": {"a": 0, "w": 0}, "drift": "-w*y, w*x, a", "step": 0.02, "depth": 2}),
    ]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fits = [sigfem.fit(domain, data(seed), progress=False, **case) for seed in range(seeds)]
        for constant, value in truth.items():
            yield Figure(f"{name}: the 95% intervals that cover {constant}", np.mean(
                [abs(fit.constants[constant] - value) < 1.96 * fit.standard_errors[constant]
                 for fit in fits]), at_least=0.9, at_most=0.99)
        yield Figure(f"{name}: rejected at 5%", np.mean([fit.p_value < 0.05 for fit in fits]),
                     at_least=0.02, at_most=0.09)


def fit_speed():
    import sigfem
    released = released_program("0.2.0").parent
    timed_program(released.parent / "run", "python", "-c", "")
    paths, box = double_well(0), sigfem.Box([(-3, 3)])
    fit = sigfem.fit(box, paths, **WELL)
    np.save(FOLDER / "rows.npy", sigfem.signature(paths, 3, "first"))
    index = sigfem.solve(sigfem.Space(2), depth=3).index
    words, runs = json.dumps(list(map(index, fit.report["fit"]["words"]))), []

    def by_scipy():
        runs.append(json.loads(timed_program(sys.executable, "-c", BY_SCIPY, released / "python",
                                             FOLDER / "rows.npy", words)[1]))
        return runs[-1][0]

    theirs, ours = in_turn(3, by_scipy, lambda: seconds_of(
        lambda: sigfem.fit(box, paths, threads=1, **WELL)))
    gap = np.abs(np.subtract(runs[0][2], list(fit.constants.values()))).max()
    yield Figure("times as soon as SciPy round version 0.2.0", theirs / ours, at_least=10,
                 detail=f"{ours:.3f} s, {theirs:.2f} s in {runs[0][1]} calls; they differ by "
                        f"{gap:.0e}")


def by_products(paths, depth):
    """As it is usually written: the product with the exponential of each step, for all paths."""
    def outer(a, b):
        return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)

    levels = [np.full((len(paths), paths.shape[2]**n), float(n == 0)) for n in range(depth + 1)]
    for step in np.diff(paths, axis=1).swapaxes(0, 1):
        powers = levels[:1]
        for n in range(1, depth + 1):
            powers.append(outer(powers[-1], step / n))
        for n in range(depth, 0, -1):
            levels[n] += powers[n] + sum(outer(levels[k], powers[n - k]) for k in range(1, n))
    return np.hstack(levels)


def signature_speed():
    import sigfem
    paths = np.random.default_rng(0).normal(size=(5000, 101, 3)).cumsum(axis=1)
    products, horner, ours = in_turn(
        5, lambda: seconds_of(lambda: by_products(paths, 4)),
        lambda: seconds_of(lambda: chen(np.diff(paths, axis=1).transpose(1, 2, 0).copy(), 4)),
        lambda: seconds_of(lambda: sigfem.signature(paths, 4, threads=1)))
    for name, theirs in ("Chen's product", products), ("the same by Horner's rule", horner):
        yield Figure(f"depth 4 in R³, times as fast as {name} in NumPy", theirs / ours,
                     at_least=20, detail=f"{1e3 * ours:.1f} ms, {1e3 * theirs:.0f} ms")
