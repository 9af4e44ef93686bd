"""An object of another library gives what its file gives. trimesh and PyVista come from
conda-forge, and are skipped where they are missing."""
import copy
import itertools
import pickle
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from harness import SIGFEM, faceted_sphere, solve
from scipy.spatial import Delaunay

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402

CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0],
                 [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float)
CUBE_EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4),
              (0, 4), (1, 5), (2, 6), (3, 7)]
CUBE20 = np.r_[CUBE, CUBE[np.array(CUBE_EDGES)].mean(axis=1)]
POLE = [[0, 0, 1]]


def quick(mesh, **arguments):
    return sigfem.solve(mesh, **{"depth": 2, "times": 0.3, "refinements": 0, "points": 0,
                                 "field_depth": 0, **arguments})


def area(mesh):
    return quick(mesh).report["mesh"]["volume"]


def assert_as_its_file(mesh, path):
    assert quick(mesh).values == pytest.approx(quick(path).values, abs=1e-12)


def tetrahedra(seed):
    """That fill the unit cube."""
    points = np.r_[CUBE, np.random.default_rng(seed).uniform(0.2, 0.8, (6, 3))]
    cells = Delaunay(points).simplices
    return points, cells[np.abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])) > 1e-9]


def with_nodes_on_edges(points, cells, edges, order):
    """Each cell has nodes of its own."""
    shares = np.arange(1, order)[:, None] / order
    x = np.array([np.vstack([cell, *[cell[a] + shares * (cell[b] - cell[a]) for a, b in edges]])
                  for cell in points[cells]])
    return x.reshape(-1, 3), np.arange(x.shape[0] * x.shape[1]).reshape(x.shape[:2])


@pytest.mark.parametrize("seed", range(3))
def test_a_meshio_volume_is_its_whole_surface(tmp_path, seed):
    points, cells = tetrahedra(seed)
    for tags in [], [("triangle", [[0, 1, 2]])], [("line", [[0, 1], [1, 2]]), ("vertex", [[3]])]:
        mesh = meshio.Mesh(points, [*tags, ("tetra", cells)])
        mesh.write(tmp_path / "mesh.vtu")
        assert area(mesh) == pytest.approx(6)
        assert_as_its_file(mesh, tmp_path / "mesh.vtu")


def test_curved_cells_of_meshio_stay_curved_and_are_saved(tmp_path):
    x, rows = with_nodes_on_edges(*faceted_sphere(40), [(0, 1), (1, 2), (2, 0)], 2)
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    meshio.Mesh(x, [("triangle6", rows)]).write(tmp_path / "mesh.vtu")
    for mesh in (meshio.Mesh(x, [("triangle6", rows)]), (x, rows),
                 meshio.Mesh(x, [("VTK_LAGRANGE_TRIANGLE", rows)])):
        assert area(mesh) == pytest.approx(4 * np.pi, rel=3e-3)
        assert_as_its_file(mesh, tmp_path / "mesh.vtu")
    quick(mesh).save(tmp_path / "saved")
    again = solve(tmp_path / "saved/parameters.prm", tmp_path / "again")
    assert again.values == pytest.approx(quick(mesh).values, abs=1e-12)


def test_cubic_solids_may_be_in_the_order_of_gmsh_or_of_vtk():
    corner = np.r_[np.zeros((1, 3)), np.eye(3)]
    for last in [(1, 3), (2, 3)], [(3, 2), (3, 1)]:
        x, rows = with_nodes_on_edges(corner, np.array([[0, 1, 2, 3]]),
                                      [(0, 1), (1, 2), (2, 0), (0, 3), *last], 3)
        sides = corner[list(itertools.combinations(range(4), 3))].mean(axis=1)
        mesh = meshio.Mesh(np.r_[x, sides], [("tetra20", [range(20)])])
        assert area(mesh) == pytest.approx(1.5 + 3**0.5 / 2)


def test_arrays_that_cannot_be_polygons_are_read_as_what_they_are():
    vertices, faces = faceted_sphere(40)
    packed, truth = np.c_[np.full(len(faces), 3), faces], quick((vertices, faces)).values
    masked = np.ma.masked_equal(np.c_[faces, np.full(len(faces), 999)], 999)
    for mesh in ((vertices, packed), (vertices, packed.ravel()), (vertices, faces.T),
                 (vertices.T, faces.T), (vertices, masked),
                 (np.r_[vertices, [[np.nan] * 3]], faces)):
        assert np.array_equal(quick(mesh).values, truth)
    for solid in tetrahedra(0), (CUBE, [range(8)]):
        assert area(solid) == pytest.approx(6)
    assert area((CUBE, [[3, 0, 1, 2]])) == pytest.approx(1)
    angles = np.arange(6) * np.pi / 3
    assert area((np.c_[np.cos(angles), np.sin(angles)], [range(6)])) == pytest.approx(1.5 * 3**0.5)
    with pytest.raises(sigfem.InputError, match="vertex 0 has the coordinate nan"):
        quick((np.r_[[[np.nan] * 3], vertices[1:]], faces))


def grid(m, n, bumps=0.0):
    """Of quadrilaterals over the unit square."""
    i, j = np.indices((m + 1, n + 1)).reshape(2, -1)
    first = np.flatnonzero((i < m) & (j < n))
    return np.c_[i / m, j / n, bumps * (-1.0)**(i + j)], first[:, None] + [0, n + 1, n + 2, 1]


def test_quadrilaterals_are_told_from_columns_and_from_solids():
    for size in (2, 3), (3, 3), (4, 2), (4, 4), (5, 4), (8, 8), (30, 40):
        vertices, quads = grid(*size)
        assert area((vertices, quads.T)) == pytest.approx(1), size
    vertices, quads = grid(4, 4, bumps=0.1)
    assert area((vertices, quads)) == area(meshio.Mesh(vertices, [("quad", quads)]))
    for cells, truth in (([range(20)], 6), ([[0, 1, 3, 2, 4, 5, 7, 6]], 6),
                         ([[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]], 6),
                         ([[0, 1, 2, 3, 4]], 2 + 2**0.5)):
        assert area((CUBE20, cells)) == pytest.approx(truth)
    angles = np.arange(7) * 4 * np.pi / 7
    with pytest.raises(sigfem.InputError, match="cross themselves"):
        quick((np.c_[np.cos(angles), np.sin(angles)], [range(7)]))
    comb = [[0, 0], [5, 0], [5, 2], [4, 2], [4, 1], [1, 1], [1, 2], [0, 2]]
    assert area((comb, [range(8)])) == pytest.approx(7)


def test_pyvista(tmp_path):
    pyvista = pytest.importorskip("pyvista")
    cube = pyvista.UnstructuredGrid([20, *range(20)], [25], CUBE20)
    x, rows = with_nodes_on_edges(*faceted_sphere(30), [(0, 1), (1, 2), (2, 0)], 2)
    curved = pyvista.UnstructuredGrid(np.c_[np.full(len(rows), 6), rows].ravel(), [69] * len(rows),
                                      x / np.linalg.norm(x, axis=1, keepdims=True))
    for grid in cube, curved, pyvista.ImageData(dimensions=(3, 4, 2)).cast_to_unstructured_grid():
        grid.save(tmp_path / "mesh.vtu")
        assert_as_its_file(grid, tmp_path / "mesh.vtu")
    sides = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
    polyhedron = pyvista.UnstructuredGrid([31, 6, *np.c_[[4] * 6, sides].ravel()], [42], CUBE)
    blocks = pyvista.MultiBlock([cube, None, pyvista.MultiBlock([cube.translate((3, 0, 0))])])
    for mesh, truth in ((cube, 6), (polyhedron, 6), (blocks, 12),
                        (pyvista.ImageData(dimensions=(3, 4, 2)), 22),
                        (pyvista.Cube().triangulate().strip(), 6)):
        assert area(mesh) == pytest.approx(truth)


def test_a_scene_of_trimesh_has_its_transforms(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    scene = trimesh.Scene([trimesh.creation.box()])
    scene.add_geometry(trimesh.creation.box(), transform=np.array(
        [[2, 0, 0, 5], [0, 2, 0, 0], [0, 0, 2, 0], [0, 0, 0, 1.0]]))
    scene.export(tmp_path / "scene.glb")
    assert area(trimesh.load(tmp_path / "scene.glb")) == pytest.approx(30)
    with pytest.raises(sigfem.InputError, match="meshio convert.*trimesh.load"):
        quick(tmp_path / "scene.glb")


def test_frames_and_numpy_scalars_are_their_numbers():
    pandas = pytest.importorskip("pandas")
    points, a = np.array([[0.3, 0.1], [-0.2, 0.4]]), np.array([[1, 1 / 3], [1 / 3, 0.5]])
    solver = sigfem.Solver(sigfem.Disc(np.float32(1)), depth=np.int8(2), times=np.array(0.25),
                           time_letter=np.True_, field_depth=0, tolerance=np.float32(2**-10))
    truth = solver.solve(points=points, diffusion=a, drift="2, 0").values
    named = pandas.DataFrame({"y": points[:, 1], "mass": 7, "x": points[:, 0]})
    for frame in pandas.DataFrame(points), named:
        result = solver.solve(points=frame, diffusion=pandas.DataFrame(a), drift="k, 0",
                              constants=pandas.Series({"k": 2}))
        assert result.values == pytest.approx(truth, abs=1e-12)
    result = solver.solve(points=named.rename(columns={"x": "x1", "y": "x2"}),
                          drift=pandas.Series({"y": 0, "x": 2}),
                          diffusion=pandas.DataFrame(a[::-1, ::-1], list("yx"), list("yx")))
    assert result.values == pytest.approx(truth, abs=1e-12)
    assert solver.solve(points=named.iloc[0]).points == pytest.approx(points[:1])


def test_a_scalar_diffusion_changes_the_clock():
    for domain, start in ((sigfem.Sphere(), POLE), (sigfem.Disc(), [[0.3, 0]]),
                          (faceted_sphere(30), 0), (sigfem.Space(2), [[1, 0]])):
        solver = sigfem.Solver(domain, depth=3, points=start, field_depth=0)
        truth = solver.solve(times=0.25)
        for scalar in np.float32(0.5), "0.5", lambda x: np.full(len(x), 0.5):
            result = solver.solve(times=0.5, diffusion=scalar)
            assert (np.abs(result.values - truth.values) <= result.errors + truth.errors).all()
    growing = sigfem.solve(sigfem.Space(2), depth=2, diffusion="3*t^2")
    assert growing.level(2)[0, 0] == pytest.approx(np.eye(2) / 2, abs=1e-10)
    for end in {}, {"end_point": [0.6, 0, 0.8]}:
        solver = sigfem.Solver(sigfem.Sphere(), depth=2, times=0.4, points=POLE, field_depth=0,
                               diffusion="1 + x/2", **end)
        assert sigfem.compare(solver.solve(), solver.simulate(paths=20_000))
    for time in 0.2, 0.01:
        solver = sigfem.Solver(sigfem.Sphere(), depth=2, points=POLE, end_point=[1, 0, 0],
                               field_depth=0)
        result, truth = solver.solve(times=time / 2, diffusion=2), solver.solve(times=time)
        assert (np.abs(result.values - truth.values) <= result.errors + truth.errors).all()


def test_a_correlation_of_1_in_single_precision():
    for seed in range(4):
        sigma = np.random.default_rng(seed).uniform(0.1, 1, 2).astype(np.float32)
        for domain in sigfem.Space(2), sigfem.Box([(-9, 9)] * 2):
            result = sigfem.solve(domain, depth=2, diffusion=np.outer(sigma, sigma))
            assert result.level(2)[0, 0] == pytest.approx(np.outer(sigma, sigma) / 2, rel=1e-4)
    with pytest.raises(sigfem.InputError, match="negative eigenvalue"):
        sigfem.solve(sigfem.Space(2), diffusion=[[1, 1.0001], [1.0001, 1]])


def test_copies_of_a_result_save_compare_and_plot(tmp_path):
    solver = sigfem.Solver(sigfem.Sphere(), depth=2, times=[1, 0.5], points=POLE)
    for options in {}, {"field_depth": 1}:
        result = solver.solve(**options)
        for twin in pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result)))), copy.deepcopy(
                result), pickle.loads(pickle.dumps(solver)).solve():
            assert sigfem.compare(twin, result)
            twin.save(tmp_path)
            loaded = sigfem.load(tmp_path)
            assert np.array_equal(loaded.values, twin.values)
            for fields in twin.fields[1], loaded.fields[1]:
                assert fields[3] == pytest.approx(np.expm1(-0.5) * fields.positions[:, 2], abs=1e-3)
            twin.plot(field=3)
    assert not list(tmp_path.glob("*.kept*"))
    geometry = sigfem.distance(sigfem.Circle(), points=[0, 1], end_point=[1, 0])
    pickle.loads(pickle.dumps(geometry)).save(tmp_path / "geometry")
    assert sigfem.load_geometry(tmp_path / "geometry").distance == geometry.distance


def test_the_users_array_is_drawn():
    vertices, faces = faceted_sphere(30)
    result = sigfem.solve((vertices, faces), depth=1, points="vertices", tolerance=1e-2)
    for array in 100 + result.fields[0].positions[:, 2], 100 + vertices[:, 2]:
        bar = result.plot(field=array).axes[-1]
        assert pytest.approx((99, 101), abs=0.1) in (bar.get_xlim(), bar.get_ylim())
    with pytest.raises(sigfem.InputError, match="30 points"):
        result.plot(field=np.ones(29))


def test_sheets_that_overlap_are_not_welded_in_silence():
    square, halves = CUBE[:4], np.array([[0, 1, 2], [0, 2, 3]])
    with pytest.warns(sigfem.SigfemWarning, match="overlap.*Weld seams = no"):
        quick((np.r_[square, square + [0, 0, 1e-7]], np.r_[halves, 4 + (halves + 1) % 4]))
    assert not quick((np.r_[square, square + [1, 0, 1e-7]], np.r_[halves, 4 + halves])).report[
        "warnings"]


def test_off_needs_no_lines(tmp_path):
    path = tmp_path / "free.off"
    for body in ("0 0 0  1 0 0\n0 1 0  1 1 0\n3 0 1 2\n3 1 3 2\n",
                 "0 0\n0 1 0 0 0 1 0 1\n1 0 3 0 1 2 3 1\n3 2"):
        path.write_text("OFF\n4 2 0\n" + body)
        assert area(path) == pytest.approx(1)
    path.write_text("OFF\n4 2 0\n" + body[:-2])
    with pytest.raises(sigfem.InputError, match="line 3"):
        quick(path)


def test_an_embedding_that_covers_itself_is_noticed():
    klein = ("(2 + cos(v))*cos({0}); (2 + cos(v))*sin({0}); sin(v)*cos({1}); sin(v)*sin({1})")
    with pytest.raises(sigfem.InputError, match="Klein.*mesh"):
        quick(sigfem.Parametric(klein.format("u", "u/2")), points=None)
    for text, end in (klein.format("2*u", "u"), [3, 0, 0, 0]), ("cos(3*u); sin(3*u)", [0, 1]):
        with pytest.warns(sigfem.SigfemWarning, match="covers itself"):
            quick(sigfem.Parametric(text), points=None, depth=1)
        with pytest.raises(sigfem.InputError, match="covers itself"):
            quick(sigfem.Parametric(text), points=None, end_point=end)
    assert not quick(sigfem.Parametric("sin(u); sin(2*u)"), points=None).report["warnings"]
