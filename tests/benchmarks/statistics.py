"""How honest and how fast a fit is, and the speed of signatures. All are warm calls."""
import json
import sys

import numpy as np
from oracles import tracks
from oracles.diffusions import DOUBLE_WELL, double_well, ornstein_uhlenbeck

from .common import FOLDER, PROGRAMS, Figure, in_turn, released_program, timed_program
from .numpy_paths import chen
from .polynomial import seconds_of

sys.path.insert(0, str(PROGRAMS / "python"))

WELL = {"constants": {"a": 1, "b": 0.5, "s": 1}, "drift": "a*x - b*x^3", "diffusion": "s^2",
        "times": 1, "depth": 3, "time_letter": "first"}
WHOLE = {"window": "whole"}
SEEDS = range(200)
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
    from cases.track_cases import CASES, REVERTING, Case

    from sigfem import Box, Space
    whole = {
        "a double well, whole": Case(Box([(-3, 3)]), double_well, WELL | WHOLE, DOUBLE_WELL),
        "ragged reverting paths, whole": Case(
            Space(1), lambda seed: ornstein_uhlenbeck(seed, 1000, 2, 0.5, 0.7),
            REVERTING | WHOLE | {"step": None, "depth": 3, "time_letter": "first"},
            {"k": 2, "m": 0.5, "s": 0.7})}
    for name, case in (CASES | whole).items():
        fits, peers = case.fits(SEEDS)
        covered = np.mean(np.abs(case.z_scores(fits)) < 1.96, axis=0)
        yield Figure(f"{name}: covered", covered[np.argmax(np.abs(covered - 0.945))], 0.9, 0.99,
                     ", ".join(f"{key} {share:g}" for key, share in zip(case.truth, covered)))
        yield Figure(f"{name}: rejected", np.mean([fit.p_value < 0.05 for fit in fits]), 0.02, 0.09)
        if case.peer:
            yield Figure(f"{name}: error over the {case.peer.__name__.replace('_', ' ')}'s",
                         np.std([fit.constants["D"] for fit in fits]) / np.std(peers),
                         at_most=case.most_ratio)


def false_alarms():
    import sigfem
    for sigma in 0.2, 0.6, 1.0:
        model = sigfem.solve(sigfem.Space(1), points=1, diffusion=f"{sigma**2}*x^2",
                             time_letter="first")
        samples = [tracks.prices(seed, 1000, sigma) for seed in SEEDS]
        verdicts = [sigfem.compare(model, paths).verdict for paths in samples]
        yield Figure(f"σ = {sigma:g}: `compare` says differ", verdicts.count("differ"), at_most=0,
                     detail=f"inconclusive: {verdicts.count('inconclusive')}")
        yield Figure(f"σ = {sigma:g}: `mmd` rejects at 5%", at_most=0.09,
                     value=np.mean([sigfem.mmd(model, paths).p_value < 0.05 for paths in samples]))


def large_fits():
    from cases.track_cases import BROWNIAN, NOISY

    import sigfem
    *prism, on_it = tracks.on_a_prism(0, 300, 21)
    for name, most, domain, paths, model in [
        ("a million steps in the plane", 10, sigfem.Space(2), tracks.walks(0, [1001] * 1000),
         BROWNIAN),
        ("the same with noise and blur", 10, sigfem.Space(2),
         tracks.walks(0, [1001] * 1000, noise=0.14, blurs=True), NOISY),
        ("6,000 steps on 1,200 vertices", 5, sigfem.Mesh(*prism), on_it, BROWNIAN),
    ]:
        yield Figure(f"{name}: seconds", at_most=most, value=min(
            seconds_of(lambda: sigfem.fit(domain, paths, progress=False, threads=2, **model))
            for _ in range(2)))


def fit_speed():
    import sigfem
    released = released_program("0.2.0").parent
    timed_program(released.parent / "run", "python", "-c", "")
    paths, box = double_well(0), sigfem.Box([(-3, 3)])
    fit = sigfem.fit(box, paths, **WELL | WHOLE)
    np.save(FOLDER / "rows.npy", sigfem.signature(paths, 3, "first"))
    index = sigfem.solve(sigfem.Space(2), depth=3).index
    words, runs = json.dumps(list(map(index, fit.report["fit"]["words"]))), []

    def by_scipy():
        runs.append(json.loads(timed_program(sys.executable, "-c", BY_SCIPY, released / "python",
                                             FOLDER / "rows.npy", words)[1]))
        return runs[-1][0]

    theirs, ours = in_turn(3, by_scipy, lambda: seconds_of(
        lambda: sigfem.fit(box, paths, threads=1, **WELL | WHOLE)))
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
