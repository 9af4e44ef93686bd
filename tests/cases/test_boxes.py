"""Diffusions in boxes that are degenerate, stiff, narrow or in odd units."""
import csv
import sys
import warnings
from math import factorial
from pathlib import Path

import harness
import markov_chain
import numpy as np
import pytest
from harness import ROOT, SIGFEM
from scipy.stats import norm

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import Box  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.ToleranceWarning",
                                        "ignore:paths are reflected")
HARD = ROOT / "tests" / "hard_cases"
with open(HARD / "expected.tsv") as table:
    EXPECTED = list(csv.DictReader(table, delimiter="\t"))


def as_function(formula):
    names = {"max": np.maximum, "sin": np.sin, "abs": np.abs, "exp": np.exp}
    return lambda x: eval(formula.replace("^", "**"), {"x": x, **names})


def check_by_chain(result, letter, drift, diffusion, bounds, start, marks=()):
    """The powers of one letter, which must be a diffusion by itself."""
    truth, doubt = markov_chain.levels(as_function(drift), as_function(diffusion), bounds, start,
                                       result.times[0], result.depth, marks)
    # One level of the chain may agree with its coarser self by chance.
    doubt = 3 * doubt + (doubt[2:] / abs(truth[2:])).max() * abs(truth) + 1e-10
    for level in range(1, result.depth + 1):
        place = result.index((letter,) * level)
        gap = abs(result.values[0, 0, place] - truth[level])
        assert gap <= result.errors[0, 0, place] + doubt[level]


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_hard_cases(tmp_path, row):
    log = harness.solve(HARD / row["file"], tmp_path).log
    result = sigfem.load(tmp_path)
    gap = abs(result[row["word"]].item() - float(row["value"]))
    if row["outcome"] == "warned":
        assert "changes level 4 by 0.14" in log and "Shape = space" in log
    elif row["outcome"] == "covered":
        assert gap <= result.errors[0, 0, result.index(row["word"])] < float(row["value"])
    else:
        assert gap <= float(row["within"])


def degenerate_case(seed):
    """The drift, the diffusion, the bounds, the start, and the places where they are rough."""
    rng = np.random.default_rng(seed)

    def some(low, high):
        return round(rng.uniform(low, high), 3)

    pull, size, centre = f"{some(0, 2)}*({some(0, 1)} - x)", some(0.1, 1), some(-1, 0)
    bounds, start = (-some(2, 5), some(2, 30)), some(0.1, 0.9)
    return [
        (pull, f"{size}*x^{some(0.2, 1.9)}", (0, bounds[1]), start, []),
        ("0*x", f"{size}*x^{some(0.2, 1.9)}", (0, bounds[1]), start, []),
        (pull, f"{size}*max(x, 0)^{rng.choice([0.5, 1, 1.5, 2])}", bounds, start, [0]),
        (pull, f"{size}*abs(x - {centre})^{some(1, 2)}", bounds, start, [centre]),
        (f"{some(-1, 1)} - sin(x)", f"{size}*max(abs(x - {centre}) - 0.3, 0)^2", bounds, start,
         [centre - 0.3, centre + 0.3]),
        (f"{10**some(0, 4):.3g}*(sin(x)/2 - x)", f"{10**some(-4, 0):.3g}", bounds, start, [0]),
        (pull, f"{size}*(x*(1 - x))^{some(0.5, 2)}", (0, 1), start, [])][seed % 7]


def test_random_degenerate_coefficients_end_and_are_right_or_flagged():
    flagged = 0
    for seed in range(56):
        drift, diffusion, bounds, start, marks = degenerate_case(seed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = sigfem.solve(Box([bounds]), drift=drift, diffusion=diffusion, points=[start],
                                  times=0.2 + seed % 5 / 2)
        flagged += not result.converged
        if result.converged:
            check_by_chain(result, 1, drift, diffusion, bounds, start, marks)
    assert flagged <= 2


def test_sabr_with_a_root():
    result = sigfem.solve(Box([(0, 6), (0, 4)]), points=[1, 0.3], depth=4,
                          diffusion="y^2*x, -0.12*y^2*x^0.5; -0.12*y^2*x^0.5, 0.16*y^2")
    check_by_chain(result, 2, "0*x", "0.16*x^2", (0, 4), 0.3)
    assert abs(result[1].item()) <= result.errors[0, 0, 1]
    simulated = sigfem.simulate(sigfem.Space(2), points=[1, 0.3], depth=3, paths=20_000, diffusion=(
        "y^2*max(x, 0), -0.12*y^2*max(x, 0)^0.5; -0.12*y^2*max(x, 0)^0.5, 0.16*y^2"))
    assert sigfem.compare(result, simulated).agree


@pytest.mark.parametrize("drift, diffusion, marks", [
    ("-100*exp(-((x - 0.73)/0.01)^2)", "1", [0.7, 0.73, 0.76]),
    ("1 - 3*(x > 0.377)", "1", [0.377]), ("0.2*(0.3 - x)", "max(x, 0)", [0])],
    ids=["narrow", "jump", "ceasing"])
def test_features_along_planes(drift, diffusion, marks):
    result = sigfem.solve(Box([(-6, 6), (-6, 6)]), points=[0.1, 0], depth=3, drift=f"{drift}, -y",
                          diffusion=f"{diffusion}, 0; 0, 1")
    check_by_chain(result, 1, drift, diffusion, (-6, 6), 0.1, marks)


@pytest.mark.parametrize("width", [1e-2, 1e-3, 4e-4])
def test_a_narrow_form_is_seen(width):
    # Its integral is a function of the end point, which is normal.
    result = sigfem.solve(Box([(-6, 6)]), depth=1, one_form=lambda x: np.exp(
        -((x - 0.7317) / width)**2) / (width * np.pi**0.5))
    assert abs(result[1].item() - norm.sf(0.7317 / (1 + width**2 / 2)**0.5)) <= result.errors.max()
    assert result.report["finest_feature"] < 4 * width


def test_a_narrow_drift_on_a_circle_is_seen():
    bump = "30*exp(-((atan2(y, x) - 0.73)/0.01)^2)"
    result = sigfem.solve(sigfem.Circle(), drift=f"{bump}*y, -{bump}*x", one_form="-y, x",
                          points=[1, 0], times=0.2, depth=2)
    check_by_chain(result, 1, "-30*exp(-((x - 0.73)/0.01)^2)", "1", (-4, 4), 0, [0.7, 0.76])


def test_a_clock_that_is_no_polynomial_stays_in_its_box():
    def drift(x):
        assert x[:, 1].max() <= 1 + 1e-12
        return np.c_[np.sin(3 * x[:, 1]) - x[:, 0], np.ones(len(x))]

    boxed = sigfem.solve(Box([(-9, 9), (0, 1)]), points=[1, 0], drift=drift, depth=2,
                         diffusion="1 + y^2, 0; 0, 0", field_depth=0)
    exact = sigfem.solve(sigfem.Space(1), points=[1], drift="sin(3*t) - x", diffusion="1 + t^2",
                         depth=2, time_letter="last")
    assert (abs(boxed.values - exact.values) <= boxed.errors).all()


def test_a_stiff_factor_in_a_plane_needs_no_mesh():
    result = sigfem.solve(Box([(-8, 8)] * 2), drift="-1e4*x, x - y", points=[1, 0.5])
    assert result[2].item() == pytest.approx((0.5 + 1 / 9999) / np.e - 0.5, abs=1e-10)
    assert result.report["wall"]["time"] == 1


def test_a_barrier_is_crossed_at_kramers_rate():
    # Long after the well has settled, the time to leave it is exponential.
    mean = 1.099322e9
    result = sigfem.solve(Box([(-2.5, 0)]), drift="x - x^3", diffusion=0.025, points=[-1], depth=1,
                          boundary="stopped", times=mean, time_letter="first")
    assert result[1].item() == pytest.approx(mean * (1 - np.exp(-1)), rel=1e-4)


def test_words_that_grow_in_a_generous_box():
    question = {"drift": "0.05*x", "diffusion": "0.25*x^2", "points": [1], "depth": 7}
    meshed = sigfem.solve(Box([(0, 1e4)]), degree=8, tolerance=1e-6, **question)
    exact = sigfem.solve(sigfem.Space(1), **question)
    assert meshed.report["values"][0]["method"] == "series"
    assert (abs(meshed.values - exact.values) <= meshed.errors + exact.errors).all()


@pytest.mark.parametrize("end", [None, 0.4])
@pytest.mark.parametrize("length, time", [(1e-9, 1e3), (1e7, 1e-6)])
def test_units_do_not_matter(length, time, end):
    def solved(length, time):
        return sigfem.solve(Box([(-length, length)]), points=[length / 5], times=time / 3, depth=3,
                            drift=f"-{length / time}*sin(x/{length})",
                            diffusion=f"{length**2 / time}*(1 + x/{2 * length})",
                            end_point=end and [end * length], tolerance=1e-6)

    plain, scaled = solved(1, 1), solved(length, time)
    assert scaled.values[0, 0] / length**np.arange(4) == pytest.approx(plain.values[0, 0], rel=2e-6)


def test_a_wall_is_judged_by_what_it_changes():
    with pytest.warns(sigfem.SigfemWarning, match="changes level 4 by roughly"):
        far = sigfem.solve(Box([(0, 1e4)]), diffusion="x^2 + sin(x)^2", points=[100])
    assert far.report["wall"]["chance"] < 1e-6
    # Paths meet this one all the time, but no letter feels it.
    near = sigfem.solve(Box([(-9, 9), (0, 1)]), one_form="1, 0", points=[0, 0.5])
    assert near.report["wall"]["chance"] > 0.9 and not near.report["warnings"]


def test_a_level_that_is_measured_against_its_natural_size_says_so():
    result = sigfem.solve(Box([(-7, 7)] * 2), one_form="-y, x", depth=16, degree=6,
                          tolerance=1e-2)
    against = result.report["values"][0]["measured_against"]
    errors = result.relative_errors[0, 0]
    assert against[15] == "natural size" and errors.mask[15] and errors.data[15] > 0.1
    assert against[16] == "norm" and errors.max() <= 1e-2
    assert result[(1,) * 16].item() == pytest.approx(19391512145 / factorial(16), rel=errors[16])


def test_the_distant_walls_of_a_volume_are_left_open():
    result = sigfem.solve(sigfem.Box([(-4, 4)] * 3), drift="0, sin(x)/4, 0", points=[[1, 0, 0]],
                          times=0.1, depth=1, tolerance=1e-3)
    assert result.converged and result.report["wall"]["open"] == 6
    assert abs(result[2].item() - np.sin(1) * (1 - np.exp(-0.05)) / 2) <= result.errors[0, 0, 2]
