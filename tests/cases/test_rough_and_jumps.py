"""Polynomial processes that are stiff, or whose jumps depend on the state."""
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT, SIGFEM

sys.path[:0] = [str(Path(SIGFEM).parent / "python"), str(ROOT / "tests")]
import sigfem  # noqa: E402
from oracles import lifted  # noqa: E402
from sigfem import Space  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.SigfemWarning")
# The number of events, and their rate.
HAWKES = {"points": [0, 3], "drift": "0, 2*(1 - y)", "diffusion": 0, "jump_rate": "y",
          "jump_mean": [1, 1.5], "times": 2}


@pytest.mark.parametrize("factors, depth", [(8, 4), (20, 3)])
def test_lifted_heston_has_the_cumulants_of_its_riccati_equations(factors, depth):
    result = sigfem.solve(Space(factors + 1), depth=depth, **lifted.model(factors))
    assert lifted.cumulants_of(result) == pytest.approx(lifted.cumulants(factors, 1, depth), 1e-9)


@pytest.mark.parametrize("drift_in_t", ["0", "cos(t)"])
def test_stiff_factors_that_pull_hard_on_one_another(drift_in_t):
    """Their sum reverts at the rate 700, and their differences not at all."""
    total = "(x1 + x2 + x3 + x4 + x5 + x6 + x7)"
    many = sigfem.solve(Space(7), drift=[f"{drift_in_t} - 100*{total}"] * 7, depth=3,
                        one_form=f"d{total}")
    one = sigfem.solve(Space(1), drift=f"7*{drift_in_t} - 700*x", diffusion=7, depth=3, points=0)
    assert (np.abs(many.values - one.values) <= many.errors + one.errors).all()
    assert many.errors.max() < 1e-10


def test_simulation_takes_a_stiff_drift_exactly():
    model = {"drift": "-300*x + 100*y, 1 - 20*y", "points": [1, 1], "depth": 2, "one_form": "d(x)",
             "time_letter": "first"}
    truth = sigfem.solve(Space(2), **model)
    assert sigfem.compare(truth, sigfem.simulate(Space(2), paths=2000, **model))
    with pytest.warns(sigfem.SigfemWarning, match="raise Steps"):
        found = sigfem.simulate(Space(2), paths=20_000, steps=2, **model)
    for word in (2,), (2, 2):  # which the end alone gives
        assert abs(found[word] - truth[word]) < 4 * found.std_errors[0, 0, found.index(word)]
    model = lifted.model(14) | {"depth": 2}
    assert sigfem.compare(sigfem.solve(Space(15), **model),
                          sigfem.simulate(Space(15), paths=1000, **model))


def test_the_mean_of_hawkes_s_process():
    result = sigfem.solve(Space(2), depth=3, **HAWKES)
    assert result[1].item() == pytest.approx(4 * 2 - (1 - np.exp(-1)) / 0.5, 1e-12)
    by_function = sigfem.solve(Space(2), depth=3, **HAWKES | {"jump_rate": lambda x, t: x[:, 1]})
    assert by_function.values == pytest.approx(result.values, 1e-11)
    assert sigfem.compare(result, sigfem.simulate(Space(2), depth=3, paths=10_000, **HAWKES))


def test_a_hawkes_process_that_forgets_fast_does_not_explode():
    model = HAWKES | {"drift": "0, 100*(1 - y)", "jump_mean": [1, 80], "one_form": "1, 0",
                      "depth": 2}
    assert sigfem.compare(sigfem.solve(Space(2), **model),
                          sigfem.simulate(Space(2), paths=4000, **model))


@pytest.mark.parametrize("integrals", ["stratonovich", "ito"])
def test_merton_s_model_in_prices(integrals):
    model = {"points": 1, "drift": "0.05*x", "diffusion": "0.04*x^2", "jump_rate": 2, "depth": 3,
             "jump_mean": "m*x", "jump_covariance": "0.01*x^2", "constants": {"m": -0.1},
             "integrals": integrals, "time_letter": "first"}
    result = sigfem.solve(Space(1), derivatives=["m"], **model)
    mean = np.exp(0.05 - 0.2)
    assert result[2].item() == pytest.approx(mean - 1, 1e-12)
    assert result.derivatives["m"][0, 0, 2] == pytest.approx(2 * mean, 1e-10)
    if integrals == "stratonovich":
        square = np.exp(0.1 + 0.04 + 2 * (0.9**2 + 0.01 - 1))
        assert result[2, 2].item() == pytest.approx((square - 2 * mean + 1) / 2, 1e-11)
    assert sigfem.compare(result, sigfem.simulate(Space(1), paths=10_000, **model))


def test_simulation_takes_what_is_no_polynomial():
    """The letter is d(x²), and x is a pure birth process whose mean square grows like exp(2t)."""
    model = {"points": 1, "diffusion": 0, "jump_rate": "x", "jump_mean": 1, "one_form": "2*x",
             "depth": 1, "times": 0.5}
    found = sigfem.simulate(Space(1), paths=10_000, **model)
    assert abs(found[1].item() - (2 * np.e - np.e**0.5 - 1)) < 4 * found.std_errors[0, 0, 1]
    for changes, message in (({}, "only the coefficient of dt"),
                             ({"one_form": None, "jump_mean": "x"}, "let only one of them"),
                             ({"one_form": None, "jump_rate": "x^2"}, "no polynomial of degree 1"),
                             ({"one_form": None, "jump_rate": "-x"}, "0 or more")):
        with pytest.raises(sigfem.InputError, match=message):
            sigfem.solve(Space(1), **model | changes)
