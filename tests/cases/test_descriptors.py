"""Answers at the user's vertices, and paths that are kept."""
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import SIGFEM, faceted_sphere
from scipy.spatial.transform import Rotation
from surfaces import grid_of_squares

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402


def test_fields_carry_the_numbers_of_the_vertices_and_the_invariants():
    vertices, faces = faceted_sphere(50)
    result = sigfem.solve(sigfem.Mesh(vertices, faces), times=0.2, points="vertices",
                          tolerance=1e-3, field_depth=4)
    fields = result.fields[0]
    nodes = np.argsort(fields["vertex"])[-len(vertices):]
    assert np.allclose(fields.positions[nodes], vertices)
    for name in "ii", "iijj", "ijij", "ijji":
        expected = result.invariants()[0, :, result.invariant_names().index(name)]
        assert np.allclose(fields["invariant_" + name][nodes], expected, atol=1e-4)


def test_a_tolerance_of_the_field_is_relative_to_all_the_points():
    starts = np.array([1e-3, 0.5, 1])
    result = sigfem.solve(sigfem.Box([(-1, 1)]), points=starts[:, None], depth=1, times=0.3,
                          tolerance_of="field")
    n = np.arange(1, 30, 2)[:, None]
    truth = np.sum(8 / (np.pi * n)**2 * (-1.0)**(n // 2) * np.sin(n * np.pi / 2 * starts)
                   * np.exp(-(n * np.pi / 2)**2 * 0.15), axis=0) - starts
    assert (abs(result[1][0] - truth) <= result.errors[0, :, 1]).all()
    assert np.allclose(result.relative_errors[0, :, 1] * np.sqrt(np.mean(truth**2)),
                       result.errors[0, :, 1], rtol=1e-3, atol=0)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_heat_kernel_signature_of_a_rectangle(tolerance):
    vertices, faces = grid_of_squares(6, 3, 1 / 3)
    times = np.array([0.02, 0.3, 40])
    found = sigfem.descriptors(sigfem.Mesh(vertices, faces), times=times, depth=1,
                               tolerance=tolerance)
    n = np.arange(-200, 201)[:, None, None]
    truth = np.prod([np.sum(np.exp(-(n * np.pi / side)**2 * times / 2)
                            * np.cos(n * np.pi / side * x[:, None])**2, axis=0) / side
                     for side, x in zip((2, 1), vertices.T)], axis=0)
    columns = [found.names.index(f"heat kernel at {time:g}") for time in times]
    assert (abs(found.values[:, columns] - truth) <= found.errors[:, columns]).all()
    assert (found.errors[:, columns] <= 1.01 * tolerance * truth).all()


def test_descriptors_follow_the_vertices_through_a_rigid_motion_and_a_new_order():
    vertices, faces = faceted_sphere(80)
    vertices *= [1, 0.7, 0.5]
    order = np.random.default_rng(0).permutation(len(vertices))
    moved = Rotation.random(random_state=0).apply(vertices)[order] + 3
    first = sigfem.descriptors((vertices, faces), times=[0.05, 0.2])
    second = sigfem.descriptors((moved, np.argsort(order)[faces]), times=[0.05, 0.2],
                                tolerance=1e-3)
    assert first.values.shape == first.errors.shape == (80, len(first.names))
    assert (abs(first.values[order] - second.values) <= first.errors[order] + second.errors).all()


@pytest.mark.parametrize("domain, start", [(sigfem.Sphere(), [0, 0, 1]),
                                           (sigfem.Space(4), [0, 0, 0, 1])])
def test_kept_paths_are_those_that_were_averaged(tmp_path, domain, start):
    result = sigfem.simulate(domain, points=[start], depth=2, paths=200, steps=20, keep_paths=200,
                             time_letter="first")
    paths = np.array(result.paths)
    assert paths.shape == (200, 21, len(start)) and np.allclose(paths[:, 0], start)
    assert np.allclose((paths[:, -1] - paths[:, 0]).mean(axis=0), result.level(1)[0, 0, 1:])
    result.save(tmp_path / "kept")
    assert np.array_equal(sigfem.load(tmp_path / "kept").paths, paths)


def test_kept_paths_end_on_their_target():
    result = sigfem.simulate(sigfem.Sphere(), points=[[0, 0, 1]], target="z < 0.3", times=np.inf,
                             paths=100, steps=200, keep_paths=5, depth=1)
    assert [path[-1, 2] for path in result.paths] == pytest.approx([0.3] * 5, abs=1e-3)
