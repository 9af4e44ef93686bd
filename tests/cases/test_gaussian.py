"""Fractional Brownian motion, and other Gaussian processes."""
import sys
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import ROOT, SIGFEM

sys.path[:0] = [str(Path(SIGFEM).parent / "python"), str(ROOT / "tests")]
import sigfem  # noqa: E402
from oracles import gaussian  # noqa: E402
from sigfem import Space  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.SigfemWarning")
FRACTIONAL = "(s^(2*H) + t^(2*H) - abs(s - t)^(2*H))/2"


def is_covered(result, truth):
    return (np.abs(result.values - truth.values) <= result.errors + truth.errors).all()


@pytest.mark.parametrize("hurst", [0.3, 0.35, 0.375, 0.499, 0.75, 0.9, 1])
@pytest.mark.parametrize("way", ["hurst", "covariance"])
def test_the_limit_has_the_closed_forms_within_its_estimate(hurst, way):
    result = sigfem.solve(Space(2), time_letter="first", times=2, constants={"H": hurst},
                          tolerance=1e-4 if hurst >= 0.35 else 1e-2,
                          **{way: "H" if way == "hurst" else FRACTIONAL})
    for word, value in gaussian.closed_forms(hurst).items():
        scale = np.prod([2**hurst if letter else 2 for letter in word])
        index = result.index([letter + 1 for letter in word])
        gap = abs(result.values[0, 0, index] - scale * value)
        assert gap <= result.errors[0, 0, index]
        assert gap < 1e-5 or hurst < 0.35


@pytest.mark.parametrize("integrals", ["stratonovich", "ito", "lead-lag"])
@pytest.mark.parametrize("way", [{"hurst": 0.5}, {"covariance": np.minimum}])
def test_one_half_is_brownian_motion(integrals, way):
    model = {"depth": 4 if integrals == "lead-lag" else 6, "time_letter": "last", "times": 0.7,
             "drift": "1, cos(t)", "diffusion": "2, 1; 1, 1", "integrals": integrals}
    result, truth = sigfem.solve(Space(2), **model | way), sigfem.solve(Space(2), **model)
    assert is_covered(result, truth) and np.abs(result.values - truth.values).max() < 1e-6


@pytest.mark.parametrize("integrals", ["stratonovich", "ito", "lead-lag"])
@pytest.mark.parametrize("covariance", [gaussian.fractional(0.1), gaussian.fractional(0.8),
                                        lambda s, t: np.exp(-(s - t)**2)])
def test_a_polyline_is_the_sum_over_its_steps(integrals, covariance):
    times, rows = np.linspace(0, 1.5, 5), np.array([[1, 0, 0], [0.5, -1, 2]])
    result = sigfem.solve(Space(2), depth=6 if integrals != "lead-lag" else 4, times=1.5,
                          covariance=covariance, polyline_steps=4, one_form=rows,
                          drift="t > 0.5, 1", integrals=integrals)
    means = np.diff([np.maximum(times - 0.5, 0), times, times]).T @ rows.T
    joint = np.einsum("ij,ab->iajb", gaussian.covariance_of_steps(covariance, times),
                      rows[:, :2] @ rows[:, :2].T)
    if integrals == "lead-lag":  # the leading letters, which come second, move first
        halves = np.einsum("ij,hk,ab->ihkajb", np.eye(4), [[0, 1], [1, 0]], np.eye(2))
        halves = halves.reshape(8, 4, 4, 2)
        means = np.einsum("iajb,jb->ia", halves, means)
        joint = np.einsum("iakc,kcld,jbld->iajb", halves, joint, halves)
    for index in np.random.default_rng(0).choice(len(result.words), 12, replace=False):
        word = [letter - 1 for letter in result.words[index]]
        assert result.values[0, 0, index] == pytest.approx(
            gaussian.word_of_polyline(word, means, joint, integrals == "ito"), 1e-10, 1e-13)


@pytest.mark.parametrize("model", [
    {"hurst": 0.2, "polyline_steps": 30, "depth": 6, "drift": "t, 0"},
    {"hurst": 0.7, "polyline_steps": 9, "integrals": "lead-lag", "depth": 3},
    {"covariance": "exp(-(s - t)^2)", "polyline_steps": 50, "diffusion": "2, 1; 1, 1"},
    {"hurst": 0.45}, {"hurst": 0.8, "time_letter": "first"}])
def test_exact_samples_agree(model):
    assert sigfem.compare(sigfem.solve(Space(2), **model),
                          sigfem.simulate(Space(2), paths=20_000, **model))


def test_a_covariance_gives_the_process_of_ornstein_and_uhlenbeck():
    model = {"depth": 5, "time_letter": "first", "times": 1.5}
    result = sigfem.solve(Space(2), covariance="exp(-2*abs(s - t))/4", **model)
    truth = sigfem.solve(Space(2), drift="-2*x, -2*y", start_density="stationary", **model)
    assert is_covered(result, truth)


def test_a_sum_of_two_processes_and_one_that_stops():
    mixed = sigfem.solve(Space(2), covariance="min(s, t) + " + FRACTIONAL, constants={"H": 0.7})
    # The outer pair of a nested word needs memory, and the inner one may be of either process.
    truth = gaussian.closed_forms(0.7)[1, 2, 2, 1] + 0.4 / (4 * 2.4)
    assert abs(mixed[1, 2, 2, 1].item() - truth) <= mixed.errors[0, 0, -1] < 1e-5
    with pytest.warns(sigfem.ToleranceWarning):  # the steps meet the stop irregularly
        stopped = sigfem.solve(Space(2), covariance="min(min(s, t), 0.37)")
    assert is_covered(stopped, sigfem.solve(Space(2), times=0.37))


def test_one_coordinate_has_a_limit_however_rough_it_is():
    result = sigfem.solve(Space(1), hurst=0.1, time_letter="first", depth=3)
    assert abs(result[2, 1, 2].item() + 1 / 3) <= result.errors[0, 0, -1] < 1e-5


@pytest.mark.parametrize("hurst", [0.15, 0.7])
def test_the_statistics_take_a_polyline(hurst):
    paths = gaussian.sampled(0, 20_000, gaussian.fractional(hurst), np.linspace(0, 1, 21), 2)
    right, wrong = (sigfem.solve(Space(2), hurst=one, polyline_steps=20)
                    for one in (hurst, hurst + 0.15))
    assert sigfem.compare(right, paths) and sigfem.mmd(right, paths).p_value > 0.01
    assert sigfem.compare(wrong, paths).verdict == "differ"
    assert np.diag(right.covariance()[0, 0])[1:] == pytest.approx(
        sigfem.signature(paths, 2).var(axis=0)[1:], 0.1)
    with pytest.raises(sigfem.InputError, match="Polyline steps = 10"):
        sigfem.compare(right, paths[:, ::2])


def test_sampled_paths_are_not_held_against_the_limit():
    paths = gaussian.sampled(0, 20_000, gaussian.fractional(0.35), np.linspace(0, 1, 33), 2)
    assert sigfem.compare(sigfem.solve(Space(2), hurst=0.35), paths).verdict != "differ"


@pytest.mark.parametrize("hurst, count, steps", [(0.1, 50, 40), (0.3, 1, 1000), (0.85, 200, 20)])
def test_a_fit_finds_the_hurst_index(hurst, count, steps):
    times, covariance = 0.01 * np.arange(steps + 1), gaussian.fractional(hurst)
    fits = [sigfem.fit(Space(2), 2 * gaussian.sampled(seed, count, covariance, times, 2),
                       step=0.01, constants={"H": 0.5, "a": 1}, hurst="H", diffusion="a")
            for seed in range(12)]
    z = np.array([[(fit.constants[name] - value) / fit.standard_errors[name]
                   for name, value in (("H", hurst), ("a", 4))] for fit in fits])
    assert np.abs(z.mean(axis=0)).max() < 1 and 0.5 < z.std() < 1.6
    assert 0.2 < np.mean([fit.p_value for fit in fits]) < 0.8


def test_a_fit_finds_the_constant_of_a_covariance():
    times = np.linspace(0, 1, 21)
    paths = gaussian.sampled(0, 300, lambda s, t: np.exp(-3 * np.abs(s - t)), times, 1)
    fit = sigfem.fit(Space(1), paths, times=1, constants={"k": 1},
                     covariance=lambda s, t, k: np.exp(-k * np.abs(s - t)))
    assert abs(fit.constants["k"] - 3) < 3 * fit.standard_errors["k"] < 0.3


def test_the_example_runs_on_two_ranks(tmp_path):
    alone, shared = (harness.solve(harness.EXAMPLES / "fractional.prm", tmp_path / str(ranks),
                                   ranks=ranks) for ranks in (None, 2))
    assert np.array_equal(alone.values, shared.values) and alone.report["converged"]


@pytest.mark.parametrize("model, message", [
    ({"hurst": 0.25}, "no limit; give Process/Polyline steps"),
    ({"covariance": FRACTIONAL, "constants": {"H": 0.2}}, "no limit"),
    ({"hurst": 0.4, "integrals": "ito"}, "no limit"),
    ({"covariance": "min(s, t) + 1e-5*" + FRACTIONAL, "constants": {"H": 0.1}}, "H = 0.1,"),
    ({"covariance": "min(s, t) + 1e-2*" + FRACTIONAL, "constants": {"H": 0.51}, "integrals": "ito"},
     "near 1/2"),
    ({"hurst": 0}, "above 0 and up to 1"),
    ({"hurst": "t"}, "one number"),
    ({"covariance": FRACTIONAL, "constants": {"H": 1.2}}, "not positive"),
    ({"covariance": "s*t^2"}, "symmetric"),
    ({"covariance": "min(s, t)", "constants": {"s": 1}}, "rename"),
    ({"covariance": "min(s, t)", "hurst": 0.5}, "leave one"),
    ({"polyline_steps": 10}, "Hurst = 0.5"),
    ({"hurst": 0.6, "drift": "-x, 0"}, "t alone"),
    ({"hurst": 0.6, "one_form": "y, 0"}, "constant"),
    ({"hurst": 0.6, "payoff": "x"}, "takes none"),
    ({"hurst": "H", "constants": {"H": 0.6}, "derivatives": ["H"]}, "difference of two solves"),
    ({"hurst": 0.6, "polyline_steps": 5000, "depth": 8},
     r"Depth = \d would fit, or Polyline steps = \d+"),
])
def test_what_cannot_be_is_refused(model, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.solve(Space(2), **model)
