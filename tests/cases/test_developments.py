"""Characteristic functions and the laws that they give, against closed forms and sums of words."""
import sys
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from harness import EXAMPLES, SIGFEM, faceted_sphere, solve
from scipy.linalg import expm

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import Box, Circle, Disc, Mesh, Sphere  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::sigfem.SigfemWarning")
PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
SPIN = 1j * np.array([2, 1, 1.5])[:, None, None] * PAULI
START = [0.803887936, 0.248671679, 0.540302306]
PLANE = Box([(-6, 6)] * 2)


def assert_covers(found, truth, rounding=1e-13):
    assert found.converged and (np.abs(found.values - truth) <= found.errors + rounding).all()


def random_matrices(seed, letters, size):
    return np.random.default_rng(seed).normal(size=(letters, size, size, 2)) @ [1, 1j]


def test_levys_area_where_its_moments_diverge():
    rates = np.array([0.5, 3]).reshape(-1, 1, 1, 1)
    case = {"one_form": "-y, x", "times": 1, "points": [[0, 0]]}
    assert_covers(sigfem.characteristic(PLANE, 1j * rates, **case), 1 / np.cosh(rates[..., None]))
    assert_covers(sigfem.characteristic(PLANE, 1j * rates, end_point=[0, 0], **case),
                  (rates / np.sinh(rates))[..., None])


def test_paulis_matrices_on_the_sphere():
    found = sigfem.characteristic(Sphere(), SPIN, times=0.6, points=[START], tolerance=1e-7)
    assert found.values.shape == found.errors.shape == (1, 1, 2, 2) and found.errors.max() < 1e-6
    truth = [0.332751835 - 0.106601454j, -0.044540099 - 0.213749642j]
    assert np.abs(found.values[0, 0, 0] - truth).max() <= found.errors.max() + 2e-9


@pytest.mark.parametrize("domain, case", [
    (Mesh(*faceted_sphere(20)), {"points": [0]}),
    (Circle(), {"points": [[1, 0]], "end_point": [0, 1], "time_letter": "last"}),
    (Disc(), {"points": [[0.2, 0.1]], "boundary": "stopped", "drift": "-y, x", "payoff": "2 + x"}),
    (Box([(-5, 5)]), {"points": 0.5, "time_letter": "first", "integrals": "ito", "drift": "-x"}),
])
def test_it_is_the_sum_over_the_words(domain, case):
    words = sigfem.solve(domain, depth=7, times=0.5, tolerance=1e-3, **case)
    matrices = 0.15 * random_matrices(1, words.letters, 2)
    total = sum(words[word][..., None, None]
                * reduce(np.matmul, [matrices[a - 1] for a in word], np.eye(2))
                for word in words.words)
    found = sigfem.characteristic(domain, matrices, times=0.5, **case)
    assert np.abs(found.values - total).max() < 2e-4


def test_any_matrices_in_a_flat_space():
    """With a constant drift b, Φ = exp(t (Σ b_a M_a + ½ Σ M_a²)), which here grows."""
    matrices = 0.5 * random_matrices(2, 2, 3)
    found = sigfem.characteristic(Box([(-9, 9)] * 2), matrices, drift="0.5, 0", times=[0.3, 1])
    rate = 0.5 * matrices[0] + (matrices @ matrices).sum(axis=0) / 2
    assert_covers(found, np.array([[expm(t * rate)] for t in (0.3, 1)]))


@pytest.mark.parametrize("case", [{}, {"end_point": [0, 0, 1]}])
def test_simulation_agrees_where_the_words_diverge(case):
    case = {"times": 0.6, "points": [START], **case}
    solved = sigfem.characteristic(Sphere(), 1.5 * SPIN, **case)
    simulated = sigfem.characteristic(Sphere(), 1.5 * SPIN, simulate=True, paths=20_000, **case)
    assert (np.abs(solved.values - simulated.values) < 4 * simulated.errors).all()


def test_fields_and_folders(tmp_path):
    rates = np.array([1.0, 2.0])
    found = sigfem.characteristic(Circle(), 1j * rates.reshape(-1, 1, 1, 1), one_form="-y, x",
                                  times=[0.5, 1], points=[[1, 0]])
    found.save(tmp_path / "angle")
    loaded = sigfem.load_characteristic(tmp_path / "angle")
    assert np.array_equal(loaded.values, found.values)
    assert np.array_equal(loaded.errors, found.errors)
    assert np.abs(loaded.fields[1]["phi2_1_1_real"] - np.exp(-2)).max() < 1e-3
    assert np.abs(loaded.fields[1]["phi2_1_1_imag"]).max() < 1e-3


def test_ranks_share_the_choices(tmp_path):
    solve(EXAMPLES / "levy_area.prm", tmp_path, ranks=2)
    assert_covers(sigfem.load_characteristic(tmp_path),
                  1 / np.cosh([0.5, 1.5, 3]).reshape(3, 1, 1, 1, 1))


def test_windings_on_the_circle_are_a_wrapped_normal():
    law = sigfem.law(Circle(), "-y, x", period=2 * np.pi, times=20, points=[[1, 0], [0, -1]],
                     end_point=[1, 0])
    assert np.abs(np.exp(1j * law.values[0]) - [[1], [1j]]).max() < 1e-3
    weights = np.exp(-law.values**2 / 40)
    assert (np.abs(law.probabilities - weights / weights.sum(axis=2, keepdims=True))
            <= law.errors).all() and law.errors.max() < 3e-4


def test_the_density_of_levys_area():
    law = sigfem.law(Box([(-5, 5)] * 2), "-y, x", times=1, tolerance=1e-3)
    assert (np.abs(law.density - 0.5 / np.cosh(np.pi * law.values / 2)) <= law.errors).all()
    assert law.errors.max() < 2e-3


def test_the_law_of_an_exit_time():
    times, k = np.array([0.3, 1, 3, 100]), np.pi * (np.arange(30)[:, None] + 0.5)
    law = sigfem.law(Box([(-1, 1)]), "0, 1", boundary="stopped", times=np.inf, at=times,
                     tolerance=1e-3)
    density = np.sum(np.sin(k) * k * np.exp(-k**2 * times / 2), axis=0)
    assert (np.abs(law.density - density) <= law.errors).all() and law.errors.max() < 5e-3


def test_only_a_bounded_development_is_sure_to_have_a_limit():
    case = {"time_letter": "last", "boundary": "stopped", "times": np.inf}
    assert_covers(sigfem.characteristic(Box([(-1, 1)]), [[[0]], [[-2]]], **case), 1 / np.cosh(2))
    with pytest.warns(sigfem.SigfemWarning, match="may be infinite"):
        sigfem.characteristic(Box([(-1, 1)]), [[[0]], [[2]]], **case)


def test_a_law_with_no_density_is_flagged():
    loops = {"times": 5, "points": [[1, 0]], "end_point": [1, 0]}
    with pytest.warns(sigfem.ToleranceWarning, match="period"):
        assert not sigfem.law(Circle(), "-y, x", **loops).converged
    with pytest.raises(sigfem.InputError, match="does not keep to steps of 5"):
        sigfem.law(Circle(), "-y, x", period=5, **loops)


@pytest.mark.parametrize("matrices, message", [
    (PAULI[:2], "3 letters"), (np.ones((3, 2, 3)), "square"), (np.ones((2, 2)), "shape"),
    (np.nan * PAULI, "finite")])
def test_bad_matrices_are_refused(matrices, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.characteristic(Sphere(), matrices)
