"""Polynomial processes with no mesh, against tables, closed forms, SciPy and simulation."""
import sys
from math import comb, cos, exp, factorial, sin
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import EXAMPLES, SIGFEM, read_levels, worst_error
from polynomial_models import Model

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import Rotations, Space, Sphere  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.SigfemWarning")
INTEGRALS = ["stratonovich", "ito", "lead-lag"]


def check(result, word, exact):
    """Right to ten digits, and within an estimate that promises as much."""
    value, error = result[word][-1, 0], result.errors[-1, 0, result.index(word)]
    assert abs(value - exact) <= error + 1e-15 * abs(exact)
    assert result.relative_errors[-1, 0, len(result.words[result.index(word)])] <= 1e-10


@pytest.mark.parametrize("name", ["jump_ornstein_uhlenbeck", "heston_lead_lag", "five_factors",
                                  "four_sphere_motion", "rotations_motion"])
def test_stored_tables(tmp_path, name):
    case = harness.table_case(name)
    result = harness.solve(case, tmp_path)
    assert worst_error(result.levels, read_levels(case.with_suffix(".csv"))) < 2e-11


@pytest.mark.parametrize("seed", range(12))
def test_random_models_agree_with_the_backward_equations(seed):
    rng, n = np.random.default_rng(seed), 1 + seed % 4
    model, starts = Model.at_random(rng, n), rng.normal(size=(2, n))
    letter, integrals = ["none", "first", "last"][seed // 4], INTEGRALS[seed % 3]
    as_text = {"settings": dict(setting.split("=") for setting in model.settings())}
    truth = model.levels(3, [1.5, 0.3], starts, letter, integrals)
    for coefficients in as_text, model.functions():
        result = sigfem.solve(Space(n), depth=3, times=[1.5, 0.3], points=starts, tolerance=1e-10,
                              time_letter=letter, integrals=integrals, **coefficients)
        for (time, point, level), exact in truth.items():
            values = result.level(level)[int(time < 1), point].ravel()
            assert np.linalg.norm(values - exact) <= 1e-12 * np.linalg.norm(exact)


@pytest.mark.parametrize("rate", [1e2, 1e4, 1e9])
def test_stiff_rates(rate):
    result = sigfem.solve(Space(1), drift=f"-{rate}*x", points=[1], depth=6)
    check(result, (1,) * 4, (1 + 3 / rate + 0.75 / rate**2) / 24)


@pytest.mark.parametrize("k", [3e5, 1e6])
def test_a_stiff_factor_beside_a_turning_one(k):
    result = sigfem.solve(Space(3), drift=f"-30*y, 30*x, {k}*(x - z)", points=[1, 0, 0], depth=3)
    check(result, 3, (k * k * cos(30) + 30 * k * sin(30)) / (k * k + 900))


def test_growing_moments():
    question = {"drift": "0.03*x", "diffusion": "x^2", "points": [100], "depth": 12}
    moment = sum(comb(12, j) * (-1)**j * exp(0.06 * j + j * (j - 1)) for j in range(13))
    check(sigfem.solve(Space(1), times=2, **question), (1,) * 12, 1e24 * moment / factorial(12))
    with pytest.raises(sigfem.InputError, match="overflow"):
        sigfem.solve(Space(1), times=200, **question)


def test_the_moments_of_levys_area_are_eulers_numbers():
    result = sigfem.solve(Space(2), one_form="-y, x", depth=16)
    check(result, (1,) * 16, 19391512145 / factorial(16))


@pytest.mark.parametrize("drift, exact", [
    ("sin(t) - x", (sin(1) - cos(1) + exp(-1)) / 2),
    (lambda t, x: np.sin(t) - x, (sin(1) - cos(1) + exp(-1)) / 2),
    ("t < 0.3 ? 1 : t < 0.71 ? -2 : sqrt(t - 0.71)", 0.3 - 0.82 + 2 / 3 * 0.29**1.5),
    ("exp(-((t - 0.377)/0.001)^2)", 0.001 * np.pi**0.5),
    ("1e4*(sin(3*t) - x)", (1e8 * sin(3) - 3e4 * cos(3)) / (1e8 + 9))],
    ids=["text", "function", "jumps", "pulse", "stiff"])
def test_coefficients_in_time(drift, exact):
    result = sigfem.solve(Space(1), drift=drift, times=[0.5, 1])
    assert abs(result[1][-1, 0] - exact) <= min(1e-10, 2 * result.errors[-1, 0, 1] + 1e-14)


def test_a_change_of_time_in_many_factors():
    rng = np.random.default_rng(0)
    given = Model.at_random(rng, 6).functions()
    start = rng.normal(size=6)
    hurried = {name: lambda x, t, f=f: 2 * t * f(x) for name, f in given.items()}
    plain, changed = (sigfem.solve(Space(6), points=start, times=time, **coefficients)
                      for time, coefficients in ((0.64, given), (0.8, hurried)))
    assert changed.values == pytest.approx(plain.values, rel=1e-10, abs=1e-12)


def test_jumps_give_the_exponential_of_levy_and_khintchine():
    result = sigfem.solve(Space(1), depth=6, times=2, diffusion=0, jump_rate="3*t", jump_mean=0.4,
                          jump_covariance=0.25)
    normal = [1, 0.4]
    for n in range(2, 7):
        normal.append(0.4 * normal[-1] + (n - 1) * 0.25 * normal[-2])
    exact = [6 * moment / factorial(n) for n, moment in enumerate(normal)]
    assert result.cumulants()[0, 0, 1:] == pytest.approx(exact[1:], rel=1e-11)


def test_spheres_and_rotations_forget_their_start_at_the_known_rate():
    check(sigfem.solve(Sphere(2, dimension=7), depth=2, times=3), 8, 2 * (exp(-21 / 8) - 1))
    check(sigfem.solve(Sphere(dimension=4), drift="-x2, x1, 0, 0, 0", points=[1, 0, 0, 0, 0]), 2,
          exp(-2) * sin(1))
    turned = sigfem.solve(Rotations(4), points=1.001 * np.eye(4), depth=2)
    assert turned.points[0] == pytest.approx(np.eye(4).ravel())
    check(turned, 1, exp(-0.75) - 1)
    # SO(2) is a circle of radius √2, whose area is spread over two planes.
    circle = sigfem.solve(sigfem.Circle(2**0.5), points=[2**0.5, 0], depth=2, tolerance=1e-9)
    assert 2 * sigfem.solve(Rotations(2), depth=2)[1, 3] == pytest.approx(circle[1, 2], abs=1e-9)


@pytest.mark.parametrize("domain, question", [
    *((Space(2), {"drift": "1 - x, sin(t) - y", "diffusion": "1, 0.3; 0.3, 0.5 + y^2/10",
                  "jump_rate": "1 + t", "jump_mean": [0.5, -0.2], "jump_covariance": 0.2,
                  "time_letter": "last", "integrals": integrals}) for integrals in INTEGRALS),
    (Space(2), {"one_form": "-y, x; 0, 0, x^2*t", "points": [0.5, 0]}),
    (Space(4), {"integrals": "ito"}), (Sphere(dimension=4), {"drift": "-x5, 0, 0, 0, x1"}),
    (Rotations(3), {"depth": 2})])
def test_simulation_agrees(domain, question):
    solver = sigfem.Solver(domain, **{"depth": 3, "times": 0.7, **question})
    assert sigfem.compare(solver.solve(), solver.simulate(paths=20_000)).agree


def test_simulation_takes_what_is_no_polynomial():
    question = {"drift": "-sin(x)", "points": [1], "depth": 3}
    assert sigfem.compare(sigfem.solve(sigfem.Box([(-9, 9)]), **question),
                          sigfem.simulate(Space(1), paths=20_000, **question)).agree


@pytest.mark.parametrize("domain, question, words", [
    (Space(2), {"drift": "-x, x^2"}, "Drift: entry 2 is no polynomial.*Shape = box"),
    (Space(2), {"diffusion": "1, 0; 0, max(y, 0)"}, r"Diffusion: entry \(2, 2\).*write x for"),
    (Space(4), {"drift": np.sin}, "Drift: entry 1.*Use 'simulate'"),
    (Space(1), {"drift": "(x > 7.3)*(x < 7.301) - x"}, "comparison of the coordinates"),
    (Space(1), {"drift": lambda x: np.exp(-((x - 0.73) / 0.01)**2) - x}, "no polynomial"),
    (Space(1), {"drift": "t > 0.5 ? x^2 : x"}, "no polynomial"),
    (Space(1), {"drift": "-x/(1 - t)"}, "not finite at t = 1"),
    (Space(1), {"drift": lambda x, s: x}, "named t"),
    (Space(1), {"diffusion": "x", "points": [-1]}, "negative eigenvalue"),
    (Space(1), {"jump_mean": 1}, "need a Jump rate"),
    (Space(1), {"jump_rate": "0.5 - t", "jump_mean": 1}, "a rate of 0 or more"),
    (Space(2), {"jump_rate": 1, "jump_mean": [1, 0], "one_form": "-y, x"}, "with jumps"),
    (Space(2), {"end_point": [0, 0]}, "generous box"), (Space(2), {"times": np.inf}, "boundary"),
    (Space(2), {"points": "vertex 0"}, "no vertices"), (Space(65), {}, "Dimension"),
    (Space(10), {"depth": 7, "settings": {"Solver/Memory": 1}}, "Depth = 6 would fit"),
    (Space(10), {"depth": 12, "settings": {"Solver/Memory": 1}}, "lower the depth to 6"),
    (Sphere(dimension=4), {"drift": "1, 0, 0, 0, 0"}, "not tangent"),
    (Sphere(dimension=4), {"points": [2, 0, 0, 0, 0]}, "at distance 1"),
    (Rotations(3), {"points": -np.eye(3)}, "determinant"),
    (sigfem.Box([(0, 1)]), {"drift": lambda x, t: x, "end_point": 0.5}, "depends on t")])
def test_refusals(domain, question, words):
    with pytest.raises(sigfem.InputError, match=words):
        sigfem.solve(domain, **question)


def test_ranks_and_threads_give_the_same_files(tmp_path):
    case = EXAMPLES / "jumps_lead_lag.prm"
    alone = harness.solve(case, tmp_path / "alone", "Solver/Threads=1")
    shared = harness.solve(tmp_path / "alone" / "parameters.prm", tmp_path / "shared", ranks=5)
    assert shared.values == pytest.approx(alone.values, rel=1e-13, abs=1e-20)
    assert alone.report["integrals"] == "lead-lag" and alone.report["mesh"]["dimension"] == 2
    harness.solve(case, tmp_path / "paths", "Monte Carlo/Paths=10000", "Depth=2",
                  command="simulate", ranks=2)
    assert "agree" in harness.sigfem("compare", tmp_path / "alone", tmp_path / "paths").stdout
