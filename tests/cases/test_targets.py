"""Paths that stop on entering a set."""
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import EXAMPLES, SIGFEM, faceted_sphere, solve
from scipy.special import eval_legendre, ive, kve
from surfaces import grid_of_squares

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402

TIME_ALONE = dict(times=np.inf, depth=1, one_form="0, 0, 0, 1")


def time_to_the_cap(z, rim):
    return 2 * np.log((1 + z) / (1 + rim))


def assert_meets(result, truth, word=1):
    gaps = np.abs(result.values[0, :, word] - truth)
    assert result.converged and (gaps <= result.errors[0, :, word] + 1e-12).all(), gaps


@pytest.mark.parametrize("rim, tolerance", [(-0.9, 1e-4), (0, 1e-7), (-0.999999, 1e-4)])
def test_mean_time_to_a_cap_of_the_sphere(rim, tolerance):
    axis = np.array([0, 0, 1] if rim == 0 else [2, 3, 6]) / (1 if rim == 0 else 7)
    starts = np.array([axis, [0.6, 0, 0.8], -axis])
    result = sigfem.solve(sigfem.Sphere(), points=starts, tolerance=tolerance, **TIME_ALONE,
                          target="(x + {})^2 + (y + {})^2 + (z + {})^2 < {}".format(
                              *axis, 2 + 2 * rim) if rim else "z < 0")
    assert_meets(result, time_to_the_cap(np.maximum(starts @ axis, rim), rim))


def test_survival_outside_a_hemisphere_is_that_of_the_reflection_principle(tmp_path):
    n = np.arange(1, 60, 2)
    weights = eval_legendre(n - 1, 0) - eval_legendre(n + 1, 0)
    truth = np.sum(weights * eval_legendre(n, 0.8) * np.exp(-n * (n + 1) / 2))
    solve(EXAMPLES / "sphere.prm", tmp_path, "Times=1", "Points=0.6, 0, 0.8", "Depth=2",
          "Manifold/Target=z < 0", "Solver/Parallelism=mesh", ranks=2)
    result = sigfem.load(tmp_path)
    assert abs(result.survival.item() - truth) <= result.survival_error.item() < 1e-4
    # The height is an eigenfunction, and vanishes where paths stop.
    assert_meets(result, 0.8 * (np.exp(-1) - 1), word=3)


def test_moments_of_the_time_and_the_payoff_on_a_circle():
    result = sigfem.solve(sigfem.Circle(), points=[[1, 0]], target=lambda x: x[:, 0] < np.cos(1),
                          times=np.inf, depth=2, one_form="0, 0, 1", payoff="x", tolerance=1e-7)
    for level, moment in enumerate([1, 1, 5 / 3 / 2]):
        assert_meets(result, np.cos(1) * moment, word=level)


def test_a_target_in_a_disc_with_a_killing_rate():
    def solution(r):
        return ive(0, r) * np.exp(r) * kve(1, 1) / np.e + kve(0, r) * np.exp(-r) * ive(1, 1) * np.e

    result = sigfem.solve(sigfem.Disc(), points=[[0.7, 0]], times=np.inf, depth=1,
                          killing_rate=0.5, target="x^2 + y^2 < 0.04")
    assert_meets(result, solution(0.7) / solution(0.2), word=0)


def test_a_target_with_corners_is_the_wall_of_what_is_left():
    inner = sigfem.solve(sigfem.Box([(0, 1), (0, 0.7)]), points=[[0.3, 0.4]], times=np.inf,
                         depth=2, boundary="stopped", tolerance=1e-6)
    result = sigfem.solve(sigfem.Box([(-1, 1.5), (-0.4, 1)]), points=[[0.3, 0.4]], times=np.inf,
                          depth=2, target="x < 0 || x > 1 || y < 0 || y > 0.7")
    assert (np.abs(result.values - inner.values) <= result.errors + inner.errors).all()


@pytest.mark.parametrize("target", ["far > 0", "height > 1.5", "height > 1.37"])
def test_arrays_name_a_target(target):
    vertices, faces = grid_of_squares(4, 2, 0.5)
    mesh = sigfem.Mesh(vertices, faces, point_data={"height": vertices[:, 0]},
                       cell_data={"far": vertices[faces, 0].min(axis=1) >= 1.5})
    result = sigfem.solve(mesh, points="vertices", target=target, **TIME_ALONE)
    rim = 1.37 if "1.37" in target else 1.5
    assert_meets(result, np.maximum(rim**2 - vertices[:, 0]**2, 0))
    numbers = result.fields[0]["vertex"].astype(int)
    assert sorted(numbers[numbers >= 0]) == list(range(len(vertices)))


def sheet_with_two_patches():
    vertices, faces = grid_of_squares(4, 2, 0.5)
    left = vertices[faces, 0].min(axis=1)
    return sigfem.Mesh(vertices, faces, point_data={"f": vertices[:, 0]},
                       cell_data={"patch": (left == 0) + 2 * (left == 1.5)})


@pytest.mark.parametrize("domain, target, payoff, starts, chances", [
    (sigfem.Box([(0, 1)]), "x < 0.3 || x > 0.7", "x > 0.7", [[0.4], [0.71]], [0.25, 1]),
    (sheet_with_two_patches(), "patch", "patch == 2", [[0.8, 0.3, 0], [0.4, 0, 0]], [0.3, 0]),
    (sheet_with_two_patches(), "f <= 0.5 || f >= 1.5", "f > 1.5", [[0.8, 0.3, 0]], [0.3]),
    (sigfem.Sphere(), "abs(z) > 0.5", "z > 0.5", [[0.96, 0, 0.28]],
     [(1 + np.arctanh(0.28) / np.arctanh(0.5)) / 2])])
def test_a_payoff_that_jumps_on_the_border_tells_which_part_is_first(domain, target, payoff, starts,
                                                                     chances):
    question = dict(target=target, payoff=payoff, points=starts, times=np.inf, depth=1)
    assert_meets(sigfem.solve(domain, **question), chances, word=0)
    sample = sigfem.simulate(domain, paths=4000, **question)
    assert (np.abs(sample.values[0, :, 0] - chances) <= 4 * sample.errors[0, :, 0] + 1e-12).all()


def test_a_flow_without_noise_walks_up_to_the_target():
    sample = sigfem.simulate(sigfem.Box([(0, 2)]), drift="1", diffusion="0", target="x > 1",
                             points=0, times=1.5, depth=1, paths=100, steps=1000)
    assert abs(sample[1].item() - 1) < 0.002


@pytest.mark.parametrize("domain", [sigfem.Sphere(), sigfem.Mesh(*faceted_sphere(60))])
def test_simulation_stops_at_the_same_target(domain):
    question = dict(points=[[0, 0, 1]], times=1, depth=2, target="x + z < 0.2", drift="y, -x, 0",
                    time_letter="first", tolerance=1e-3)
    exact = sigfem.solve(domain, **question)
    sample = sigfem.simulate(domain, paths=4000, **question)
    assert (np.abs(sample.values - exact.values) <= 4 * sample.errors + exact.errors).all()
    assert abs(sample.survival - exact.survival) < 4 * sample.survival_error


@pytest.mark.parametrize("domain, question, words", [
    (sigfem.Sphere(), dict(target="z < -2"), "holds on no part"),
    (sigfem.Sphere(), dict(target="z < 2"), "holds everywhere"),
    (sigfem.Sphere(), dict(target="z < -t"), "depends on t"),
    (sigfem.Sphere(), dict(target="z < -0.9", end_point=[0, 0, 1]), "only motion"),
    (sigfem.Sphere(), dict(target="z < -0.9", start_density="stationary"), "no stationary law"),
    (sigfem.ThreeSphere(), dict(target="z < -0.9"), "curves and surfaces"),
    (sigfem.Space(1), dict(target="x > 1"), "needs a mesh"),
    (sigfem.Mesh([[0, 0], [1, 0], [2, 0], [3, 0]], [[0, 1], [2, 3]]),
     dict(target="x < 0.5", times=np.inf), "nowhere on component 1")])
def test_what_cannot_be_is_refused(domain, question, words):
    with pytest.raises(sigfem.InputError, match=words):
        sigfem.solve(domain, **question)
