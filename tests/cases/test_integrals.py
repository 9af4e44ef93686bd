"""Itô's and lead-lag integrals, by every method, in simulations, and of the user's paths."""
import sys
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import SIGFEM, faceted_sphere
from polynomial_models import Model

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402

pytestmark = [pytest.mark.filterwarnings("error::sigfem.SigfemWarning"),
              pytest.mark.parametrize("integrals", ["ito", "lead-lag"])]


@pytest.mark.parametrize("settings", [{}, {"Solver/Split words": "no"},
                                      {"Manifold/Element": "triangle", "Tolerance": 2e-3}])
def test_on_the_turning_sphere(integrals, settings):
    starts = [[0.8, 0, 0.6], [0, 1, 0]]
    result = sigfem.solve(sigfem.Sphere(), drift="-y, x, 0", points=starts, times=0.5, depth=4,
                          time_letter="first", integrals=integrals, settings=settings)
    truth = Model.turning_sphere([0, 0, 1]).levels(4, [0.5], starts, "first", integrals)
    for (_, point, level), exact in truth.items():
        gap = np.linalg.norm(result.level(level)[0, point].ravel() - exact)
        assert gap <= result.errors[0, point, result.index((1,) * level)] + 1e-12


@pytest.mark.parametrize("method, time", [("heat kernel", 0.1), ("saddle point", 0.02),
                                          ("short lifetime", 0.01), ("geodesic limit", 1e-3)])
def test_bridges_gain_their_variation(integrals, method, time):
    # That of dF has the trace 2t on any surface.
    solver = sigfem.Solver(sigfem.Sphere(), points=[0.8, 0, 0.6], end_point=[0, 0, 1], depth=2,
                           times=time, method=method, tolerance=1e-4)
    plain, other = (solver.solve(integrals=kind).level(2)[0, 0]
                    for kind in ("stratonovich", integrals))
    before_its_share = other if integrals == "ito" else other[:3, 3:]
    assert np.trace(plain - before_its_share) == pytest.approx(time, rel=0.03)
    if integrals == "lead-lag":
        assert other[3:, :3] - plain == pytest.approx(plain - other[:3, 3:], abs=1e-4)


@pytest.mark.parametrize("domain, question", [
    (faceted_sphere(60), {"points": "vertex 0"}),
    (sigfem.Disc(), {"points": [0.5, 0], "time_letter": "last", "one_form": "-y, x; 1, 0"}),
    (sigfem.Disc(), {"points": [0.5, 0], "boundary": "stopped", "drift": "1, 0"}),
    (sigfem.Sphere(), {"points": [0.8, 0, 0.6], "end_point": [0, 0, 1]})],
    ids=["polyhedron", "reflected", "stopped", "bridge"])
def test_simulation_agrees(integrals, domain, question):
    solver = sigfem.Solver(domain, depth=3, times=0.3, integrals=integrals, tolerance=1e-2,
                           **question)
    assert sigfem.compare(solver.solve(), solver.simulate(paths=10_000)).agree


def test_compare_takes_the_plain_paths(tmp_path, integrals):
    steps = [0.01, 0] + 0.1 * np.random.default_rng(0).normal(size=(4000, 100, 2))
    paths = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
    solver = sigfem.Solver(sigfem.Space(2), drift="1, 0", depth=3, time_letter="first")
    result = solver.solve(integrals=integrals)
    assert sigfem.compare(result, paths).agree
    assert sigfem.compare(solver.solve(integrals=integrals, drift="1, 0.2"), paths
                          ).verdict == "differ"
    with pytest.raises(sigfem.InputError, match="same One-form/Integrals"):
        sigfem.compare(result, solver.solve())

    np.save(tmp_path / "paths", paths)
    np.save(tmp_path / "mean", solver.solve(integrals=integrals, time_letter="none").values[0, 0])
    done = harness.sigfem("compare", tmp_path / "mean.npy", tmp_path / "paths.npy", "--depth", 3,
                          "--tolerance", 0, "--integrals", integrals)
    assert "agree" in done.stdout
