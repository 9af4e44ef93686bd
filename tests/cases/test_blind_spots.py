"""What two meshes, two series or two tubes could miss alike: routes, waves, wells, walls, times."""
import sys
from math import factorial
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT, SIGFEM, faceted_sphere
from scipy.integrate import quad
from scipy.stats import norm

sys.path[:0] = [str(Path(SIGFEM).parent / "python"), str(ROOT / "tests")]
import sigfem  # noqa: E402
from oracles import drawn_cases  # noqa: E402
from sigfem import Box, Circle, Mesh, Space, Sphere, Torus  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::sigfem.SigfemWarning")
SQUARE = Mesh([[1, 0], [0, 1], [-1, 0], [0, -1.0]], [[0, 1], [1, 2], [2, 3], [3, 0]])


def assert_right(result, word, truth):
    assert result.converged
    assert (np.abs(result[word] - truth) <= result.errors[..., result.index(word)] + 1e-12).all()


def assert_develops_to(found, truth):
    assert found.converged and (np.abs(found.values - truth) <= found.errors + 1e-12).all()


def test_drawn_cases_are_right_or_flagged():
    """The benchmark `drawn_cases` has fifty times as many, and others."""
    cases = {seed: drawn_cases.draw(seed) for seed in range(5000, 5042)}
    outcomes = {seed: drawn_cases.judge(case, truth).outcome for seed, case in cases.items()
                if (truth := drawn_cases.truth_of(case))}
    assert set(outcomes.values()) <= {"right", "flagged"}, outcomes
    assert list(outcomes.values()).count("right") >= 0.95 * len(outcomes) > 36


def winding_bridge(speed, time, angle):
    """A bridge under a steady wind on the circle, and the words of its angle."""
    turns = angle + 2 * np.pi * np.arange(-30, 31)
    exponents = -(turns - speed * time)**2 / (2 * time)
    weights = np.exp(exponents - exponents.max())
    return (dict(drift=f"-({speed})*y, ({speed})*x", times=time, points=[[1, 0]], depth=2,
                 end_point=[np.cos(angle), np.sin(angle)], one_form="-y, x"),
            [weights @ turns**n / weights.sum() / factorial(n) for n in range(3)])


@pytest.mark.parametrize("speed, time, lag", [
    (5, 0.1, 0), (-23, 0.02, 0), (20, 0.038, 0.01), (-19, 0.2, 1), (40, 0.3, 0.05), (12, 1.5, 0)])
def test_rival_windings_have_the_weight_that_the_drift_gives_them(speed, time, lag):
    case, truth = winding_bridge(speed, time, speed * time + np.pi - lag)
    result = sigfem.solve(Circle(), **case)
    assert_right(result, (1, ), truth[1])
    assert_right(result, (1, 1), truth[2])
    sample = sigfem.simulate(Circle(), paths=4000, **case)
    assert abs(sample[1].item() - truth[1]) < 5 * sample.errors[0, 0, 1] < 1


def test_a_route_that_wins_only_beyond_the_tubes_is_not_dropped_in_silence():
    case, truth = winding_bridge(-8, 1e-4, 3.0)  # the wind favours the longer way
    result = sigfem.solve(Circle(), **case)
    assert not result.converged or abs(result[1].item() - truth[1]) <= result.errors[0, 0, 1]


def test_rival_windings_round_a_tube():
    angles, heights = np.meshgrid(np.arange(24) * np.pi / 12, [-0.05, 0.05])
    # A prism of this radius is 2π round.
    radius = np.pi / 24 / np.sin(np.pi / 24)
    prism = Mesh(np.c_[radius * np.cos(angles.ravel()), radius * np.sin(angles.ravel()),
                       heights.ravel()],
                 [face for k in range(24) for after in [(k + 1) % 24]
                  for face in ([k, after, 24 + k], [after, 24 + after, 24 + k])])
    # On each side the wind is 5 along it, and the ends are 14 sides apart.
    wind = f"5/{radius * np.cos(np.pi / 24)}"
    _, truth = winding_bridge(5, 0.1, 14 * np.pi / 12)
    result = sigfem.solve(prism, drift=f"-y*{wind}, x*{wind}, 0", times=0.1, points="vertex 0",
                          end_point="vertex 14", one_form="-y/(x^2 + y^2), x/(x^2 + y^2), 0",
                          depth=1, tolerance=1e-3, field_depth=0)
    assert_right(result, (1, ), truth[1])


@pytest.mark.parametrize("work", [0, 1, -3])
def test_equal_geodesics_are_weighed_by_the_drift(work):
    case = dict(drift=f"-({work})*y/2, ({work})*x/2", points=[[1, 0]], end_point=[-1, 0],
                times=1e-10)
    assert_right(sigfem.solve(SQUARE, depth=2, **case), (1, 2), np.tanh(work))
    assert_right(sigfem.solve(SQUARE, depth=2, one_form="-y, x", **case), (1, ), 2 * np.tanh(work))


@pytest.mark.parametrize("rate, time, end", [(3, 3, 1.5), (3, 30, -2.5), (10, 1, 2), (0.5, 0.2, 3)])
def test_a_bridge_that_ends_against_a_spring(rate, time, end):
    result = sigfem.solve(Box([(-6, 6)]), drift=f"-{rate}*x", points=0.5, end_point=end, times=time,
                          one_form="0, x", depth=1)
    assert_right(result, (1, ), (0.5 + end) * np.tanh(rate * time / 2) / rate)


def test_such_a_bridge_in_the_plane():
    result = sigfem.solve(Box([(-4, 4)] * 2), drift="-3*x, -y", points=[[0.5, 0]], times=3,
                          end_point=[1.5, 1], one_form="0, 0, x", depth=1, tolerance=1e-3)
    assert_right(result, (1, ), 2 * np.tanh(4.5) / 3)


@pytest.mark.parametrize("frequency, time", [(30, 30), (150, 10), (400, 30)])
def test_fast_waves_are_resolved(frequency, time):
    wave = [[[1j * frequency]]]
    bridge = sigfem.characteristic(Box([(-8, 8)]), wave, points=0, end_point=1, times=time)
    assert_develops_to(bridge, np.exp(1j * frequency))
    assert_develops_to(sigfem.characteristic(Box([(-1, 1)]), wave, boundary="stopped", points=0,
                                             times=10 * time), np.cos(frequency))


def test_a_wave_that_is_fast_only_far_from_the_start():
    found = sigfem.characteristic(Box([(-1, 1)]), [[[40j]]], one_form="9*x^8", boundary="stopped",
                                  points=0, times=np.inf)
    assert_develops_to(found, np.cos(40))


def test_a_wave_in_time_that_no_series_holds_is_flagged():
    found = sigfem.characteristic(Circle(), [[[1e4j]]], one_form="0, 0, 1")
    assert not found.converged and found.errors.item() >= abs(found.values.item() - np.exp(1e4j))


@pytest.mark.parametrize("domain, start, end, tolerance", [
    (Sphere(), [0, 0, 1], [0.6, 0, 0.8], 1e-4), (Torus(), [3, 0, 0], [0, 2, 1], 1e-3),
    (Mesh(*faceted_sphere(30)), 0, 17, 1e-2)])
def test_the_development_of_an_exact_form_is_known_from_the_ends(domain, start, end, tolerance):
    case = dict(points=[start], end_point=end, times=4, tolerance=tolerance, field_depth=0)
    found = sigfem.characteristic(domain, [[[4j]]], one_form="1, 0, 1", **case)
    rise = np.subtract(found.report["end_point"], found.points[0]) @ [1, 0, 1]
    assert_develops_to(found, np.exp(4j * rise))


def test_a_density_with_a_period_in_it():
    # After so long, the angle is normal but for the stationary law on the circle.
    found = sigfem.law(Circle(), "-y, x", drift="y*y/2, -x*y/2", times=300, points=[[1, 0]],
                       at=[0, np.pi], tolerance=1e-3)
    assert found.converged
    assert np.allclose(found.density.ravel(), [0.0639, 0.0082], atol=1e-4)
    assert found.density[0, 0, 0] / found.density[0, 0, 1] == pytest.approx(np.e**2, rel=0.07)


def test_atoms_within_a_wide_law_are_flagged():
    loops = dict(points=[[1, 0]], end_point=[1, 0], times=500, tolerance=1e-3)
    assert not sigfem.law(Circle(), "-y, x", **loops).converged


@pytest.mark.parametrize("height, diffusion", [(48, "1"), (200, "1"), (48, "(2.5 + x)/2")])
def test_a_stationary_start_behind_a_barrier(height, diffusion):
    def drift(x):
        return -height * x * (x * x - 1) - 0.3

    def a(x):
        return 1 if diffusion == "1" else (2.5 + x) / 2

    def density(x):
        return np.exp(2 * quad(lambda y: drift(y) / a(y), -1, x)[0]) / a(x)

    mean = np.divide(*(quad(lambda x: x**n * density(x), -2, 2, points=[-1, 1], epsabs=0)[0]
                       for n in (1, 0)))
    result = sigfem.solve(Box([(-2, 2)]), drift=f"-{height}*x*(x^2 - 1) - 0.3", one_form="0, x",
                          diffusion=diffusion, start_density="stationary", depth=1)
    assert_right(result, (1, ), mean)


@pytest.mark.parametrize("height, turning", [(48, 0), (10, 0.5)])
def test_the_same_in_the_plane_where_a_turning_keeps_the_law(height, turning):
    def density(x):
        return np.exp(-height * (x * x - 1)**2 / 2 - 0.6 * x)

    mean = np.divide(*(quad(lambda x: x**n * density(x), -2, 2, points=[-1, 1])[0] for n in (1, 0)))
    along, across = f"({height}*x*(x^2 - 1) + 0.3)", "(4*y)"
    result = sigfem.solve(Box([(-2, 2)] * 2), one_form="0, 0, x", start_density="stationary",
                          drift=f"-{along} + {turning}*{across}, -{across} - {turning}*{along}",
                          depth=1, tolerance=1e-3)
    assert_right(result, (1, ), mean)


def test_the_same_on_a_sphere():
    def density(z):
        return np.exp(30 * z * z + 0.6 * z)

    result = sigfem.solve(Sphere(), drift="0, 0, 30*z + 0.3", start_density="stationary", depth=1,
                          one_form="0, 0, 0, z", tolerance=1e-3)
    assert_right(result, (1, ), quad(lambda z: z * density(z), -1, 1)[0] / quad(density, -1, 1)[0])


def test_a_law_that_cannot_be_settled_is_refused():
    with pytest.raises(sigfem.InputError, match="too long to forget"):
        sigfem.solve(Box([(-2, 2)]), drift="-15*sign(x)*sign(abs(x) - 1) - 0.3", depth=1,
                     start_density="stationary")


@pytest.mark.parametrize("case", [
    dict(drift=-0.125, diffusion=0.25, one_form="0, exp(x) - 1", depth=8),
    dict(diffusion=0.1, one_form="exp(x)", depth=4),
    dict(diffusion=0.1, payoff="exp(2*x)", depth=1),
    dict(diffusion=0.3, one_form="0, exp(x)", end_point=0.5, depth=2)])
def test_the_effect_of_a_wall_is_its_distance_from_the_whole_space(case):
    narrow, wide = (sigfem.solve(Box([(-width, width)]), points=0, **case) for width in (1, 6))
    sizes = np.maximum(np.abs(wide.values.ravel()), narrow.report["values"][0]["natural_size"])
    effect = np.max(np.abs(narrow.values - wide.values).ravel() / sizes)
    assert narrow.report["wall"]["effect"] == pytest.approx(effect, rel=0.1)


def test_distant_walls_change_nothing_beyond_the_estimate():
    # sinh of an Ornstein-Uhlenbeck process, which is no polynomial one.
    result = sigfem.solve(Box([(-60, 60), (-6, 6)]), points=[[np.sinh(0.5), 0]], times=0.5, depth=1,
                          drift="x/2 - asinh(x)*sqrt(1 + x^2), -y", diffusion="1 + x^2, 0; 0, 1")
    assert_right(result, (1, ),
                 np.sinh(0.5 * np.exp(-0.5)) * np.exp(-np.expm1(-1) / 4) - np.sinh(0.5))


@pytest.mark.parametrize("barrier", [105, 110, 115, 120, 125, 130, 150])
def test_a_payoff_that_jumps_within_rounding_of_a_wall(barrier):
    low, high, start = np.log([80, barrier, 100])
    drift, spread = 0.01875, 0.25 / 2**0.5

    def paid(x):  # by the method of images
        shifts = 2 * (high - low) * np.arange(-8, 9)
        kernel = np.sum(norm.pdf(x, start + shifts, spread)
                        - norm.pdf(x, 2 * low - start + shifts, spread))
        return (np.exp(x) - 100) * kernel * np.exp(16 * drift * (x - start - drift / 4))

    result = sigfem.solve(Box([(low, high)]), boundary="stopped", drift=drift, diffusion=0.0625,
                          times=0.5, points=start, depth=1,
                          payoff=f"exp(x) < {barrier} ? max(exp(x) - 100, 0) : 0")
    assert_right(result, (), quad(paid, start, high)[0])


@pytest.mark.parametrize("bounds", [[(-6, 3), (0, 4)], [(-20, 20), (0, 10)]])
def test_a_heston_call_in_a_wide_box(bounds):
    result = sigfem.solve(Box(bounds), payoff="max(exp(x) - 1, 0)", points=[0, 0.04], depth=1,
                          drift="-y/2, 0.5*(0.04 - y)", diffusion="y, -0.9*y; -0.9*y, y",
                          one_form="0, 0, 1")
    assert result.converged and abs(result[()].item() - 0.0440338) < result.errors[0, 0, 0] + 1e-7


@pytest.mark.parametrize("ask", [sigfem.solve, sigfem.simulate])
@pytest.mark.parametrize("diffusion", ["1 - 3*t", "x^2*(1 - 3*t)", "1 - 2*(abs(t - 0.5) < 1e-5)"])
def test_a_diffusion_that_turns_negative_is_refused(ask, diffusion):
    with pytest.raises(sigfem.InputError, match=r"Diffusion.*negative.* t = 0\.[35]"):
        ask(Space(1), diffusion=diffusion, points=1, depth=2, times=[1, 1000])


def test_a_diffusion_may_turn_negative_where_paths_have_left():
    result = sigfem.solve(Space(1), drift=3, diffusion="x - t", points=0.5, depth=2)
    assert_right(result, (1, 1), (9 + 1.5) / 2)


@pytest.mark.parametrize("drift", ["10*(t > 0.3 && t < 0.4)",
                                   lambda x, t: 10.0 * (0.3 < t < 0.4) + 0 * x])
def test_a_later_time_does_not_hide_a_pulse(drift):
    result = sigfem.solve(Space(1), drift=drift, times=[1, 1e5], depth=1)
    assert np.allclose(result[1], 1, atol=1e-8)


@pytest.mark.parametrize("domain, points, case", [
    (Sphere(), [[0, 0, 1], [0.6, 0, 0.8]], dict(drift="-y, x, 1")),
    (Mesh(*faceted_sphere(40)), ["vertex 0", "vertex 9"], dict(killing_rate="x^2")),
    (Torus(), [[3, 0, 0], [0, 1, 0]], dict(end_point=[2, 0, 1]))])
def test_no_value_depends_on_what_else_is_asked_for(domain, points, case):
    alone, among = (sigfem.solve(domain, depth=2, tolerance=1e-3, points=own, times=times, **case)
                    for own, times in ((points[:1], 1), (points, [1, 0.4, 30])))
    assert (np.abs(alone.values - among.values)[0, 0] <= (alone.errors + among.errors)[0, 0]).all()


def test_a_symmetric_start_gives_a_symmetric_answer():
    # A mirror in z = 0 keeps the wells, the start and the torus, and turns the letter 3 round.
    result = sigfem.solve(Torus(), drift="-y, x, 4*z", start_density="exp(x)*z^2", depth=3,
                          tolerance=1e-3)
    for word in result.words:
        if word.count(3) % 2 == 1:
            assert_right(result, word, 0)


def test_a_fixed_mesh_says_what_its_error_leaves_out():
    mesh = Mesh(*faceted_sphere(30))
    with pytest.warns(sigfem.SigfemWarning, match="leave out the mesh's"):
        fixed = sigfem.solve(mesh, refinements=0, points="vertices", depth=1)
    assert "fixed mesh" in repr(fixed) and "fixed" not in repr(sigfem.solve(mesh, depth=1))
    assert "fixed mesh" in repr(sigfem.characteristic(Circle(), [[[1j]], [[0]]], refinements=2))
