"""Markov chains on graphs and on clouds, on all cores."""
import sys
import time
import warnings

import numpy as np
from cases.harness import ROOT, level_gaps
from cases.surfaces import (random_torus, sphere_form, torus_form, turn_into, turned_form,
                            uneven_sphere)
from oracles.chains import chords, generator, start_of
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from scipy.spatial import cKDTree

from .common import FOLDER, PROGRAMS, Figure, in_turn, timed_solve

sys.path.insert(0, str(PROGRAMS / "python"))


def quietly(call, *domain, **question):
    """The seconds, and the result."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start, result = time.perf_counter(), call(*domain, progress=False, **question)
    return time.perf_counter() - start, result


def graph_speed():
    """Depth 4 in three letters, at every state. SciPy's matrix is made beforehand."""
    import sigfem
    rng, states, degree = np.random.default_rng(0), 5000, 8
    x = rng.uniform(size=(states, 3))
    for name, ends, time_ in [("nearest neighbours", cKDTree(x).query(x, degree + 1)[1][:, 1:], 10),
                              ("random jumps", rng.integers(states, size=(states, degree)), 2)]:
        rates = sparse.csr_matrix((rng.uniform(0.5, 1.5, ends.size), ends.ravel(),
                                   degree * np.arange(states + 1)))
        matrix, found = time_ * generator(rates, chords(x), 4), {}

        def by_scipy():
            start = time.perf_counter()
            found["theirs"] = expm_multiply(matrix, start_of(matrix, np.ones(states)))
            return time.perf_counter() - start

        def by_us():
            seconds, found["ours"] = quietly(sigfem.solve, sigfem.Graph(x, rates), times=time_,
                                             points="vertices", tolerance=1e-10)
            return seconds

        theirs, ours = in_turn(2, by_scipy, by_us)
        gap = level_gaps(found["ours"].values[0], found["theirs"].reshape(-1, states).T).max()
        yield Figure(f"{name}: expm_multiply over us", theirs / ours, at_least=5,
                     detail=f"{ours:.2f} s, against {theirs:.1f} s; they differ by {gap:.0e}")


def large_cloud():
    """A surface that bends in all of R^50, with three principal components to depth 4."""
    rng, runs = np.random.default_rng(0), []
    waves, phases = 0.7 * rng.normal(size=(3, 50)), rng.uniform(0, 6, 50)
    for count in 25_000, 100_000:
        np.save(FOLDER / "cloud.npy", np.sin(uneven_sphere(count, 2) @ waves + phases))
        seconds, result = timed_solve(
            "Manifold/Shape=file", f"Manifold/File={FOLDER}/cloud.npy", "Points=vertex 0",
            "Times=3", "Depth=4", "Tolerance=1e-4", "One-form/Principal components=3", threads=2,
            code=None)
        runs.append((seconds, result.report["peak_memory_bytes"] / 2**30))
    yield Figure("100,000 points: seconds", runs[1][0], at_most=60,
                 detail=f"estimated error {max(result.report['estimated_error']):.0e}")
    yield Figure("GiB", runs[1][1], at_most=4)
    for name, small, large in zip(("time", "memory"), *runs):
        yield Figure(f"the power of the points in the {name}", np.log(large / small) / np.log(4),
                     at_most=1.25)


def cloud_spheres():
    """The largest error of level 1 at t = 0.3, over 200 starts on uneven spheres in R^10."""
    import sigfem
    for dimension, count, bound in (1, 800, 3e-3), (2, 20_000, 3e-3), (3, 20_000, 3e-2):
        turn = turn_into(10, dimension + 1)
        starts = uneven_sphere(200, dimension, seed=1) @ turn
        seconds, result = quietly(sigfem.solve, sigfem.PointCloud(
            uneven_sphere(count, dimension) @ turn), points=starts, times=0.3, depth=1)
        shrinkage = np.expm1(-0.15 * dimension)
        errors = np.linalg.norm(result.level(1)[0] / shrinkage - starts, axis=1)
        ratios = [entry["estimated_error"][1] for entry in result.report["values"]] / errors
        yield Figure(f"dimension {dimension}, {count:,} points", errors.max(), at_most=bound,
                     detail=f"{seconds:.1f} s; the estimates are {ratios.min():.1f} to "
                            f"{ratios.max():.0f} times the errors")


def chain_or_surface():
    """The largest error to depth 4 at t = 0.5, over 20 starts on 8,000 points of a torus in R³."""
    import sigfem
    rng, clean = np.random.default_rng(0), random_torus(8000)
    asked = {"points": random_torus(20, seed=2), "times": 0.5}
    truth = sigfem.solve(sigfem.Torus(), tolerance=1e-6, progress=False, **asked).values[0]
    for name, points in [("clean", clean),
                         ("5% strays", np.r_[clean, rng.uniform(-4, 4, (400, 3))]),
                         ("copies to three decimals", np.r_[clean, clean.round(3)]),
                         *((f"noise {noise}", clean + noise * rng.normal(size=clean.shape))
                           for noise in (0.01, 0.05, 0.15))]:
        errors, details = [], []
        for method in "chain", "surface":
            try:
                seconds, result = quietly(sigfem.solve, sigfem.PointCloud(points, method=method),
                                          tolerance=1e-3, **asked)
                errors.append(level_gaps(result.values[0], truth).max())
                details.append(f"{method} {errors[-1]:.0e} in {seconds:.0f} s")
            except sigfem.InputError:
                errors.append(np.inf)
                details.append(f"no {method}")
        yield Figure(f"{name}: the chain's over the surface's", errors[0] / errors[1],
                     detail=", ".join(details))


def quadric_form(points, x, neighbours):
    """B by least squares, over the principal plane of the nearest points."""
    offsets = points[cKDTree(points).query(x, neighbours)[1]] - x
    frame = np.linalg.svd(offsets - offsets.mean(0), full_matrices=False)[2][:2]
    u, v = frame @ offsets.T
    bends = np.linalg.lstsq(np.c_[u * u / 2, u * v, v * v / 2, u, v, 1 + 0 * u],
                            offsets - offsets @ frame.T @ frame, rcond=None)[0]
    return np.einsum("ijc,ia,jb->abc", bends[[[0, 1], [1, 2]]], frame, frame)


def cloud_curvature():
    """The median error of B over 8 points, on 20,000 points in R^10 with noise in each coordinate.
    The quadric gets the best of eight sizes at each noise, chosen with the truth."""
    import sigfem
    from matplotlib.figure import Figure as Picture
    turn, noises, sizes = turn_into(10, 3), [0, 0.001, 0.003, 0.01, 0.03], 25 * 2**np.arange(8)
    picture = Picture(figsize=(9, 3.4), layout="constrained")
    for axes, (name, clean, starts, form_at) in zip(picture.subplots(1, 2, sharey=True), [
            ("sphere", uneven_sphere(20_000, 2), uneven_sphere(8, 2, seed=1), sphere_form),
            ("torus", random_torus(20_000), random_torus(8, seed=2), torus_form)]):
        truth, rows = np.array([turned_form(form_at(x), turn) for x in starts]), []
        norms = np.sqrt((truth**2).sum((1, 2, 3)))

        def errors_of(forms):
            return np.sqrt(((forms - truth)**2).sum((1, 2, 3))) / norms

        for noise in noises:
            points = clean @ turn + noise * np.random.default_rng(0).normal(size=(20_000, 10))
            found = quietly(sigfem.curvature, sigfem.PointCloud(points), points=starts @ turn)[1]
            ours = errors_of(found.second_fundamental_form)
            covered = ours * norms <= found.second_fundamental_form_error
            theirs = [np.median(errors_of([quadric_form(points, x, size) for x in starts @ turn]))
                      for size in sizes]
            rows.append([np.median(ours), theirs[2], min(theirs)])
            yield Figure(f"{name}, noise {noise}", np.median(ours), at_most=None if noise else 0.05,
                         detail=f"{covered.sum()} of 8 within their estimate; the best quadric "
                                f"{min(theirs):.2g}")
        axes.plot(noises, rows, "o-", label=["loops, by default", f"a quadric of {sizes[2]} points",
                                             "the best quadric"])
        axes.set_xscale("symlog", linthresh=noises[1])
        axes.set(title=name, xlabel="noise", yscale="log")
    picture.axes[0].set_ylabel("relative error of B")
    picture.axes[0].legend()
    (ROOT / "output").mkdir(exist_ok=True)
    picture.savefig(ROOT / "output" / "cloud_curvature.png", dpi=90)
