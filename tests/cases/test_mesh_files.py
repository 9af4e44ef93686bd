"""The files that people really have."""
import os

import numpy as np
import pytest
from harness import AWKWARD, EXAMPLES, REFERENCE, mutate, solve_mesh, worst_error
from mesh_formats import FACES, VERTICES, binary_stl, gmsh, obj, off, write_all


@pytest.fixture(scope="module")
def houses(tmp_path_factory):
    return write_all(tmp_path_factory.mktemp("houses"))


def test_every_format_gives_one_result(houses, tmp_path):
    plain = solve_mesh(houses[0].with_name("plain.obj"), tmp_path).levels
    repairs = {}
    for path in houses:
        result = solve_mesh(path, tmp_path)
        mesh = result.report["mesh"]
        assert (mesh["vertices"], mesh["cells"], mesh["boundaries"]) == (9, 14, 0), path.name
        assert worst_error(result.levels, plain) < 1e-7, path.name
        assert all(repair in result.log for repair in mesh["repairs"])
        repairs[path.name] = " ".join(mesh["repairs"])
    assert len(houses) == 37
    assert "joined 23 vertices" in repairs["seams.obj"] and "rounding" in repairs["rounded.stl"]
    assert all(word in repairs["untidy.obj"] for word in ("dropped 2", "winding", "1 unused"))


def test_mutated_files_are_read_or_refused_under_the_sanitizers(houses, tmp_path):
    np.save(tmp_path / "mean.npy", np.ones((3, 13), order="F"))
    (tmp_path / "paths.csv").write_text(
        "path;x;y\n" + "".join(f"{k // 3};0,{k};1\n" for k in range(9)))
    others = [EXAMPLES / "torus_winding.prm", REFERENCE / "disc_stopped.csv", *tmp_path.iterdir()]
    awkward = [path for path in AWKWARD.iterdir() if path.suffix not in (".tsv", ".npy", ".csv")]
    mutate(*houses, *others, *awkward)


def test_a_model_far_from_the_origin(tmp_path):
    for name, shift in ("near", 0), ("far", 4e6):
        (tmp_path / f"{name}.obj").write_text(obj(np.array(VERTICES) + shift))
    near, far = (solve_mesh(tmp_path / f"{name}.obj", tmp_path, "Manifold/Refinements=2").levels
                 for name in ("near", "far"))
    assert worst_error(far, near) < 1e-8


def test_slivers_and_a_polygon_that_is_not_convex(tmp_path):
    corner = [(2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0), (0, 0, 0), (2, 0, 0)]
    (tmp_path / "ell.obj").write_text(obj(corner, [range(6)]))
    assert solve_mesh(tmp_path / "ell.obj", tmp_path).report["mesh"]["volume"] == pytest.approx(3)
    kite = [(0, 0, 0), (2, 0, 0), (1, 1, 0), (1, -1, 0), (1, 0, 0)]
    (tmp_path / "cap.obj").write_text(obj(kite, [(0, 1, 2), (1, 0, 4), (0, 3, 4), (4, 3, 1)]))
    mesh = solve_mesh(tmp_path / "cap.obj", tmp_path).report["mesh"]
    assert (mesh["volume"], mesh["boundaries"]) == (pytest.approx(2), 1)
    assert "no area" in mesh["repairs"][0]


@pytest.mark.parametrize("options, repair", [(["-3"], "took the surface of a volume"),
                                             (["-2", "-string", "Mesh.RecombineAll=1;"], "split")])
def test_second_order_gmsh_elements_keep_their_curvature(tmp_path, options, repair):
    (tmp_path / "ball.geo").write_text(
        'SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.3;\n')
    gmsh(tmp_path / "ball.geo", *options, "-order", 2, "-o", tmp_path / "ball.msh")
    result = solve_mesh(tmp_path / "ball.msh", tmp_path, "Points=0, 0.6, 0.8",
                        "Manifold/Refinements=1")
    assert repair in result.log
    assert result.report["mesh"]["volume"] == pytest.approx(4 * np.pi, rel=2e-4)
    exact = (np.exp(-0.5) - 1) * np.array([0, 0.6, 0.8])
    assert result.levels[0.5, 0, 1] == pytest.approx(exact, abs=2e-3)


def test_a_klein_bottle_in_four_dimensions(tmp_path):
    n = 12
    u, v = np.meshgrid(*2 * [2 * np.pi * np.arange(n) / n], indexing="ij")
    points = np.stack([(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u),
                       np.sin(v) * np.cos(u / 2), np.sin(v) * np.sin(u / 2)], -1).reshape(-1, 4)
    index = lambda i, j: i % n * n + (j if i < n else -j) % n  # noqa: E731
    faces = [f"4 {index(i, j)} {index(i + 1, j)} {index(i + 1, j + 1)} {index(i, j + 1)}"
             for i in range(n) for j in range(n)]
    (tmp_path / "klein.off").write_text("\n".join(
        ["nOFF", "4", f"{n * n} {n * n} 0", *(" ".join(map(str, x)) for x in points), *faces]))
    result = solve_mesh(tmp_path / "klein.off", tmp_path)
    assert result.report["mesh"]["euler_characteristic"] == 0 and "not orientable" in result.log
    assert result.values.shape == (1, 1, 21)


def test_bridges_keep_to_their_component(tmp_path):
    twins = [*VERTICES, *(np.array(VERTICES) + [3, 0, 0])]
    (tmp_path / "twins.obj").write_text(obj(twins, [*FACES, *(np.add(face, 9) for face in FACES)]))
    bridge = ["Problem=bridge", "Manifold/Refinements=auto", "Tolerance=1e-2", "Times=1",
              "Output/Field depth=1"]
    result = solve_mesh(tmp_path / "twins.obj", tmp_path, *bridge, "Bridge/End point=vertex 4")
    assert result.levels[1, 0, 1] == pytest.approx([0, 0, 1], abs=1e-2)
    result = solve_mesh(tmp_path / "twins.obj", tmp_path, *bridge, "Bridge/End point=vertex 9",
                        code=2)
    assert "another component" in result.log


@pytest.mark.parametrize("name, content, message", [
    ("range.obj", obj() + "f 1 2 10\n", "line 19: vertex index 10 is out of range"),
    ("nan.obj", obj().replace("0.25", "nan"), "line 9: vertex 8 has the coordinate nan"),
    ("cut.obj", obj()[:-3], "line 18: a face has 2 corners"),
    ("cut.off", off()[:-8], "line 19: the file ends too soon"),
    ("cut.stl", binary_stl()[:-30], "byte 80: the file claims 14 facets"),
    ("huge.ply", "ply\nformat ascii 1.0\nelement vertex 4000000000\nproperty float x\n"
                 "property float y\nend_header\n0 0\n", "claims 4000000000"),
    ("cloud.obj", obj(faces=[]), "no faces"),
    ("script.msh", 'SystemCall "touch ran";\n', "scripts are not run"),
    ("script.geo", 'SystemCall "touch ran";\n', "names no format"),
], ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "")
def test_faulty_files_are_refused_with_the_place(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    result = solve_mesh(tmp_path / name, tmp_path / "out", code=2, cwd=tmp_path)
    assert f"{name}: " in result.log and message in result.log
    assert os.listdir(tmp_path) == [name]
