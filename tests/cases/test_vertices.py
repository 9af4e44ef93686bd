"""Many points and whole fields on polyhedra, where cone functions take the place of grading."""
import re

import numpy as np
import pytest
import rough_meshes
from harness import EXAMPLES, TABLES, find_mesh, level_gaps, read_fields, solve
from scipy.spatial import KDTree


def on_mesh(folder, mesh, *settings, **options):
    path = rough_meshes.write_obj(folder / "mesh.obj", *mesh)
    case = folder / "case.prm"
    case.write_text(f"set Times = {rough_meshes.area_of(*mesh) / 50}\nset Depth = 3\n"
                    f"subsection Manifold\nset Shape = file\nset File = {path}\nend\n")
    return solve(case, folder / "result", *settings, **options)


def estimates(result):
    """By point and level, from level 1."""
    return np.array([entry["absolute_error"][1:] for entry in result.report["values"]])


def graded_truth(folder, mesh, chosen, *settings):
    """P4 with no cone functions, on a mesh that is graded for these vertices."""
    return on_mesh(folder, mesh, "Points=" + ";".join(f"vertex {k}" for k in chosen), *settings,
                   "Manifold/Degree=4", "Tolerance=1e-5", "Output/Field depth=0").values[0]


def test_every_vertex_of_spot_is_within_its_estimate(tmp_path):
    result = solve(EXAMPLES / "sphere.prm", tmp_path, "Manifold/Shape=file", "Points=vertices",
                   f"Manifold/File={find_mesh('spot.obj')}", "Times=0.1", "Depth=3",
                   "Tolerance=1e-3", "Output/Field depth=0")
    assert result.report["unknowns"] < 60_000
    assert np.all(level_gaps(result.values[0], np.load(TABLES / "spot_vertices.npy"))
                  < estimates(result))


@pytest.mark.parametrize("kind, settings", [
    (rough_meshes.voxels, []), (rough_meshes.saddles, []),
    (rough_meshes.saddles, ["Manifold/Boundary=stopped"])])
def test_vertices_and_fields_agree_with_a_graded_mesh(tmp_path, kind, settings):
    mesh = kind(np.random.default_rng(5))
    chosen = [rough_meshes.sharpest_saddle(*mesh), 1, 9]
    truth = graded_truth(tmp_path, mesh, chosen, *settings)
    result = on_mesh(tmp_path, mesh, "Points=vertices", "Tolerance=1e-3", *settings)
    assert "with cones" in result.log
    assert np.all(level_gaps(result.values[0, chosen], truth) <= estimates(result)[chosen])

    fields = read_fields(result.folder / "solution-0000.vtu")
    assert set(fields["connectivity"]) == set(range(len(fields["Points"])))
    nodes = KDTree(fields["Points"]).query(mesh[0][chosen])[1]
    words = np.array([np.ones(len(nodes)), *(values[nodes] for name, values in fields.items()
                                             if re.fullmatch(r"level[\d_]+", name))]).T
    sizes = level_gaps(truth, 0 * truth)
    assert np.all(level_gaps(words, truth) <= fields["estimated_error"][nodes, None] * sizes)
    assert np.median(fields["estimated_error"]) < 3e-3


@pytest.mark.parametrize("ranks, parallelism, solver, tolerance", [
    (3, "mesh", "schur", 1e-3), (2, "auto", "auto", 1e-3), (2, "mesh", "direct", 1e-2),
    (2, "words", "auto", 1e-2)])
def test_ranks_give_the_values_of_one(tmp_path, ranks, parallelism, solver, tolerance):
    mesh = rough_meshes.noise(np.random.default_rng(1))
    settings = "Points=vertices", "Depth=4", f"Tolerance={tolerance}"
    one = on_mesh(tmp_path, mesh, *settings).values[0]
    result = on_mesh(tmp_path, mesh, *settings, f"Solver/Parallelism={parallelism}",
                     f"Solver/Mesh solver={solver}", ranks=ranks)
    assert "with cones" in result.log
    assert np.all(level_gaps(result.values[0], one) < estimates(result) / 5)


@pytest.mark.parametrize("seed", [0, 3])
def test_the_estimate_covers_starts_inside_slivers(tmp_path, seed):
    random = np.random.default_rng(seed)
    mesh, points = rough_meshes.fans_of_needles(random), random.uniform(0.05, 0.45, (8, 2))
    result = on_mesh(tmp_path, mesh, "Points=" + ";".join(f"{x}, {y}, 0" for x, y in points),
                     "Depth=1", "Times=0.03", "Output/Field depth=0")
    gaps = result.values[0, :, 1:3] - rough_meshes.drift_in_the_square(points, 0.03)
    assert np.all(np.linalg.norm(gaps, axis=1) < estimates(result)[:, 0])
