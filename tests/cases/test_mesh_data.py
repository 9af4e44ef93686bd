"""A mesh's arrays as coefficients."""
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from harness import SIGFEM, faceted_sphere, sigfem as command, solve
from mesh_formats import gmsh
from surfaces import grid_of_squares
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402

VERTICES, FACES = faceted_sphere(40)
LINE = sigfem.Mesh([[0, 0], [1, 0], [2, 0]], [[0, 1], [1, 2]], cell_data={"a": [1, 4]})
SMALL = dict(times=0.3, depth=2, points="vertex 3", tolerance=1e-3, field_depth=0)


def assert_agree(result, other, deviations=1):
    gaps = np.abs(result.values - other.values)
    assert result.converged and (gaps <= result.errors + deviations * other.errors + 1e-12).all()


@pytest.mark.parametrize("keyword, template", [
    ("drift", "{f}, 0, 1"), ("diffusion", "{f}"), ("metric", "{f}"), ("killing_rate", "{f}^2"),
    ("payoff", "max({f} - 3, 0)"), ("start_density", "{f}"), ("target", "{f} > 4"),
    ("one_form", "{f}, 0, 1; d({f}*y)")])
def test_arrays_that_sample_a_linear_formula_give_what_it_gives(keyword, template):
    random = np.random.default_rng(len(keyword))
    slope = random.permutation([1.5, -0.5, 1])
    formula = "(3 + {}*x + {}*y + {}*z)".format(*slope)
    mesh = sigfem.Mesh(VERTICES, FACES, point_data={"f": 3 + VERTICES @ slope})
    question = SMALL | {"refinements": 1, "points": None if keyword == "start_density" else 3}
    arrays, formulas = (sigfem.solve(mesh, **question, **{keyword: template.format(f=f)}).values
                        for f in ("f", formula))
    assert np.abs(arrays - formulas).max() < 1e-3 * np.abs(formulas[..., 1:]).max()


def test_a_diffusion_that_jumps_keeps_itos_form():
    question = dict(diffusion="a", boundary="stopped", times=np.inf, points=[[1, 0]], depth=1,
                    one_form="0, 0, 1")
    assert sigfem.solve(LINE, **question)[1].item() == pytest.approx(5 / 8, abs=1e-10)
    sample = sigfem.simulate(LINE, paths=1500, **question)
    assert abs(sample[1].item() - 5 / 8) < 4 * sample.errors[0, 0, 1]


def test_its_stationary_law_and_its_density_are_those_of_the_speed_measure():
    stationary = sigfem.solve(LINE, diffusion="a", start_density="stationary", payoff="x", depth=1)
    assert stationary.values[0, 0, 0] == pytest.approx((0.5 + 1.5 / 4) / 1.25, rel=1e-4)
    bridge = sigfem.solve(LINE, diffusion="a", points=[[0.2, 0]], end_point=[1.5, 0], times=9)
    assert np.exp(bridge.log_density.item()) == pytest.approx(0.25 / 1.25, rel=1e-4)


def test_simulation_takes_arrays_on_cells_and_differentials():
    random = np.random.default_rng(0)
    mesh = sigfem.Mesh(VERTICES, FACES, point_data={"f": random.normal(size=len(VERTICES))},
                       cell_data={"a": random.uniform(0.5, 2, len(FACES)),
                                  "wind": random.normal(size=FACES.shape)})
    question = SMALL | dict(diffusion="a", drift="wind", one_form="d(f); wind", killing_rate="a")
    assert_agree(sigfem.solve(mesh, **question), sigfem.simulate(mesh, paths=2000, **question), 4)


def cell_mean(source, formula, **arguments):
    """The mean of a formula over the mesh, which is that of a payoff from a stationary start."""
    return sigfem.solve(source, payoff=formula, start_density="stationary", depth=1, times=1,
                        refinements=0, field_depth=0, tolerance=1e-9, **arguments).values[0, 0, 0]


def sheet():
    """Two unit squares, one of them as two triangles, and a line that is left out."""
    vertices, _ = grid_of_squares(2, 1, 1)
    cells = [("line", [[0, 1]]), ("triangle", [[0, 1, 4], [0, 4, 3]]), ("quad", [[1, 2, 5, 4]])]
    return meshio.Mesh(vertices, cells, {"Height": vertices[:, 0]**2, "wind": vertices + 1},
                       {"a": [[100.], [1., 3.], [5.]]})


@pytest.mark.parametrize("name, options", [
    ("object", None), ("sheet.vtu", {}), ("sheet.vtk", {"binary": False}), ("sheet.vtk", {}),
    ("sheet.vtk", {"file_format": "vtk42"}), ("sheet.msh", {"file_format": "gmsh22"}),
    ("sheet.msh", {"file_format": "gmsh22", "binary": False})])
def test_arrays_follow_the_cells_from_every_source(tmp_path, name, options):
    source = sheet()
    if options is not None:
        source.write(source := tmp_path / name, **options)
    # The mean of x on the two triangles is 2/3 and 1/3.
    assert cell_mean(source, "a*x + Height + wind_y") == pytest.approx(
        (1 / 3 + 0.5 + 7.5) / 2 + 1.5 + 1.5)


def poly_data():
    """The same sheet with a cell of every kind, and an array of every role."""
    vertices, _ = grid_of_squares(2, 1, 1)
    surface, points, words = vtkPolyData(), vtkPoints(), vtkStringArray()
    points.SetData(numpy_to_vtk(vertices, deep=True))
    surface.SetPoints(points)
    one_of_each = dict(Verts=[0], Lines=[0, 1], Polys=[1, 2, 5, 4], Strips=[3, 0, 4, 1])
    for kind, cell in one_of_each.items():
        getattr(surface, "Set" + kind)(cells := vtkCellArray())
        cells.InsertNextCell(len(cell), cell)
    words.SetName("words")
    for word in "a b c d".split():
        words.InsertNextValue(word)
    surface.GetCellData().AddArray(words)
    for data, role, name, values in [
            ("Point", "SetScalars", "colour", np.ones((6, 3), np.uint8)),
            ("Point", "SetVectors", "wind", vertices + 1),
            ("Point", "SetTCoords", "uv", vertices[:, :2].copy()),
            ("Point", "AddArray", "wall height", vertices[:, 0]**2),
            ("Cell", "SetScalars", "a", np.array([100, 200, 5, 2], np.int32)),
            ("Cell", "SetTensors", "fibres", np.tile([1., 2, 3, 0.4, 0.5, 0.6], (4, 1)))]:
        (array := numpy_to_vtk(values, deep=True)).SetName(name)
        getattr(getattr(surface, f"Get{data}Data")(), role)(array)
    return surface


@pytest.mark.parametrize("options", [None, (42, 1), (42, 2), (51, 1), (51, 2)])
def test_arrays_as_vtk_writes_them(tmp_path, options):
    writer = vtkIOLegacy.vtkPolyDataWriter() if options else vtkIOXML.vtkXMLPolyDataWriter()
    if options:
        writer.SetFileVersion(options[0])
        writer.SetFileType(options[1])
    writer.SetFileName(str(path := tmp_path / ("sheet.vtk" if options else "sheet.vtp")))
    writer.SetInputData(poly_data())
    writer.Write()
    assert cell_mean(path, "a*x + wall_height + wind_y + uv_x + fibres_yz") == pytest.approx(
        (1 + 7.5) / 2 + 1.5 + 1.5 + 1 + 0.5)


@pytest.mark.parametrize("options", [["msh22"], ["msh22", "-bin"], ["msh41"], ["msh41", "-bin"]])
def test_physical_tags_as_gmsh_writes_them(tmp_path, options):
    (tmp_path / "two.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};'
        "Coherence; Physical Surface(7) = {1}; Physical Surface(3) = {2};\n"
        "Physical Curve(9) = {1};\n")
    gmsh(tmp_path / "two.geo", "-2", "-format", *options, "-o", tmp_path / "two.msh")
    assert cell_mean(tmp_path / "two.msh", "tag*x") == pytest.approx((3.5 + 4.5) / 2)


def test_arrays_of_pyvista():
    pyvista = pytest.importorskip("pyvista")
    surface = pyvista.wrap(poly_data())
    for source in surface, surface.triangulate(), surface.cast_to_unstructured_grid():
        assert cell_mean(source, "a*x + wall_height") == pytest.approx((1 + 7.5) / 2 + 1.5)


def test_arrays_of_trimesh(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    vertices, faces = grid_of_squares(1, 1, 1)
    mesh = trimesh.Trimesh(vertices, faces, vertex_attributes={"f": vertices[:, 0].copy()},
                           face_attributes={"a": np.array([1., 3.])})
    mesh.export(tmp_path / "square.ply")
    for source in mesh, tmp_path / "square.ply", trimesh.load(tmp_path / "square.ply"):
        assert cell_mean(source, "a*f") == pytest.approx(1 / 3 + 0.5)


def test_damaged_arrays_leave_the_mesh(tmp_path):
    sheet().write(path := tmp_path / "sheet.vtk", binary=False)
    path.write_text(path.read_text().replace("100.0", "many"))
    with pytest.warns(sigfem.SigfemWarning, match="arrays are left out: line .*'many' stands"):
        assert cell_mean(path, "Height") == pytest.approx(1.5)


def test_ply_properties_and_welded_vertices(tmp_path):
    (path := tmp_path / "two.ply").write_text(
        "ply\nformat ascii 1.0\nelement vertex 6\nproperty float x\nproperty float y\n"
        "property float z\nproperty float Quality\nproperty float junk\nelement face 2\n"
        "property uchar t\nproperty list uchar int vertex_indices\nend_header\n"
        "0 0 0 0 nan\n1 0 0 0 1.#INF\n1 1 0 0 0\n0 0 0 6 0\n1 1 0 0 0\n0 1 0 0 0\n"
        "2 3 0 1 2\n4 3 3 4 5\n")
    with pytest.warns(sigfem.SigfemWarning, match="'Quality' differs .* welded, by 6 at vertex 3"):
        assert cell_mean(path, "Quality + t_") == pytest.approx(1 + 3)
    with pytest.raises(sigfem.InputError, match="Payoff: the array 'junk' is nan at vertex 0"):
        cell_mean(path, "junk")


def test_a_call_replaces_some_of_a_solvers_arrays():
    solver = sigfem.Solver(sigfem.Mesh([[0, 0], [1, 0], [2, 0]], [[0, 1], [1, 2]]), diffusion="a",
                           cell_data={"a": [1, 1], "patch": [1, 0]}, target="patch", times=np.inf,
                           points=[[2, 0]], depth=1, one_form="0, 0, 1")
    assert solver.solve()[1].item() == pytest.approx(1)
    assert solver.solve(cell_data={"a": [2, 2]})[1].item() == pytest.approx(0.5)


@pytest.mark.parametrize("kind", [bool, np.int64, ">i2", np.uint8])
def test_a_mask_in_a_file_has_any_type(tmp_path, kind):
    np.save(tmp_path / "patch.npy", np.array([1, 0]).astype(kind))
    result = sigfem.solve(sigfem.Mesh([[0, 0], [1, 0], [2, 0]], [[0, 1], [1, 2]]), target="patch",
                          times=np.inf, points=[[2, 0]], depth=1, one_form="0, 0, 1",
                          settings={"Manifold/Cell data": f"patch = {tmp_path / 'patch.npy'}"})
    assert result[1].item() == pytest.approx(1)


def test_a_vertex_that_is_split_keeps_its_value():
    bow = sigfem.Mesh([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]], [[0, 1, 2], [0, 3, 4]],
                      point_data={"f": [3, 0, 0, 0, 0]})
    result = sigfem.solve(bow, payoff="f", points=[[0.2, 0.2], [-0.2, -0.2]], times=20, depth=1)
    assert result.values[0, :, 0] == pytest.approx([1, 1], rel=1e-4)


def test_a_saved_result_has_its_arrays_and_check_lists_them(tmp_path):
    solver = sigfem.Solver(sheet(), diffusion="a", drift="wind", **SMALL)
    first, second = solver.solve(), solver.solve(cell_data={"a": [1, 2, 2, 2]})
    assert_agree(second, sigfem.solve(sheet(), diffusion=2, drift="x + 1, y + 1, 0", **SMALL))
    first.save(tmp_path / "first")
    again = solve(tmp_path / "first" / "parameters.prm", tmp_path / "again")
    assert np.allclose(again.values, first.values, rtol=1e-9)
    log = command("check", tmp_path / "first" / "parameters.prm").stdout
    assert "Arrays: Height (vertices), wind (vertices, 3 columns), a (cells)" in log


@pytest.mark.parametrize("question, words", [
    (dict(diffusion="b"), "Process/Diffusion: cannot read 'b'.* x2, t, a,"),
    (dict(cell_data={"b": [1, 2, 3]}), "Cell data: 'b' has 3 rows, and the mesh has 2 cells"),
    (dict(cell_data={"a": [1, np.nan]}, drift="a, 0"), "'a' is nan at cell 1"),
    (dict(cell_data={"a": [1, -1]}, diffusion="a"), "negative eigenvalue"),
    (dict(cell_data={"a": [1, 0]}, diffusion="a"), "vanishes along the mesh"),
    (dict(cell_data={"b": 2}), "make it one of the constants"),
    (dict(one_form="d(a)"), "row 1: 'a' is given on cells"),
    (dict(one_form="2*d(x), 0"), "must be a whole row")])
def test_faults_are_named(question, words):
    with pytest.raises(sigfem.InputError, match=words):
        sigfem.solve(LINE, **question)


def test_a_smooth_shape_has_no_arrays():
    with pytest.raises(sigfem.InputError, match="only a mesh with cells has arrays"):
        sigfem.solve(sigfem.Sphere(), point_data={"f": [1]})
