"""Formulas with chains, narrow features and walls named exactly, against closed forms."""
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import SIGFEM
from scipy.integrate import quad
from scipy.special import ndtr

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import Box, Disc, Mesh, Space, Sphere, solve  # noqa: E402

LINE, SQUARE = Box([(-6, 6)]), Box([(0, 1), (0, 1)])


def check(result, word, truth):
    """Converged, and within its own estimate, or the digits of the truth."""
    error = result.errors[0, 0, result.index(word)]
    assert result.converged
    assert abs(result[word].item() - truth) <= max(error, 2e-6 * abs(truth))


@pytest.mark.parametrize("payoff", ["-1 < x < 1", "1 >= x >= -1", "0 <= x^2 < 1 < 2"])
def test_a_chain_is_an_interval(payoff):
    check(solve(LINE, payoff=payoff, depth=1), (), ndtr(1) - ndtr(-1))


@pytest.mark.parametrize("width", [1e-3, 1e-6, 1e-9])
def test_a_narrow_payoff_is_found(width):
    density = np.exp(-0.3137**2 / 2) / np.sqrt(2 * np.pi)
    check(solve(LINE, payoff=f"abs(x - 0.3137) < {width}", depth=1), (), 2 * width * density)
    check(solve(LINE, payoff=f"1 + exp(-((x - 0.3137)/{width})^2)/{width}", depth=1), (),
          1 + np.sqrt(np.pi) * density)


def test_narrow_payoffs_are_found_in_the_plane():
    plane = Box([(-6, 6)] * 2)
    check(solve(plane, payoff="abs(y - 0.3137) < 1e-4", depth=1), (),
          ndtr(0.3138) - ndtr(0.3136))
    check(solve(plane, payoff="exp(-((x - 0.3)^2 + (y - 0.4)^2)/1e-6)", depth=1), (),
          1e-6 / 2 * np.exp(-0.125))


def test_a_thin_curved_strip_is_found_within_its_estimate():
    # By this time the law is uniform, and so is that of the height.
    result = solve(Sphere(), payoff="abs(z - 0.3137) < 1e-4", depth=1, times=30, tolerance=1e-2)
    assert abs(result[()].item() - 1e-4) <= result.errors[0, 0, 0] < 1e-5


@pytest.mark.parametrize("bump", ["exp(-u^2)", "_e^(-u^2)", "2.718281828459045^(-u*u)",
                                  "1/(1 + u^40)", "(abs(u) < 1)"])
def test_a_bump_is_no_polynomial_however_it_is_written(bump):
    formula = bump.replace("u", "((x - 1.3)/1e-3)")
    height = eval("lambda u: " + bump.replace("^", "**"), {"exp": np.exp, "_e": np.e})
    area = 1e-3 * quad(height, -9, 9, points=[-1, 1])[0]
    # The letter integrates it over the time that paths spend at 1.3.
    stay = quad(lambda t: np.exp(-1.3**2 / (2 * t)) / np.sqrt(2 * np.pi * t), 0, 1)[0]
    result = solve(Box([(-8, 8)]), one_form=f"0, 1 + 1000*{formula}", depth=1)
    check(result, 1, 1 + 1000 * area * stay)
    with pytest.raises(sigfem.InputError, match="no polynomial"):
        solve(Space(1), drift=f"-x + {formula}", depth=1)


def test_a_short_pulse_in_time_is_found():
    check(solve(Space(1), drift="(abs(t - 0.3137) < 1e-6)*1e6", depth=1), 1, 2)


@pytest.mark.parametrize("wall", ["x >= 1", "x == 1", "x > 1 - 1e-9", lambda x: x[:, 0] >= 1])
def test_a_wall_can_be_named_exactly(wall):
    result = solve(SQUARE, stops_where=wall, times=np.inf, points=[[0.5, 0.5]],
                   time_letter="first", depth=1)
    check(result, 1, 0.75)  # 1 - x^2


def test_walls_are_named_exactly_whatever_their_rounding():
    exits = {"times": np.inf, "time_letter": "first", "depth": 1}
    check(solve(Disc(0.7), stops_where="x^2 + y^2 >= 0.49", points=[[0, 0]], **exits), 1, 0.245)
    turned = Mesh([[0, 0], [0.3, 0.4], [-0.1, 0.7], [-0.4, 0.3]], [[0, 1, 2], [0, 2, 3]])
    for wall, way in ("0.6*x + 0.8*y >= 0.5", 0.1), ("0.6*x + 0.8*y == 0", 0.4):
        check(solve(turned, stops_where=wall, points=[[-0.1, 0.2]], **exits), 1, 0.25 - way**2)
    for payoff, chance in ("x >= 0.7", 1 / 3), ("x < 0.7", 2 / 3):
        check(solve(Box([(0.1, 0.7)]), boundary="stopped", payoff=payoff, points=0.3, **exits), (),
              chance)


@pytest.mark.parametrize("pole", ["1/(x - 0.3137)", "1/sqrt(abs(x - 0.3137))", "tan(x)"])
def test_a_pole_is_still_refused(pole):
    with pytest.raises(sigfem.InputError, match="not finite"):
        solve(LINE, payoff=pole, depth=1)
