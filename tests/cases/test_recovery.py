"""geometry.json, the command expand, and their plots."""
import json

import numpy as np
import pytest
from harness import EXAMPLES, faceted_sphere, find_mesh, plot, read_fields, solve
from matplotlib import image
from rough_meshes import write_obj
from surfaces import ellipsoid_form, uneven_ellipsoid


def points_of(result, name="geometry.json"):
    return json.loads((result.folder / name).read_text())["points"]


def test_curvature_of_a_faceted_sphere(tmp_path):
    vertices, triangles = faceted_sphere(10002)
    (tmp_path / "sphere.obj").write_text("".join(
        [f"v {x} {y} {z}\n" for x, y, z in vertices]
        + [f"f {a} {b} {c}\n" for a, b, c in triangles + 1]))
    result = solve(EXAMPLES / "curvature.prm", tmp_path / "out", "Manifold/Shape=file",
                   f"Manifold/File={tmp_path / 'sphere.obj'}", "Points=0.6, 0, 0.8", ranks=2)
    point, = points_of(result)
    assert point["dimension"] == 2 and "exact" not in point and point["scale"] > 0.1
    assert abs(point["scalar_curvature"] - 2) < min(0.1, point["scalar_curvature_error"])
    assert np.array(point["metric"]) @ [0.6, 0, 0.8] == pytest.approx([0, 0, 0], abs=1e-2)


def mesh_curvature(folder, vertices, faces, *settings, **options):
    write_obj(folder / "mesh.obj", vertices, faces)
    return solve(EXAMPLES / "curvature_field.prm", folder / "out",
                 f"Manifold/File={folder}/mesh.obj",
                 *settings, **options)


def test_second_form_of_an_uneven_ellipsoid(tmp_path):
    radii, chosen = [1.5, 1, 0.8], range(7, 5002, 250)
    vertices, faces = uneven_ellipsoid(radii, 5002, np.random.default_rng(15))
    result = mesh_curvature(tmp_path, vertices, faces,
                            "Points=" + ";".join(f"vertex {k}" for k in chosen))
    for point, exact in zip(points_of(result), ellipsoid_form(radii, vertices[chosen])):
        form, directions = np.array(point["second_fundamental_form"]), point["principal_directions"]
        gap = np.linalg.norm(form - exact)
        assert gap <= min(point["second_fundamental_form_error"], 0.03 * np.linalg.norm(exact))
        assert np.einsum("k,ki,kj,c", point["principal_curvatures"], directions, directions,
                         point["normal"]).transpose(1, 2, 0) == pytest.approx(form, abs=1e-12)
        assert min(point["principal_curvatures"]) > 0
        assert np.einsum("ijij", point["riemann"]) == pytest.approx(point["scalar_curvature"])


def test_curvature_is_a_field_on_any_number_of_ranks(tmp_path):
    vertices, faces = uneven_ellipsoid([1, 1, 1], 300, np.random.default_rng(1), jitter=0.1)
    faces[::3] = faces[::3, ::-1]
    one, two = (read_fields(mesh_curvature(tmp_path, vertices, faces, "Curvature/Scale=0.6",
                                           ranks=ranks)
                            .folder / "solution-0000.vtu") for ranks in (1, 2))
    assert all(np.array_equal(one[name], two[name]) for name in one) and one["reliable"].all()
    assert np.all(np.abs(one["gauss_curvature"] - 1) <= one["gauss_curvature_error"])
    assert one["mean_curvature"] == pytest.approx(1, abs=0.1)
    assert one["normal"].reshape(-1, 3) == pytest.approx(-one["Points"], abs=0.1)
    assert one["scale"] == pytest.approx(0.6)


def test_creases_and_boundaries_are_flagged(tmp_path):
    u, v = np.mgrid[-20:21, -10:11].reshape(2, -1) / 10
    corner = np.arange(41 * 21).reshape(41, 21)[:-1, :-1].ravel()
    faces = np.r_[corner[:, None] + [0, 21, 22], corner[:, None] + [0, 22, 1]]
    result = mesh_curvature(tmp_path, np.c_[u, v, np.abs(u)] / [2**0.5, 1, 2**0.5], faces,
                            "Points=0, 0, 0; 0.75, 0, 0.75; 0.75, 1, 0.75", code=1)
    crease, flat, rim = points_of(result)
    assert "boundary" in rim["flag"] and flat["reliable"] and flat["settled"]
    assert crease["reliable"] and not crease["settled"] and "at a crease" in result.log
    # A wedge has no length of its own, so its curvature at a scale falls like that scale.
    wider, = points_of(mesh_curvature(tmp_path, np.c_[u, v, np.abs(u)] / [2**0.5, 1, 2**0.5], faces,
                                      "Points=0, 0, 0", "Curvature/Scale=0.6", "Manifold/Degree=3"))
    forms, errors = ([np.array(one[key]) * one["scale"] for one in (crease, wider)]
                     for key in ("second_fundamental_form",
                                 "second_fundamental_form_numerical_error"))
    assert np.linalg.norm(forms[0] - forms[1]) <= sum(errors) < 0.2 * np.linalg.norm(forms[0])
    assert np.linalg.norm(flat["second_fundamental_form"]) <= flat["second_fundamental_form_error"]
    disc = solve(EXAMPLES / "curvature.prm", tmp_path / "disc", "Manifold/Shape=disc",
                 "Manifold/Radii=1",
                 "Points=0.9, 0", "Curvature/Scale=0.2", "Manifold/Refinements=1", code=1)
    assert "boundary" in points_of(disc)[0]["flag"]


def test_bob(tmp_path):
    """Against angle defects within 0.12, and CGAL's exact geodesics."""
    bob = ["Manifold/Shape=file", f"Manifold/File={find_mesh('bob_tri.obj')}"]
    points = points_of(solve(EXAMPLES / "curvature.prm", tmp_path, *bob,
                             "Points=vertex 0; vertex 500; vertex 2000"))
    assert [point["scalar_curvature"] for point in points] == pytest.approx([-29, 9, 7.5], rel=0.12)
    points = points_of(solve(EXAMPLES / "distance.prm", tmp_path, *bob, "Depth=6",
                             "Points=vertex 500; vertex 1000; vertex 2000",
                             "Bridge/End point=vertex 0", "Output/Field depth=0"))
    for point, exact in zip(points, [0.783883, 1.092118, 0.760634]):
        assert point["distance"] == pytest.approx(exact, abs=1e-6)
        gap = abs(point["extrapolated_distance"] - exact)
        assert gap <= min(point["extrapolated_distance_error"], 0.005 * exact)


def test_distances_behind_saddles(tmp_path):
    """Against CGAL's exact geodesics."""
    exact = {37: 1.075390, 438: 1.102128, 332: 0.997269, 106: 1.083463, 373: 1.026048}
    points = points_of(solve(EXAMPLES / "distance.prm", tmp_path, "Manifold/Shape=file",
                             f"Manifold/File={find_mesh('voxels.obj')}", "Depth=4",
                             "Points=" + ";".join(f"vertex {k}" for k in exact),
                             "Bridge/End point=vertex 228", "Distance/Extrapolate=no"))
    assert [point["distance"] for point in points] == pytest.approx([*exact.values()], abs=1e-6)
    assert points[0]["extrapolated_distance"] is None
    plot("distance", tmp_path, "-o", tmp_path / "plot.png")


def test_expand_shows_which_formula_is_right(tmp_path):
    result = solve(EXAMPLES / "sphere.prm", tmp_path, "Points=0, 0, 1", "Tolerance=1e-4",
                   command="expand")
    trace = points_of(result, "expansion.json")[0]["tangential_trace"]
    assert trace == pytest.approx({"computed": -96, "formula": -96, "paper": -154}, abs=0.1)
    assert "The expansions hold" in result.log and "loop, level 5" in result.log
    plot("expansion", tmp_path, "-o", tmp_path / "plot.png")
    assert image.imread(tmp_path / "plot.png").std() > 0.02


def test_expand_fails_where_the_times_are_not_small(tmp_path):
    assert "FAIL" in solve(EXAMPLES / "curvature.prm", tmp_path, "Points=3, 0, 0", "Times=4, 6, 9",
                           "Tolerance=1e-2", command="expand", code=1).log


def test_expand_is_inconclusive_on_a_mesh_too_coarse_to_see(tmp_path):
    log = solve(EXAMPLES / "sphere.prm", tmp_path, "Points=0, 0, 1", "Manifold/Refinements=0",
                "Manifold/Degree=2", command="expand", code=1).log
    assert "inconclusive" in log and "The expansions hold" not in log


def test_distance_on_a_curve(tmp_path):
    result = solve(EXAMPLES / "distance.prm", tmp_path, "Manifold/Shape=circle",
                   "Points=0, 1; 1, 0", "Bridge/End point=1, 0", "Tolerance=1e-4")
    far, same = points_of(result)
    assert abs(far["distance"] - np.pi / 2) < far["distance_error"] < 1e-3
    assert far["root_estimates"][0] == pytest.approx(2**0.5) and len(far["ratio_estimates"]) == 8
    assert same["distance"] == 0
    plot("distance", tmp_path, "-o", tmp_path / "plot.png")
    assert image.imread(tmp_path / "plot.png").std() > 0.02
