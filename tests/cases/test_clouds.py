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
PCD = ("# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7\nFIELDS label x y z\nSIZE 2 8 8 8\n"
       "TYPE U F F F\nCOUNT 1 1 1 1\nWIDTH 200\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS 200\n"
       "DATA {}\n")
FILES = {"plain.xyz": ("", "{1} {2} {3}", ""), "normals.xyz": ("", "{1}\t{2}\t{3}\t0\t0\t1", ""),
         "counted.pts": ("200\n", "{1} {2} {3} 255", ""),
         "atoms.xyz": ("200\na ball\n", "C {1} {2} {3}", ""),
         "lammps.xyz": ("200\nAtoms. Timestep: 0\n", "1 {1} {2} {3}", ""),
         "quoted.xyz": ("", '"{1}" "{2}" "{3}"', ""), "commas.xyz": ("", "{1},{2},{3},", ""),
         "remark.xyz": ("", "{1} {2} {3} seen", ""), "intensity.xyz": ("", "{1} {2} {3} 0.5", ""),
         "text.pcd": (PCD.format("ascii"), "7 {1} {2} {3}", ""),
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


@pytest.mark.parametrize("kind", ["binary", "binary_compressed"])
def test_binary_pcd(tmp_path, kind):
    points = faceted_sphere(200)[0]
    data = np.rec.fromarrays([np.zeros(200, "<u2"), *points.T]).tobytes()
    if kind == "binary_compressed":  # one zero, two references back to it, and then runs of 32
        packed = b"\x00\x00\xe0\xff\x00\xe0\x7e\x00" + b"".join(
            b"\x1f" + run.tobytes() for run in points.T.reshape(-1, 4))
        data = np.array([len(packed), len(data)], "<u4").tobytes() + packed
    (tmp_path / "scan.pcd").write_bytes(PCD.format(kind).encode() + data)
    read = sigfem.solve(tmp_path / "scan.pcd", points="vertices", refinements=0, depth=1)
    assert np.allclose(read.points, points, atol=1e-12)
    harness.mutate(tmp_path / "scan.pcd")


@pytest.mark.parametrize("points, message", [
    (RANDOM.uniform(size=(500, 3)), "dimension 3 in R.3"),
    (np.array([[np.cos(s), np.sin(s), s / 5] for s in RANDOM.uniform(0, 12, 2000)]), "dimension 1"),
    (on_sphere(20), "needs 50"), (RANDOM.uniform(size=(100, 2)), "in R.2")])
def test_what_is_no_surface_is_refused(points, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.solve(PointCloud(points, method="surface"))


def test_copies_that_differ_by_rounding_do_not_tear_the_surface():
    points = on_sphere(800)
    cloud = PointCloud(np.vstack([points, points.astype(np.float32), points[:100].round(4)]))
    mesh = sigfem.solve(cloud, depth=1, refinements=0).report["mesh"]
    assert (mesh["euler_characteristic"], mesh["cloud"]["unused_points"]) == (2, 900)


@pytest.mark.parametrize("strays", [20, 200])
def test_stray_points_make_no_second_surface(strays):
    cloud = PointCloud(np.vstack([on_sphere(2000), RANDOM.uniform(-2, 2, (strays, 3))]))
    mesh = sigfem.solve(cloud, depth=1, refinements=0).report["mesh"]
    assert mesh["components"] == 1 and mesh["volume"] == pytest.approx(4 * np.pi, rel=5e-3)


def test_a_scan_of_rings_is_their_cylinder():
    angles, z = np.meshgrid(2 * np.pi * np.arange(400) / 400, np.linspace(-2, 2, 17))
    angles = angles + RANDOM.uniform(size=(17, 1))
    rings = np.stack([np.cos(angles), np.sin(angles), z], -1).reshape(-1, 3)
    result = sigfem.solve(PointCloud(rings), points=[[1, 0, 0]], **QUICKLY)
    assert abs(result[3, 3].item() - 0.14986) < min(2e-3, result.errors[0, 0, 12])
    apart = sigfem.solve(PointCloud(rings[:2400:2], dimension=1), **QUICKLY)
    assert apart.report["mesh"]["components"] == 6 and abs(apart[3, 3].item()) < 1e-12


@pytest.mark.parametrize("method", ["surface", "chain"])
def test_distances_on_a_swiss_roll(method):
    turn, y = np.random.default_rng(0).uniform([1.5 * np.pi, 0], [4.5 * np.pi, 21], (1500, 2)).T
    along = (turn * np.hypot(1, turn) + np.arcsinh(turn)) / 2
    roll = PointCloud(np.c_[turn * np.cos(turn), y, turn * np.sin(turn)], method=method)
    found = sigfem.distance(roll, points=[0, 1, 2, 3], end_point=9,
                            settings={"Distance/Extrapolate": "no"})
    truth = np.hypot(along[:4] - along[9], y[:4] - y[9])
    assert (np.abs(found.distance - truth) <= found.distance_error).all() and found.reliable.all()
    assert np.median(found.distance_error / truth) < 3e-3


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
