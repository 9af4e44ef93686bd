"""Riemannian metrics, against isometric shapes, hyperbolic closed forms and simulation."""
import gc
import sys
import weakref
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import EXAMPLES, SIGFEM, faceted_sphere
from scipy.integrate import quad

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import Box, Disc, Ellipsoid, Mesh, Sphere  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.SigfemWarning")
POINCARE = "4/(1 - x^2 - y^2)^2"
RADII = np.array([1.5, 1, 0.7])
STRETCH = {"metric": np.diag(RADII**2), "one_form": np.diag(RADII)}


def assert_same(a, b):
    assert a.converged and (np.abs(a.values - b.values) <= a.errors + b.errors + 1e-14).all()


def largest_z(solved, simulated):
    errors = np.hypot(solved.errors, simulated.errors)[..., 1:] + 1e-10
    return np.abs((solved.values - simulated.values)[..., 1:] / errors).max()


def hyperbolic_distance(a, b):
    a, b = complex(*a), complex(*b)
    return 2 * np.arctanh(abs((a - b) / (1 - a.conjugate() * b)))


def hyperbolic_log_kernel(t, d):
    """McKean's, for the generator Δ/2, with s = d + u²."""
    def integrand(u):
        s = d + u * u
        return 2 * u * s * np.exp((d * d - s * s) / (2 * t)) / np.sqrt(
            2 * np.sinh((s + d) / 2) * np.sinh(u * u / 2))
    integral = quad(integrand, 0, 3, points=[np.sqrt(t / d)], epsabs=0, epsrel=1e-10)[0]
    return np.log(np.sqrt(2) * integral / (2 * np.pi * t)**1.5) - t / 8 - d * d / (2 * t)


@pytest.mark.parametrize("more", [{}, {"end_point": np.array([0, 0.6, 0.8])}])
def test_stretched_sphere_is_the_ellipsoid(more):
    start, common = np.array([2, -1, 2]) / 3, {"times": 0.7, "tolerance": 1e-6}
    result = sigfem.solve(Sphere(), points=[start], **STRETCH, **common, **more)
    assert_same(result, sigfem.solve(Ellipsoid(*RADII), points=[RADII * start], **common,
                                     **{name: RADII * x for name, x in more.items()}))


def test_stretched_polyhedron():
    vertices, faces = faceted_sphere(30)
    common = {"depth": 3, "times": 0.5, "points": "vertex 7", "tolerance": 1e-3}
    truth = sigfem.solve(Mesh(RADII * vertices, faces), **common)
    assert_same(sigfem.solve(Mesh(vertices, faces), **STRETCH, **common), truth)
    simulated = sigfem.simulate(Mesh(vertices, faces), paths=4000, **STRETCH, **common)
    assert largest_z(truth, simulated) < 4


@pytest.mark.parametrize("boundary", ["reflecting", "stopped"])
def test_sheared_square_with_a_drift(boundary):
    shear = np.array([[1, 0.6], [0, 0.8]])
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1.]])
    common = {"depth": 3, "times": 0.3, "boundary": boundary, "tolerance": 1e-4}
    truth = sigfem.solve(Mesh(corners @ shear.T, [[0, 1, 2], [0, 2, 3]]), drift=shear @ [1, -0.5],
                         points=[shear @ [0.3, 0.6]], **common)
    common.update(metric=shear.T @ shear, one_form=shear, drift=[1, -0.5], points=[[0.3, 0.6]])
    assert_same(sigfem.solve(Box([(0, 1)] * 2), **common), truth)
    assert largest_z(truth, sigfem.simulate(Box([(0, 1)] * 2), paths=10000, **common)) < 4


@pytest.mark.parametrize("radius", [0.6, 0.99])
def test_exit_from_a_hyperbolic_disc(radius):
    common = {"times": np.inf, "points": [[0, 0]], "boundary": "stopped", "tolerance": 1e-6}
    result = sigfem.solve(Disc(radius), metric=POINCARE, time_letter="last", **common)
    assert abs(result[3] + 2 * np.log(1 - radius**2)) <= result.errors[0, 0, 3]
    flat = sigfem.solve(Disc(radius), **common)
    assert np.allclose([result[word] for word in flat.words], flat.values.T, atol=2e-6)


@pytest.mark.parametrize("exponent", [3, 50])
def test_hyperbolic_bridges(exponent):
    start, end = [-0.4, 0.3], [0.4, 0.3]
    distance = hyperbolic_distance(start, end)
    common = {"metric": POINCARE, "depth": 3, "points": [start], "end_point": end,
              "times": distance**2 / (2 * exponent)}
    result = sigfem.solve(Disc(0.98), **common)
    exact = hyperbolic_log_kernel(common["times"], distance)
    assert abs(result.log_density - exact) <= result.log_density_error < 1e-3 * exponent
    if exponent == 50:
        assert largest_z(result, sigfem.simulate(Disc(0.98), paths=20000, **common)) < 4


def test_the_shortest_bridges_follow_the_geodesic():
    """On an interval the metric exp(2x) has the distance e^y − e^x, and the density of the line."""
    time, distance = 1e-5, np.e - 1
    result = sigfem.solve(Box([(-2, 2)]), metric="exp(2*x)", times=time, points=0, end_point=1)
    exact = -np.log(2 * np.pi * time) / 2 - distance**2 / (2 * time)
    assert abs(result.log_density - exact) <= result.log_density_error < 1e-4 * -exact


def test_fisher_metric(tmp_path):
    """y is a geometric Brownian motion with the variance t/2, and dx = y dW."""
    result = harness.solve(EXAMPLES / "fisher.prm", tmp_path, "Output/Field depth=0")
    for time in 0.1, 0.25:
        growth = np.exp(time / 2) - 1
        assert np.allclose(result.levels[time, 0, 2], [growth, 0, 0, growth / 2], atol=2e-5 * time)
    simulated = sigfem.simulate(Box([(-12, 12), (0.1, 12)]), metric="1/y^2, 0; 0, 2/y^2", depth=4,
                                times=[0.1, 0.25], points=[[0, 1]], paths=5000)
    assert largest_z(sigfem.load(tmp_path), simulated) < 4.5


def test_simulation_on_a_curved_shape():
    common = {"metric": "2 + z, 0.3*x, 0; 0.3*x, 1, 0; 0, 0, 1 + y^2", "drift": "-y, x, 0",
              "depth": 2, "points": [[0.6, 0, 0.8]]}
    simulated = sigfem.simulate(Sphere(), paths=8000, **common)
    assert largest_z(sigfem.solve(Sphere(), **common), simulated) < 4


def test_a_function_is_its_formula_and_is_let_go():
    def factor(x):
        return 4 / (1 - (x**2).sum(axis=1))**2
    common = {"depth": 3, "points": [[0.2, 0.1]]}
    result, alive = sigfem.solve(Disc(0.8), metric=factor, **common), weakref.ref(factor)
    assert_same(result, sigfem.solve(Disc(0.8), metric=POINCARE, **common))
    del factor
    gc.collect()
    assert alive() is None and result.fields


@pytest.mark.parametrize("unit", [1e-4, 1e3])
def test_a_constant_factor_only_changes_the_time(unit):
    common = {"points": [[0.3, 0.4]], "boundary": "stopped", "tolerance": 1e-6}
    assert_same(sigfem.solve(Disc(), metric=unit**2, times=0.1 * unit**2, **common),
                sigfem.solve(Disc(), times=0.1, **common))


@pytest.mark.parametrize("call, domain, metric, message", [
    (sigfem.solve, Disc(), POINCARE, r"Metric: it is not finite at \("),
    (sigfem.solve, Box([(-1, 2)] * 2), "(x - 0.5)^2 + (y - 1)^2", r"not positive at \(0.5, 1\)"),
    (sigfem.solve, Box([(0, 1)] * 2), "1, 2; 2, 1", "not positive at .* -1;"),
    (sigfem.solve, Box([(0, 1)] * 2), "1, x; 0, 1", "not symmetric at"),
    (sigfem.solve, Sphere(), lambda x: x[:, 2], "not positive at"),
    (sigfem.solve, Sphere(), np.eye(2), "give 3 rows of 3"),
    (sigfem.solve, sigfem.Space(2), 2, "needs a mesh"),
    (sigfem.curvature, Sphere(), 2, "isometric embedding")])
def test_refusals(call, domain, metric, message):
    with pytest.raises(sigfem.InputError, match=message):
        call(domain, metric=metric)


@pytest.mark.parametrize("command, setting", [("expand", "Problem=motion"),
                                              ("solve", "Problem=distance")])
def test_geometry_refuses_a_metric(tmp_path, command, setting):
    done = harness.solve(EXAMPLES / "poincare.prm", tmp_path, setting, command=command, code=2)
    assert "poincare.prm, line" in done.log and "isometric embedding" in done.log
