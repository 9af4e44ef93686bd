"""Point clouds, against the surfaces that they sample; and the invariants of a result."""
import sys
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import REFERENCE, SIGFEM, effectivities, faceted_sphere, read_levels, worst_error
from scipy.spatial.transform import Rotation
from surfaces import random_torus

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import PointCloud  # noqa: E402

RANDOM = np.random.default_rng(1)
QUICKLY = {"depth": 2, "times": 0.3, "tolerance": 0.5}


def on_sphere(count):
    points = np.random.default_rng(count).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def test_torus_converges_within_its_estimate(tmp_path):
    truth, errors = read_levels(REFERENCE / "torus_motion.csv"), []
    for count, ranks in (1000, 2), (8000, None):
        np.save(tmp_path / "cloud.npy", random_torus(count))
        result = harness.solve(REFERENCE / "torus_motion.prm", tmp_path / str(count), code=1,
                               *["Manifold/Shape=file", f"Manifold/File={tmp_path}/cloud.npy",
                                 "Output/Field depth=0", "Tolerance=1e-4"], ranks=ranks)
        errors.append(worst_error(result.levels, truth))
        assert effectivities(result, truth)[1] >= 1 and "only more points" in result.log
        assert result.report["mesh"]["cloud"] == {
            "points": count, "unused_points": 0, "holes": 0, "components": 1, "smoothing": 0}
    assert errors[1] < min(1e-3, errors[0] / 3)


def test_noise_is_smoothed_and_covered():
    noisy = on_sphere(4000) * (1 + 0.01 * RANDOM.normal(size=(4000, 1)))
    common = {**QUICKLY, "points": [[0, 0, 1]]}
    truth, gaps = sigfem.solve(sigfem.Sphere(), **{**common, "tolerance": 1e-6}), []
    for smoothing in None, 0.3:
        result = sigfem.solve(PointCloud(noisy, smoothing), **common)
        gaps.append(np.abs(result.values - truth.values))
        assert (gaps[-1] <= result.errors).all() and result.report["mesh"]["cloud"]["smoothing"] > 0
    with pytest.warns(sigfem.SigfemWarning, match="set Smoothing"):
        rough = sigfem.solve(PointCloud(noisy, smoothing=0), **common)
    assert np.abs(rough.values - truth.values).max() > 3 * np.max(gaps)


def test_holes_and_components_are_told():
    flat = np.c_[RANDOM.uniform(-1, 1, (2500, 2)), np.zeros(2500)]
    ring = flat[np.linalg.norm(flat, axis=1) > 0.5]
    for more, expected in [([], (1, 2, 0)), ([on_sphere(500) + [0, 0, 3]], (2, 2, 0))]:
        result = sigfem.solve(PointCloud(np.vstack([ring, *more])), depth=1, refinements=0)
        built = result.report["mesh"]["cloud"]
        assert (built["components"], built["holes"], built["unused_points"]) == expected


def test_a_grid_with_stray_points_gives_the_closed_surface():
    u, v = 2 * np.pi * np.mgrid[:1:1 / 100, :1:1 / 20].reshape(2, -1)
    grid = np.c_[(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)]
    strays = RANDOM.uniform(-4, 4, (12, 3)) + [0, 0, 7]
    mesh = sigfem.solve(PointCloud(np.vstack([grid, strays])), depth=1,
                        refinements=0).report["mesh"]
    assert (mesh["euler_characteristic"], mesh["boundaries"]) == (0, 0)
    assert mesh["cloud"]["unused_points"] == 12


def test_vertices_are_the_points_in_their_order(tmp_path):
    points = on_sphere(600)
    given = np.vstack([points[:5], [0.1, 0, 0], points])
    result = sigfem.solve(PointCloud(given), points="vertices", **QUICKLY)
    assert result.report["mesh"]["cloud"]["unused_points"] == 1
    assert np.allclose(np.delete(result.points, 5, axis=0), np.delete(given, 5, axis=0))
    assert (np.abs(result.level(1)[0] - (np.exp(-0.3) - 1) * result.points)
            <= result.errors[0, :, 1:4]).mean() > 0.99
    result.save(tmp_path / "first")
    again = harness.solve(tmp_path / "first" / "parameters.prm", tmp_path / "again")
    assert np.allclose(again.values, result.values, atol=1e-3)


def rows(points, form):
    return "".join(form.format(i, *map(float, x)) + "\n" for i, x in enumerate(points))


PLY = "ply\nformat ascii 1.0\nelement vertex 200\n" + "".join(
    f"property double {axis}\n" for axis in "xyz")
FILES = {"plain.xyz": ("", "{1} {2} {3}", ""), "normals.xyz": ("", "{1}\t{2}\t{3}\t0\t0\t1", ""),
         "counted.pts": ("200\n", "{1} {2} {3} 255", ""),
         "atoms.xyz": ("200\na ball\n", "C {1} {2} {3}", ""),
         "named.csv": ("id,Z [m],y,x\n", "{0},{3},{2},{1}", ""),
         "pandas.csv": (",0,1,2\n", "{0},{1},{2},{3}", ""),
         "bare.ply": (PLY + "end_header\n", "{1} {2} {3}", ""),
         "scan.ply": (PLY + "element camera 1\nproperty float focal\nend_header\n", "{1} {2} {3}",
                      "0\n")}


@pytest.mark.parametrize("name", FILES)
def test_files_give_what_arrays_do(tmp_path, name):
    points = faceted_sphere(200)[0] * [1.2, 1, 0.9]
    header, form, footer = FILES[name]
    (tmp_path / name).write_text(header + rows(points, form) + footer)
    read = sigfem.solve(PointCloud(tmp_path / name), points="vertices", refinements=0, depth=1)
    assert np.allclose(read.points, points, atol=1e-12)


@pytest.mark.parametrize("points, message", [
    (RANDOM.uniform(size=(5000, 3)), "fill a volume"),
    (np.array([[np.cos(s), np.sin(s), s / 5] for s in RANDOM.uniform(0, 12, 2000)]), "curves"),
    (on_sphere(20), "needs 50"), (RANDOM.uniform(size=(100, 2)), "x, y and z")])
def test_what_is_no_surface_is_refused(points, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.solve(PointCloud(points))


@pytest.mark.parametrize("letters", [{}, {"time_letter": "first"},
                                     {"time_letter": "last", "integrals": "lead-lag"}])
def test_invariants_do_not_turn(letters):
    vertices, faces = faceted_sphere(20)
    vertices = vertices * (1 + 0.2 * np.sin(np.arange(20)))[:, None]
    turn = Rotation.random(random_state=1).as_matrix()
    first, turned, mirrored = (
        sigfem.solve(sigfem.Mesh(x, faces), points="vertices", refinements=0, tolerance=1e-10,
                     **letters) for x in (vertices, vertices @ turn + 3, -vertices))
    assert np.allclose(first.invariants(), mirrored.invariants(), atol=1e-9)
    assert np.allclose(first.invariants(oriented=True), turned.invariants(oriented=True), atol=1e-9)
    names = first.invariant_names(oriented=True)
    assert len(set(names)) == first.invariants(oriented=True).shape[2]
    handed = first.invariants(oriented=True)[..., names.index("eee")]
    assert np.allclose(handed, -mirrored.invariants(oriented=True)[..., names.index("eee")])


def test_invariants_of_flat_motion():
    """Ψ = exp(t I / 2), so that Σ Ψ_iijj = (Nt)²/8 and the other pairings give Nt²/8."""
    result = sigfem.solve(sigfem.Space(3), times=2)
    assert result.invariant_names()[:4] == ["ii", "iijj", "ijij", "ijji"]
    assert np.allclose(result.invariants()[0, 0], [3, 4.5, 1.5, 1.5, 0, 3**0.5, 0, 1.5])
