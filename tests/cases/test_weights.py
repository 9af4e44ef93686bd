"""Killing, payoffs, walls that stop in part and random starts, against closed forms."""
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import EXAMPLES, SIGFEM, faceted_sphere, solve
from scipy.integrate import quad

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import Box, Circle, Disc, Mesh, Space, Sphere  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.SigfemWarning")
SQUARE = Box([(-1, 1)] * 2)


def assert_covers(result, word, truth):
    assert (np.abs(result[word] - truth) <= result.errors[..., result.index(word)] + 1e-14).all()


def assert_simulation_agrees(domain, paths=20_000, **case):
    solved, simulated = sigfem.solve(domain, **case), sigfem.simulate(domain, paths=paths, **case)
    errors = np.hypot(solved.errors, simulated.errors) + 1e-9
    assert np.abs((solved.values - simulated.values) / errors).max() < 4
    assert (np.abs(solved.survival - simulated.survival)
            <= 4 * simulated.survival_error + solved.survival_error).all()


def test_the_square_is_left_as_published():
    result = sigfem.solve(SQUARE, boundary="stopped", times=[0.84802277406737673, np.inf], depth=1,
                          points=[[0, 0]], time_letter="first", tolerance=1e-8)
    assert abs(result[1][1, 0] - 0.58937082625211) <= result.errors[1, 0, 1] < 1e-7
    assert abs(result.survival[0, 0] - 0.2) <= result.survival_error[0, 0] < 1e-7
    assert result.survival[1, 0] == 0


def test_a_rare_exit_has_its_own_digits():
    result = sigfem.solve(Box([(-5, 5), (-0.5, 0.5)]), boundary="stopped", times=np.inf, depth=1,
                          points=[[0, 0]], payoff="abs(x) > 4.999")
    assert abs(result[()].item() / 3.83758797925e-7 - 1) < 1e-4
    assert_covers(result, (), 3.83758797925e-7)


@pytest.mark.parametrize("element", ["quadrilateral", "triangle"])
@pytest.mark.parametrize("junction", [0, 0.1234])
def test_refinement_finds_where_a_wall_begins_to_stop(element, junction):
    """Im √z is harmonic, has no flux on the negative axis, and vanishes on the positive one."""
    points = np.array([[0.1, 0.1], [-0.3, 0.05]])
    result = sigfem.solve(
        Box([(-1, 1), (0, 1)]), stops_where="y > 0 || x > a", times=np.inf, depth=1, points=points,
        payoff="sqrt(abs(sqrt((x - a)^2 + y^2) - (x - a))/2)", constants={"a": junction},
        settings={"Manifold/Element": element})
    assert_covers(result, (), np.sqrt(points @ [1, 1j] - junction).imag)


def test_an_interval_stops_at_one_end():
    x = np.array([0, 0.3, 0.9])
    result = sigfem.solve(Box([(0, 1)]), stops_where=lambda p: p[:, 0] > 0.999, depth=1, points=x,
                          times=[0.5, np.inf], time_letter="first")
    assert np.abs(result[1][1] - (1 - x**2)).max() <= result.errors[1].max() + 1e-13
    k = np.pi * (np.arange(20)[:, None] + 0.5)
    survival = np.sum(2 * np.sin(k) / k * np.cos(k * x) * np.exp(-k**2 / 4), axis=0)
    assert (np.abs(result.survival[0] - survival) <= result.survival_error[0]).all()


@pytest.mark.parametrize("rate", ["x^2/2", lambda p: p[:, 0]**2 / 2])
def test_killing_gives_the_harmonic_oscillator(rate):
    t, x = np.array([[0.5], [2], [20]]), np.array([0, 1.5])
    result = sigfem.solve(Box([(-30, 30)]), killing_rate=rate, times=t, points=x, depth=2)
    mass = np.exp(-x**2 * np.tanh(t) / 2) / np.sqrt(np.cosh(t))
    assert_covers(result, (), mass)
    assert_covers(result, 1, mass * (x / np.cosh(t) - x))


@pytest.mark.parametrize("domain, points", [(Sphere(), [[0, 0.6, 0.8]]), (Space(2), [[1, 2]])])
@pytest.mark.parametrize("rate", [0.7, -0.3, 30, -15])
def test_a_constant_rate_discounts(domain, points, rate):
    plain, result = (sigfem.solve(domain, depth=3, times=2, points=points, killing_rate=c)
                     for c in (None, rate))
    assert (np.abs(result.values - np.exp(-2 * rate) * plain.values)
            <= result.errors + np.exp(-2 * rate) * (plain.errors + 1e-13)).all()


def test_a_call_has_the_price_of_black_and_scholes():
    from scipy.stats import norm
    result = sigfem.solve(Box([(-2, 2)]), drift=0.05 - 0.02, diffusion=0.04, killing_rate=0.05,
                          payoff="max(exp(x) - 1.1, 0)", times=1, points=0, depth=1)
    d = (0.07 - np.log(1.1)) / 0.2
    assert_covers(result, (), norm.cdf(d) - 1.1 * np.exp(-0.05) * norm.cdf(d - 0.2))


@pytest.mark.parametrize("element", ["quadrilateral", "triangle"])
def test_a_jump_of_the_payoff_needs_no_fine_mesh(element):
    from scipy.stats import ncx2
    result = sigfem.solve(Box([(-5, 5)] * 2), payoff="(x - 0.3)^2 + y^2 < 1", times=0.5, depth=1,
                          settings={"Manifold/Element": element, "Solver/Most unknowns": 100_000})
    assert_covers(result, (), ncx2.cdf(2, 2, 0.18))


def test_a_wall_that_matters_to_the_payoff_alone_is_told():
    with pytest.warns(sigfem.SigfemWarning, match="reflected at a wall"):
        sigfem.solve(Box([(-6, 6)]), payoff="exp(4*x)", depth=1)


def test_a_payoff_on_the_sphere_is_a_harmonic():
    result = sigfem.solve(Sphere(), payoff="z", times=0.5, points=[[0.6, 0, 0.8]], depth=2)
    assert_covers(result, (), 0.8 * np.exp(-0.5))
    assert_covers(result, 3, 1 / 3 + (0.64 - 1 / 3) * np.exp(-1.5) - 0.64 * np.exp(-0.5))


def test_a_killed_loop_has_mehlers_weight():
    result = sigfem.solve(Box([(-8, 8)]), killing_rate="x^2/2", times=1.5, points=0, end_point=0,
                          depth=1)
    assert_covers(result, (), np.sqrt(1.5 / np.sinh(1.5)))


@pytest.mark.parametrize("density, mean", [("1", 0), ("1 + z", 1 / 3), ("z > 0.3", 0.65)])
def test_a_random_start_on_the_sphere(density, mean):
    result = sigfem.solve(Sphere(), start_density=density, times=0.7, depth=2)
    assert result.values.shape[1] == 1
    assert_covers(result, 3, mean * (np.exp(-0.7) - 1))


@pytest.mark.parametrize("domain", [Box([(-5, 5)] * 2), Space(2)])
def test_a_stationary_start_with_a_current(domain):
    result = sigfem.solve(domain, drift="-x - 2*y, 2*x - y", start_density="stationary", times=1,
                          depth=2)
    assert_covers(result, 1, 0)
    assert_covers(result, (1, 1), (1 - np.exp(-1) * np.cos(2)) / 2)
    assert_covers(result, (1, 2), 1 - np.exp(-1) * np.sin(2) / 2)


def test_the_stationary_law_of_a_double_well_is_gibbs():
    result = sigfem.solve(Box([(-3, 3)]), drift="x - x^3", start_density="stationary", times=1,
                          depth=1, one_form="0, x^2")
    moments = [quad(lambda x: x**n * np.exp(x**2 - x**4 / 2), -3, 3)[0] for n in (0, 2)]
    assert_covers(result, 1, moments[1] / moments[0])


@pytest.mark.parametrize("domain, case", [
    (Sphere(), {"killing_rate": "1 + x", "payoff": "1 + y*z", "start_density": "exp(z)"}),
    (Mesh(*faceted_sphere(60)), {"killing_rate": "z^2", "points": [0]}),
    (Disc(), {"stops_where": "x > 0.2", "payoff": "2 + y", "points": [[0.3, 0.2]]}),
    (Circle(), {"drift": "x*y - y, x - x^2", "start_density": "stationary"}),
    (Space(1), {"drift": "-x", "killing_rate": "t", "payoff": "x^2", "points": 1}),
])
def test_simulation_takes_the_same_weights(domain, case):
    assert_simulation_agrees(domain, depth=2, times=0.4, **case)


@pytest.mark.parametrize("parallelism", ["words", "mesh"])
def test_ranks_share_a_weighted_case(tmp_path, parallelism):
    """The mean of z² is a third, and z forgets its start like exp(−t)."""
    result = solve(EXAMPLES / "sphere.prm", tmp_path, "Start density=1", "Payoff=2 + z", "Depth=2",
                   "Process/Killing rate=0.5", "Times=1", "Tolerance=1e-5",
                   f"Solver/Parallelism={parallelism}", ranks=2)
    assert result.values[0, 0, [0, 3]] == pytest.approx(
        np.exp(-0.5) * np.array([2, (1 - np.exp(-1)) / 3]), rel=2e-5)


@pytest.mark.parametrize("domain, case, message", [
    (SQUARE, {"start_density": "x"}, "Start density: .*negative"),
    (SQUARE, {"start_density": "0"}, "Start density"),
    (SQUARE, {"payoff": "1/x"}, "Payoff: .*finite|bounded"),
    (SQUARE, {"payoff": "x, y"}, "Payoff: it has 2 entries"),
    (SQUARE, {"stops_where": "x > 2", "times": np.inf}, "nowhere"),
    (SQUARE, {"start_density": "1", "end_point": [0, 0]}, "a bridge starts from a point"),
    (Space(1), {"start_density": "stationary"}, "stationary"),
])
def test_what_makes_no_sense_is_refused(domain, case, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.solve(domain, depth=1, **case)
