"""geometry.json, the command expand, and their plots."""
import json

import numpy as np
import pytest
from harness import EXAMPLES, faceted_sphere, plot, solve
from matplotlib import image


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
    assert point["dimension"] == 2 and "exact" not in point and point["scale"] > 0.3
    assert abs(point["scalar_curvature"] - 2) < min(0.1, point["scalar_curvature_error"])
    assert np.array(point["metric"]) @ [0.6, 0, 0.8] == pytest.approx([0, 0, 0], abs=1e-2)


def test_expand_shows_which_formula_is_right(tmp_path):
    result = solve(EXAMPLES / "sphere.prm", tmp_path, "Points=0, 0, 1", "Tolerance=1e-4",
                   command="expand")
    trace = points_of(result, "expansion.json")[0]["tangential_trace"]
    assert trace == pytest.approx({"computed": -96, "formula": -96, "paper": -154}, abs=0.1)
    assert "The expansions hold" in result.log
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
