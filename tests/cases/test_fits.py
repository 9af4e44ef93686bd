"""Fits to paths that NumPy has drawn from known constants, by windows and as whole paths."""
import json
import pickle
import sys
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import ROOT, SIGFEM

sys.path[:0] = [str(Path(SIGFEM).parent / "python"), str(ROOT / "tests")]
import sigfem  # noqa: E402
from oracles.diffusions import (DOUBLE_WELL, double_well, heun, on_the_sphere,  # noqa: E402
                                ornstein_uhlenbeck, sampled)
from sigfem import Box, Space, Sphere  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.SigfemWarning")
LINE = Box([(-3, 3)])
WELL = {"constants": {"a": 1, "b": 0.5, "s": 1}, "drift": "a*x - b*x^3", "diffusion": "s^2",
        "times": 1, "depth": 3, "time_letter": "first"}

both_ways = pytest.mark.parametrize("window", ["auto", "whole"])


def z_scores(fit, truth):
    return [(fit.constants[name] - value) / fit.standard_errors[name]
            for name, value in truth.items()]


def assert_finds(fit, truth):
    assert fit.converged and np.abs(z_scores(fit, truth)).max() < 3.5 and fit.p_value > 0.002


@pytest.mark.parametrize("steps, window", [(50, "whole"), (8, "whole"), (8, "auto")])
def test_the_errors_of_a_double_well_are_honest(steps, window):
    fits = [sigfem.fit(LINE, double_well(seed, steps=steps), window=window, **WELL)
            for seed in range(16)]
    z = np.array([z_scores(fit, DOUBLE_WELL) for fit in fits])
    assert (np.abs(z.mean(axis=0)) < 0.8).all() and 0.6 < z.std() < 1.4
    assert 0.28 < np.mean([fit.p_value for fit in fits]) < 0.72


def test_a_drift_has_the_error_of_a_mean():
    paths = sampled(np.random.default_rng(1), np.zeros((900, 1)), 0.5, 5,
                    heun(lambda x: 0.7, 1), 1)
    fit = sigfem.fit(Space(1), paths, constants={"b": 0}, drift="b", times=2, depth=1,
                     window="whole")
    rates = paths[:, -1, 0] / 2
    assert fit.constants["b"] == pytest.approx(rates.mean(), 1e-6) and np.isnan(fit.p_value)
    assert fit.standard_errors["b"] == pytest.approx(rates.std(ddof=1) / 30, 0.01)


@both_ways
@pytest.mark.parametrize("domain", [Space(1), Box([(-6, 6)])])
def test_each_path_has_its_own_start_and_duration(domain, window):
    fit = sigfem.fit(domain, ornstein_uhlenbeck(2, 1000, 2, 0.5, 0.7), drift="k*(m - x)", depth=3,
                     diffusion="s^2", constants={"k": 1, "m": 0, "s": 1}, time_letter="first",
                     window=window)
    assert_finds(fit, {"k": 2, "m": 0.5, "s": 0.7})
    assert pickle.loads(pickle.dumps(fit)).constants == fit.constants


@both_ways
def test_pairs_of_observations_give_only_what_their_ends_say(window):
    random = np.random.default_rng(0)
    starts = random.normal(0, 1, 2000)
    ends = starts * np.exp(-2) + np.sqrt((1 - np.exp(-4)) / 4) * random.normal(size=2000)
    fit = sigfem.fit(Space(1), np.column_stack([starts, ends]), drift="-k*x", diffusion="s^2",
                     constants={"k": 1, "s": 1}, times=1, depth=2, time_letter="first",
                     window=window)
    assert_finds(fit, {"k": 2, "s": 1})


@both_ways
def test_a_drift_on_the_sphere(window):
    fit = sigfem.fit(Sphere(), on_the_sphere(2, 300, 1.5, 2), constants={"a": 0, "w": 0},
                     drift="-w*y, w*x, a", step=0.02, depth=2, window=window)
    assert_finds(fit, {"a": 1.5, "w": 2})


@both_ways
def test_letters_and_metrics_of_ones_own(window):
    """Under the metric 1/s² the drift is as it was, and the noise is s."""
    fit = sigfem.fit(LINE, double_well(3), window=window, **WELL | {
        "diffusion": None, "metric": "1/s^2", "one_form": "1, 0; 0, sin(x)", "depth": 2})
    assert_finds(fit, DOUBLE_WELL)


@both_ways
def test_a_wrong_model_is_rejected(window):
    with pytest.warns(sigfem.SigfemWarning, match="reject this model"):
        fit = sigfem.fit(LINE, double_well(1), **WELL | {"constants": {"a": 1, "b": 0, "s": 1}},
                         fixed="b", window=window)
    assert fit.p_value < 1e-10 and set(fit.constants) == {"a", "s"}


@both_ways
def test_what_the_data_cannot_determine_is_named(window):
    with pytest.warns(sigfem.ToleranceWarning, match="cannot determine a, c, unused"):
        fit = sigfem.fit(LINE, double_well(1), window=window, **WELL | {
            "drift": "a*c*x - b*x^3", "constants": {"a": 1, "b": 1, "c": 2, "s": 1, "unused": 3}})
    assert fit.undetermined == ["a", "c", "unused"] and not fit.converged
    assert np.abs(z_scores(fit, {"b": 1, "s": 0.8})).max() < 3 < fit.standard_errors["a"]


@pytest.mark.parametrize("ranks", [None, 2])
def test_the_command_gives_a_parameter_file_that_solves(tmp_path, ranks):
    np.save(tmp_path / "paths.npy", double_well(4))
    harness.sigfem("fit", harness.EXAMPLES / "double_well.prm", tmp_path / "paths.npy", "--fixed",
                   "b", "-o", tmp_path / "fit", ranks=ranks)
    found = json.loads((tmp_path / "fit" / "report.json").read_text())["fit"]
    assert abs(found["constants"]["a"] - 1.5) < 3 * found["standard_errors"]["a"] < 0.2
    harness.solve(tmp_path / "fit" / "parameters.prm", tmp_path / "solved")
    harness.sigfem("compare", tmp_path / "solved", tmp_path / "paths.npy")


@pytest.mark.parametrize("paths, changes, message", [
    (double_well(1, 20), {"window": "whole"}, "20 paths are too few"),
    (double_well(1, 2, steps=10), {}, "20 steps are too few"),
    (double_well(1, 50), {"window": 0}, "window: 0"),
    (double_well(1, 50), {"noise": "q"}, "noise: 'q' is none"),
    (double_well(1, 50), {"noise": -1}, "noise: -1"),
    (double_well(1, 50), {"noise": 0.1, "window": "whole"}, "need windows"),
    (double_well(1, 50), {"exposure": 1}, "longer than the shortest step"),
    (double_well(1, 50), {"observed": "y"}, "'y' is no coordinate"),
    (double_well(1, 50), {"bounds": {"a": (2, None)}}, "a starts at 1"),
    (double_well(1, 50), {"bounds": {"q": (0, 1)}}, "'q' is none"),
    (double_well(1, 50), {"constants": {}, "drift": "-x", "diffusion": None}, "none to fit"),
    (double_well(1, 50), {"fixed": ["q"]}, "'q' is to be fixed"),
    (double_well(1, 50), {"times": None}, "how long they last"),
    (double_well(1, 50), {"end_point": 1}, "only motion"),
    (double_well(1, 50), {"one_form": "a*x"}, "a belongs to"),
    (np.tile(double_well(1, 50), 3), {}, "3 coordinates"),
    (5 * double_well(1, 50), {}, "from the manifold"),
    (5 * double_well(1, 50), {"window": "whole"}, "from the manifold"),
    (np.zeros((50, 5, 1)), {}, "no word varies"),
    (np.zeros((50, 5, 1)), {"window": "whole"}, "no word varies"),
])
def test_what_cannot_be_fitted_is_refused(paths, changes, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.fit(LINE, paths, **WELL | changes)
