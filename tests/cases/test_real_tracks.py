"""Fits and tests on data as people have them: short, noisy, partly seen, or with heavy tails."""
import json
import sys
import warnings
from pathlib import Path

import harness
import numpy as np
import pandas
import pytest
from harness import ROOT, SIGFEM

sys.path[:0] = [str(Path(SIGFEM).parent / "python"), str(ROOT / "tests")]
import sigfem  # noqa: E402
from oracles import tracks  # noqa: E402
from sigfem import Box, Space, Sphere  # noqa: E402
from track_cases import BROWNIAN, CASES, NOISY, REVERTING  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.SigfemWarning")


def assert_finds(fit, truth):
    assert fit.converged and fit.p_value > 0.002
    for name, value in truth.items():
        assert abs(fit.constants[name] - value) < 3.5 * fit.standard_errors[name], fit


@pytest.mark.parametrize("name", CASES)
def test_errors_are_honest_and_small(name):
    case = CASES[name]
    fits, peers = case.fits(range(case.seeds_of_a_test))
    z = case.z_scores(fits)
    assert all(fit.converged for fit in fits)
    assert np.abs(z.mean(axis=0)).max() < 0.2 + 3.5 / np.sqrt(len(fits))
    assert abs(np.sqrt(np.mean(z**2)) - 1) < 0.1 + 2.5 / np.sqrt(len(fits))
    assert abs(np.mean([fit.p_value for fit in fits]) - 0.5) < 0.05 + 1 / np.sqrt(len(fits))
    if case.peer:
        assert np.std([fit.constants["D"] for fit in fits]) < case.most_ratio * np.std(peers)


def test_plain_tracks_give_the_mean_square_step_from_any_first_guess():
    paths = tracks.walks(0, tracks.heavy_tailed_lengths(0))
    for guess, unit in (1e-5, 1), (1e5, 1), (1, 1e-4), (1, 1e3):
        fit = sigfem.fit(Space(2), [unit * (path + 5e6) for path in paths],
                         **BROWNIAN | {"constants": {"D": guess}})
        assert fit.constants["D"] == pytest.approx(unit**2 * tracks.mean_square_step(paths), 1e-3)


def test_noise_that_is_not_allowed_for_is_named_and_none_is_found_as_none():
    noisy = tracks.walks(0, [4] * 3000, noise=0.1)
    with pytest.warns(sigfem.SigfemWarning, match="negative correlation.*noise|reject") as said:
        sigfem.fit(Space(2), noisy, **BROWNIAN)
    assert "noise" in str(said[0].message)
    assert_finds(sigfem.fit(Space(2), noisy, noise=0.1, **BROWNIAN), {"D": 0.5})
    fits = [sigfem.fit(Space(2), tracks.walks(seed, [21] * 50), **NOISY | {"exposure": 0})
            for seed in range(6)]
    for fit in fits:
        assert_finds(fit, {"D": 0.5, "e": 0})
    assert any(fit.report["fit"]["at_bounds"] == ["e"] for fit in fits)


def test_an_exposure_is_found_unless_the_noise_is_unknown_too():
    blurred = tracks.walks(1, [21] * 300, noise=0.05, blurs=True)
    model = BROWNIAN | {"exposure": "T", "bounds": {"T": (0, None)}}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "T lies at its bound")
        fit = sigfem.fit(Space(2), blurred, noise=0.05,
                         **model | {"constants": {"D": 1, "T": 0.01}})
    assert_finds(fit, {"D": 0.5, "T": 0.02})
    with pytest.warns(sigfem.ToleranceWarning, match="cannot determine T, e"):
        sigfem.fit(Space(2), blurred, noise="e",
                   **model | {"constants": {"D": 1, "T": 0.01, "e": 0.1}})


@pytest.mark.parametrize("units", [[1, 1.5], [1, 10], [1, 1000], [1, 0]])
def test_coordinates_in_other_units_are_rejected(units):
    with pytest.warns(sigfem.SigfemWarning, match="reject this model"):
        sigfem.fit(Space(2), np.array(tracks.walks(0, [21] * 100)) * units, **BROWNIAN)


def test_one_short_noisy_track_gets_shorter_windows():
    fit = sigfem.fit(Space(2), tracks.walks(0, [101], noise=0.1, blurs=True), **NOISY)
    assert_finds(fit, {"D": 0.5, "e": 0.1})
    assert fit.report["fit"]["window"] == [1, 2]


@pytest.mark.parametrize("level", [10, 100, 5000])
def test_a_mean_far_from_its_first_guess_is_found(level):
    series = tracks.reverting_series(0, 4000, m=level)
    assert_finds(sigfem.fit(Space(1), series, **REVERTING), {"k": 2, "m": level, "s": 0.7})


def test_a_bound_holds():
    with pytest.warns(sigfem.SigfemWarning, match="D lies at its bound"):
        fit = sigfem.fit(Space(2), tracks.walks(0, [21] * 30), bounds={"D": (0.6, 2)}, **BROWNIAN)
    assert fit.constants == {"D": 0.6}


def test_tracks_that_differ_widen_the_error_and_fail_the_test():
    paths = [path * (1 + k % 2) for k, path in enumerate(tracks.walks(0, [51] * 100))]
    with pytest.warns(sigfem.SigfemWarning, match="reject this model"):
        fit = sigfem.fit(Space(2), paths, **BROWNIAN)
    own = [tracks.mean_square_step([path]) for path in paths]
    assert fit.standard_errors["D"] == pytest.approx(np.std(own) / 10, 0.05)


@pytest.mark.parametrize("domain", [Space(1), Box([(-3, 4)])])
def test_a_series_with_uneven_times(domain):
    series = tracks.reverting_series(0, 12_000, noise=0.1)
    kept = np.random.default_rng(0).uniform(size=len(series)) < 0.4
    table = pandas.DataFrame({"when": 0.05 * np.arange(len(series)), "level": series})[kept]
    fit = sigfem.fit(domain, sigfem.Tracks(table, time="when"), noise="e", drift="k*(m - x)",
                     diffusion="s^2", constants=REVERTING["constants"] | {"e": 0.2})
    assert_finds(fit, {"k": 2, "m": 0.5, "s": 0.7, "e": 0.1})
    assert "the coordinates are 'level'; the time is 'when'" in repr(fit)


@pytest.mark.parametrize("window", ["auto", 3])
def test_each_window_has_its_own_time(window):
    random = np.random.default_rng(3)
    t = np.linspace(0, 1, 21) + random.integers(0, 4, (300, 1))
    steps = np.diff(0.3 * t**2 + np.maximum(t - 2.01, 0)) + random.normal(0, 0.1, (300, 20))
    table = pandas.DataFrame({"path": np.repeat(np.arange(300), 21), "t": t.ravel(),
                              "x": np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)]).ravel()})
    model = {"constants": {"c": 0, "b": 0, "a": 1}, "drift": "c*t + b*(t > 2.01)", "diffusion": "a"}
    assert_finds(sigfem.fit(Space(1), table, window=window, **model), {"c": 0.6, "b": 1, "a": 0.2})
    with pytest.raises(sigfem.InputError, match="starts at the time"):
        sigfem.fit(Space(1), table, window="whole", **model)


def test_jumps_are_told_from_diffusion_by_the_fourth_power():
    random = np.random.default_rng(0)
    jumps = np.sqrt(random.poisson(0.2, 20_000)) * random.normal(0, 0.3, 20_000)
    series = np.cumsum(jumps + random.normal(0, 0.1, 20_000))
    fit = sigfem.fit(Space(1), series, step=0.01, constants={"s": 2, "j": 0.1}, diffusion="s^2",
                     jump_rate=20, jump_covariance="j^2")
    assert_finds(fit, {"s": 1, "j": 0.3})
    with pytest.warns(sigfem.SigfemWarning, match="reject this model"):
        sigfem.fit(Space(1), series, step=0.01, constants={"s": 2}, diffusion="s^2")


def test_a_hidden_velocity_under_noise():
    positions = 0.01 * tracks.reverting_series(0, 40_000, 2, 0, 1, 0.01).cumsum()[::10]
    fit = sigfem.fit(Space(2), positions + np.random.default_rng(1).normal(0, 0.02, 4000),
                     constants={"k": 1, "s": 0.5, "e": 0.01}, drift="y, -k*y", step=0.1,
                     diffusion="0, 0; 0, s^2", observed="x", noise="e")
    assert_finds(fit, {"k": 2, "s": 1, "e": 0.02})
    for means in fit.report["fit"]["means"]:
        assert abs(means["data"][1] - means["model"][1]) < 3 * means["standard_errors"][1]


def test_a_sphere_that_is_seen_from_above():
    seen = tracks.on_a_sphere(0, 100, 21, noise=0.1, blurs=True)[..., :2]
    assert_finds(sigfem.fit(Sphere(), seen, observed=["x", "y"], **NOISY), {"D": 0.25, "e": 0.1})
    with pytest.warns(sigfem.ToleranceWarning, match="not seen, may bias"):
        sigfem.fit(Sphere(), seen, **NOISY | {"diffusion": "2*D*(1 + z/2)"})


def test_a_fixed_mesh_has_its_true_error():
    vertices, faces, paths = tracks.on_a_prism(0, 100, 21, sides=12, rings=8)
    fixed, free = (sigfem.fit(sigfem.Mesh(vertices, faces), paths, **BROWNIAN | mesh)
                   for mesh in ({"refinements": 1}, {}))
    assert_finds(fixed, {"D": 0.25})
    assert abs(fixed.constants["D"] - free.constants["D"]) < 0.3 * free.standard_errors["D"]


def test_the_command_takes_named_columns_and_a_camera_and_draws_the_fit(tmp_path):
    paths = np.array(tracks.walks(0, [21] * 100, noise=0.1, blurs=True))
    pandas.DataFrame({"spot": np.arange(2100), "Fish": np.repeat(np.arange(100), 21),
                      "image": np.tile(np.arange(21), 100), "east [m]": paths[..., 0].ravel(),
                      "north [m]": paths[..., 1].ravel()}).to_csv(tmp_path / "t.csv", index=False)
    command = ["fit", tmp_path / "t.csv", "-o", tmp_path / "fit", "--step", 0.02, "--noise", "e",
               "--exposure", 0.02, "--bounds", "D=0:", "--set", "Manifold/Shape=space", "--set",
               "Manifold/Dimension=2", "--set", "Constants=D=1, e=0.05", "--set",
               "Process/Diffusion=2*D"]
    assert "--coordinates 'east [m]'" in harness.sigfem(*command, code=2).stderr
    done = harness.sigfem(*command, "--path-column", "Fish", "--frame-column", "image",
                          "--coordinates", "east,north", ranks=2)
    assert "the time is 'image', in frames" in done.stdout
    found = json.loads((tmp_path / "fit" / "report.json").read_text())["fit"]
    fit = sigfem.fit(Space(2), paths, **NOISY)
    assert found["constants"] == pytest.approx(fit.constants, 1e-3)
    # A window of the time t has the word (1,1) = D (t − exposure/3) + noise².
    times, words = fit.plot().axes[1].lines[0].get_data()
    assert words == pytest.approx(fit.constants["D"] * (times - 0.02 / 3) + fit.constants["e"]**2,
                                  1e-2)
    from sigfem.command import main
    assert main(["fit", str(tmp_path / "fit"), "-o", str(tmp_path / "fit.png")]) == 0


@pytest.mark.parametrize("sigma, count", [(0.8, 1000), (1.0, 100)])
def test_heavy_tails_raise_no_false_alarms(sigma, count):
    model = sigfem.solve(Space(1), points=1, diffusion=f"{sigma**2}*x^2", time_letter="first")
    samples = [tracks.prices(seed, count, sigma, 16) for seed in range(30)]
    assert not any(sigfem.compare(model, paths).verdict == "differ" for paths in samples)
    tests = [sigfem.mmd(model, paths) for paths in samples]
    assert sum(test.p_value < 0.05 for test in tests) <= 4 and tests[0].tested_depth == 2
    wrong = tracks.prices(0, 4000, sigma / 2, 16)
    assert sigfem.compare(model, wrong).verdict == "differ"
    assert sigfem.mmd(model, wrong, rescale=True).p_value < 0.01


def test_outliers_do_not_blind_the_test():
    paths = np.random.default_rng(0).standard_cauchy((500, 50, 2)).cumsum(axis=1)
    assert sigfem.mmd(sigfem.solve(Space(2)), paths).p_value < 0.01


def test_no_scaling_of_a_letter_hides_a_difference():
    calm, wild = (np.log(tracks.prices(seed, 500, sigma, 21, 1 / 12))
                  for seed, sigma in ((0, 0.2), (1, 0.3)))
    tests = [sigfem.mmd(unit * calm, unit * wild, time_letter="first", times=time, rescale=True)
             for unit, time in ((1, 1), (1000, 1 / 12))]
    assert tests[0] == pytest.approx(tests[1]) and tests[0].p_value == tests[1].p_value < 0.01
    resolutions = [[level.resolution for level in sigfem.compare(
        sigfem.solve(Space(1), drift=-0.02 / 12 / time, diffusion=0.04 / 12 / time, times=time,
                     time_letter="first", depth=3), calm).levels] for time in (1, 30)]
    # Only the rounding that is allowed to a whole level grows with the time letter.
    assert resolutions[0] == pytest.approx(resolutions[1], 1e-2) and min(resolutions[0]) > 0.1
