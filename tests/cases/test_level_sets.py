"""Level sets, against the shapes that they equal, their exact curvature and simulation."""
import sys
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import EXAMPLES, REFERENCE, SIGFEM, effectivities, read_levels, worst_error

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import LevelSet  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.SigfemWarning")
QUARTIC = ["Manifold/Shape=level set", "Manifold/Bounds=-4, 4; -4, 4; -2, 2",
           "Manifold/Level set=(x^2 + y^2 + z^2 + 3)^2 - 16*(x^2 + y^2)", "Output/Field depth=0"]
CUBE, SQUARE = [(-2, 2)] * 3, [(-2, 2)] * 2
ROUGHLY = {"depth": 1, "refinements": 0, "degree": 3, "field_depth": 0}


@pytest.mark.parametrize("tolerance, ranks", [(1e-4, 2), (1e-8, None)])
def test_quartic_is_the_torus(tmp_path, tolerance, ranks):
    result = harness.solve(REFERENCE / "torus_motion.prm", tmp_path, *QUARTIC,
                           f"Tolerance={tolerance}", ranks=ranks)
    truth = read_levels(REFERENCE / "torus_motion.csv")
    assert worst_error(result.levels, truth) <= tolerance
    assert effectivities(result, truth, 1e-11)[1] >= 1
    assert "has 1 component within" in result.log


def test_curve_is_the_ellipse():
    common = {"depth": 5, "points": [[1.5 * 0.6, 0.2 * 0.8]], "tolerance": 1e-9}
    ours = sigfem.solve(LevelSet("1 - (x/a)^2 - (y/0.2)^2", SQUARE), constants={"a": 1.5}, **common)
    truth = sigfem.solve(sigfem.Parametric("1.5*cos(u); 0.2*sin(u)"), **common)
    assert (np.abs(ours.values - truth.values) <= ours.errors + truth.errors).all()


def test_second_form_of_genus_2(tmp_path):
    """B = −n Hess f / |∇f| on the tangent space, for f = g² + z² − 0.04."""
    x, y = 0.5, 0.3
    g, slopes = x**2 * (1 - x**2) - y**2, np.array([2 * x - 4 * x**3, -2 * y, 0])
    z = np.sqrt(0.04 - g**2)
    gradient = 2 * g * slopes + [0, 0, 2 * z]
    hessian = 2 * np.outer(slopes, slopes) + np.diag([2 * g * (2 - 12 * x**2), -4 * g, 2])
    normal = gradient / np.linalg.norm(gradient)
    tangent = np.eye(3) - np.outer(normal, normal)
    exact = -np.multiply.outer(tangent @ hessian @ tangent, normal) / np.linalg.norm(gradient)
    done = harness.solve(EXAMPLES / "level_set.prm", tmp_path, "Problem=curvature", "Times=auto",
                         "Tolerance=1e-4", f"Points={x}, {y}, {z}")
    assert done.report["mesh"]["euler_characteristic"] == -2
    point = sigfem.load_geometry(tmp_path).points[0]
    assert np.allclose(point["exact"]["second_fundamental_form"], exact, atol=1e-7)
    error = np.linalg.norm(point["second_fundamental_form"] - exact)
    assert error <= point["second_fundamental_form_error"] < 1e-3 * np.linalg.norm(exact)


def test_simulation_agrees():
    shape = LevelSet("x^4 + y^4 + z^4 - 1", CUBE)
    common = {"depth": 3, "points": [[0.7, 0.7, 0.85]]}
    assert sigfem.compare(sigfem.solve(shape, **common),
                          sigfem.simulate(shape, paths=5000, **common), tolerance=0.05)


@pytest.mark.parametrize("formula, bounds, components, euler, volume", [
    ("x^2 + y^2 + z^2 - 1", [(-1, 1)] * 3, 1, 2, 4 * np.pi),
    ("(x - 30)^2 + y^2 + z^2 - 0.01", [(-100, 100)] * 3, 1, 2, 0.04 * np.pi),
    ("(x^2 + y^2 + z^2 - 1)*(x^2 + y^2 + z^2 - 1.69)", CUBE, 2, 4, 4 * np.pi * 2.69),
    ("min(x^2 + y^2 + z^2 - 1, (x - 1.5)^2 + y^2 + z^2 - 1e-4)", CUBE, 2, 4, 4.0004 * np.pi),
    ("abs(sqrt((sqrt(x^2 + y^2) - 1.2)^2 + z^2) - 0.5) - 0.005", CUBE, 2, 0, 4.8 * np.pi**2),
    ("min((x - 0.801)^2, (x + 0.801)^2) + y^2 + z^2 - 0.64", CUBE, 2, 4, 5.12 * np.pi),
    ("sqrt(2 - x^2 - y^2 - z^2) - 1", [(-1.1, 1.1)] * 3, 1, 2, 4 * np.pi),
    ("log(x^2 + y^2 - 0.9) - log(0.1) + 0*sqrt(3 - x^2 - y^2)", SQUARE, 1, 0, 2 * np.pi),
    ("(sqrt(x^2 + y^2) - 1.5)^2 + z^2 - 0.04", CUBE, 1, 0, 4 * np.pi**2 * 0.3),
    ("x^4 - 5*x^2 + y^4 - 5*y^2 + z^4 - 5*z^2 + 11.8", [(-3, 3)] * 3, 1, -8, None),
    ("(x^2 + y^2 - 1)*(x^2 + y^2 - 1.1)", SQUARE, 2, 0, 2 * np.pi * (1 + 1.1**0.5))])
def test_components_and_their_size(formula, bounds, components, euler, volume):
    mesh = sigfem.solve(LevelSet(formula, bounds), **ROUGHLY).report["mesh"]
    assert (mesh["components"], mesh["euler_characteristic"]) == (components, euler)
    assert volume is None or mesh["volume"] == pytest.approx(volume, rel=1e-6)


@pytest.mark.parametrize("formula, bounds, message", [
    ("x^2 + y^2 + z^2 + 1", CUBE, "no zero .* nearest at"),
    ("x^2 + y^2 + z^2 - 4.5", CUBE, "leave the Bounds near"),
    ("x*y - 1", SQUARE, "leave the Bounds near"),
    ("(x^2 + y^2)^2 - x^2 + y^2", SQUARE, r"singular near \(0, 0\)"),
    ("x^2 + y^2 - z^2*(1 - z^2)", CUBE, r"singular near \(0, 0, 0\)"),
    ("(x - 1)^2 + y^2 + z^2", CUBE, r"singular near \(1, 0, 0\)"),
    ("(x^2 + y^2 + z^2 - 1)^2", CUBE, "singular near"),
    ("(x^2 + y^2 - 1)^3", SQUARE, "singular near"),
    ("abs(x) + y^2 - 1", SQUARE, r"singular near"),
    ("sqrt(x) + y^2 - 1", SQUARE, "not defined at"),
    ("x^2 + y^2 = 1", SQUARE, "one side minus the other"),
    ("x^2 - 1", [(-2, 2)], "two rows for a curve")])
def test_refusals(formula, bounds, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.solve(LevelSet(formula, bounds), **ROUGHLY)


def test_a_thin_wall_is_two_spheres(capfd):
    shell = LevelSet("abs(sqrt(x^2 + y^2 + z^2) - 0.98) - 0.02", [(-1.05, 1.05)] * 3)
    radii = np.array([1, 0.96])
    result = sigfem.solve(shell, points=np.outer(radii, [0, 0, 1]), depth=1, progress=False)
    assert np.allclose(result[3], radii * np.expm1(-1 / radii**2), rtol=1e-4)
    assert capfd.readouterr() == ("", "")
