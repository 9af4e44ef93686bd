"""Clouds of any dimension, by the chain on their points, against the manifolds that they sample."""
import sys
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import SIGFEM
from surfaces import random_torus, sphere_form, torus_form, turn_into, turned_form, uneven_sphere

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import PointCloud  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::sigfem.ToleranceWarning")
TURN, SPHERE, STARTS = turn_into(10, 3), uneven_sphere(2500, 2), uneven_sphere(8, 2, seed=1)


def worst_covered(result, truth, level=1):
    """The largest relative error of a level. Each must be within its estimate."""
    gaps, norms = (np.linalg.norm(x.reshape(len(truth), -1), axis=1)
                   for x in (result.level(level)[0] - truth, truth))
    assert (gaps <= [entry["absolute_error"][level] for entry in result.report["values"]]).all()
    return (gaps / norms).max()


def on_sphere(points, starts, dimension=2, **cloud):
    result = sigfem.solve(PointCloud(points, **cloud), points=starts, times=0.3, depth=1)
    assert result.report["mesh"]["dimension"] == dimension
    return worst_covered(result, np.expm1(-0.15 * dimension) * starts), result.report


@pytest.mark.parametrize("dimension, count, bound", [(1, 800, 3e-3), (2, 20_000, 3e-4),
                                                     (3, 5000, 3e-2)])
def test_spheres_in_ten_coordinates(dimension, count, bound):
    turn = turn_into(10, dimension + 1)
    points = uneven_sphere(count, dimension) @ turn
    starts = np.r_[points[:50], uneven_sphere(50, dimension, seed=1) @ turn]
    error, report = on_sphere(points, starts, dimension)
    assert error < bound and max(report["estimated_error"]) < 10 * bound


def test_copies_strays_and_noise():
    rng, clean = np.random.default_rng(1), SPHERE @ TURN
    dirty = np.r_[clean, clean.astype(np.float32), rng.uniform(-2, 2, (200, 3)) @ TURN]
    error, report = on_sphere(dirty, STARTS @ TURN)
    assert error < 5e-3 and abs(report["mesh"]["vertices"] - len(clean)) < 20
    error, report = on_sphere(clean + 0.01 * rng.normal(size=clean.shape), STARTS @ TURN)
    assert error < 0.05 and report["mesh"]["cloud"]["smoothing"] > 0


@pytest.mark.parametrize("boundary", ["reflecting", "stopped"])
@pytest.mark.parametrize("dimension, count", [(1, 400), (2, 2000)])
def test_boundaries(dimension, count, boundary):
    rng = np.random.default_rng(dimension)
    asked = {"points": rng.uniform(-0.8, 0.8, (6, dimension)), "times": 0.5, "depth": 2,
             "boundary": boundary}
    truth = sigfem.solve(sigfem.Box([(-1, 1)] * dimension), tolerance=1e-3, **asked)
    result = sigfem.solve(PointCloud(rng.uniform(-1, 1, (count, dimension))), **asked)
    assert worst_covered(result, truth.level(2)[0], 2) < 0.15
    assert result.report["mesh"]["boundaries"] == 3 - dimension
    if boundary == "stopped":
        assert (np.abs(result.survival - truth.survival) < result.survival_error).all()


@pytest.mark.parametrize("asked", [
    {"drift": "-y, x, 1", "diffusion": "1 + z^2", "integrals": "ito"},
    {"killing_rate": "z", "payoff": "2 + x", "one_form": "-y, x, 0; d(z^2)"},
    {"end_point": [0, 0.6, 0.8], "times": 0.8}, {"start_density": "1 + z", "points": None},
    {"start_density": "stationary", "drift": "0, 0, 1", "points": None}])
def test_other_questions_agree_with_the_smooth_sphere(asked):
    asked = {"points": STARTS[:3], "times": 0.3, "depth": 2, **asked}
    truth = sigfem.solve(sigfem.Sphere(), **asked)
    result = sigfem.solve(PointCloud(SPHERE, method="chain"), **asked)
    assert worst_covered(result, truth.level(2)[0], 2) < 0.03
    if "end_point" in asked:
        assert (np.abs(result.log_density - truth.log_density) < result.log_density_error).all()


def test_many_coordinates_give_principal_components():
    """The fourth is orthogonal to the others, and has the least variance."""
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 600)
    loop = np.c_[np.cos(angles), np.sin(angles), np.cos(2 * angles) / 2, np.sin(2 * angles) / 4]
    turn = turn_into(300, 4)
    result = sigfem.solve(PointCloud(loop @ turn), points="vertex 0", depth=2)
    _, sizes, axes = np.linalg.svd(loop - loop.mean(0))
    assert result.report["principal_components"] == {
        "count": 3, "variance_kept": pytest.approx(1 - sizes[3]**2 / (sizes**2).sum())}
    given = sigfem.solve(PointCloud(loop), points="vertex 0", depth=2, one_form=axes[:3])
    assert np.allclose(np.abs(result.values), np.abs(given.values), atol=1e-5)


@pytest.mark.parametrize("header, letters", [("", 10), (",".join(f"PC{k}" for k in range(10)), 10),
                                             (",".join(f"x{k + 1}" for k in range(10)), 10),
                                             ("x,y,z,a,b,c,d,e,f,g", 3)])
def test_a_table_keeps_its_columns(tmp_path, header, letters):
    np.savetxt(tmp_path / "ten.csv", SPHERE[:300] @ TURN, delimiter=",", header=header, comments="")
    cloud = PointCloud(tmp_path / "ten.csv", method="chain")
    assert sigfem.solve(cloud, depth=1).letters == letters


def test_a_saved_cloud_is_solved_again_on_two_ranks(tmp_path):
    result = sigfem.solve(PointCloud(SPHERE[:600] @ TURN), depth=2, points="vertex 5")
    result.save(tmp_path / "first")
    again = harness.solve(tmp_path / "first" / "parameters.prm", tmp_path / "again", code=1,
                          ranks=2)
    assert np.allclose(again.values, result.values, atol=1e-9)
    assert np.allclose(result.fields[0].positions, SPHERE[:600] @ TURN)
    assert len(result.plot(field=(1, 2)).axes[0].collections[0].get_offsets()) == 600


@pytest.mark.parametrize("sample, form_at", [
    (lambda count, seed: uneven_sphere(count, 2, seed), sphere_form), (random_torus, torus_form)])
def test_loops_give_the_second_fundamental_form(sample, form_at):
    starts = sample(1, 5)
    found = sigfem.curvature(PointCloud(sample(20_000, 1) @ TURN), points=starts @ TURN)
    for k, x in enumerate(starts):
        truth = turned_form(form_at(x), TURN)
        gap = np.linalg.norm(found.second_fundamental_form[k] - truth)
        assert gap < found.second_fundamental_form_error[k] < 0.05 * np.linalg.norm(truth)
    assert found.reliable.all()


def test_curvature_near_a_boundary_is_flagged():
    with pytest.warns(sigfem.SigfemWarning, match="too near the boundary"):
        found = sigfem.curvature(PointCloud(SPHERE[SPHERE[:, 0] > 0] @ TURN), points=[TURN[1]])
    assert not found.reliable.any()


def test_distances_on_a_sphere_and_round_a_hole():
    found = sigfem.distance(PointCloud(SPHERE @ TURN), points=STARTS[:2] @ TURN, end_point=TURN[2])
    truth = np.arccos(STARTS[:2, 2])
    assert (np.abs(found.distance - truth) < np.minimum(found.distance_error, 1e-3)).all()
    assert (np.abs(found.extrapolated_distance - truth) < found.extrapolated_distance_error).all()
    flat = np.random.default_rng(0).uniform(-1, 1, (5000, 2))
    found = sigfem.distance(PointCloud(flat[np.hypot(*flat.T) > 0.4]), points=[[-0.8, 0]],
                            end_point=[0.8, 0], settings={"Distance/Extrapolate": "no"})
    assert abs(found.distance[0] - 0.8 * (3**0.5 + np.pi / 6)) < min(found.distance_error[0], 0.03)


def test_a_distance_across_a_crease_is_covered():
    rng = np.random.default_rng(0)
    cube = rng.uniform(-1, 1, (4000, 3))
    cube[np.arange(4000), rng.integers(0, 3, 4000)] = rng.choice([-1, 1], 4000)
    cube[:2] = [[0.5, -0.5, 1], [1, 0.5, 0.5]]
    found = sigfem.distance(PointCloud(cube, method="chain"), points="vertex 0", end_point=1,
                            settings={"Distance/Extrapolate": "no"})
    assert abs(found.distance[0] - 2**0.5) < found.distance_error[0] < 0.1


def test_what_is_no_manifold_is_flagged():
    blob = np.random.default_rng(0).normal(size=(400, 30))
    with pytest.warns(sigfem.SigfemWarning, match="flat at no scale"):
        result = sigfem.solve(PointCloud(blob, dimension=3), depth=1, tolerance=0.3)
    assert not result.converged


@pytest.mark.parametrize("asked, message", [
    ({"drift": "-50*y, 50*x, 0"}, "outruns the diffusion"),
    ({"diffusion": np.eye(3)}, "one factor"),
    ({"points": [[0, 0, 2]]}, "from the manifold"), ({"times": np.inf}, "never do"),
    ({"dimension": 4}, "from 1 to 3")])
def test_refusals(asked, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.solve(PointCloud(SPHERE[:300], method="chain"), depth=1, **asked)
