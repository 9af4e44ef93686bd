"""The vertices and the cells that other libraries' objects, and bare arrays, stand for."""
import inspect
import itertools
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import mesh_data
from .algebra import Array, ma
from .errors import InputError
from .settings import coordinates_of, real_array

Rows = NDArray[np.int64]

# VTK's numbers for the types of cells.
LINE, TRIANGLE, POLYGON, QUAD, TETRA, VOXEL, HEXAHEDRON, FIRST_LAGRANGE = 3, 5, 7, 9, 10, 11, 12, 68
ODD_SOLIDS = {15, 16, 41, 42}
FAMILIES = ["line", "triangle", "quad", "tetra", "hexahedron", "wedge", "pyramid"]
VTK_FAMILIES = ["CURVE", "TRIANGLE", "QUADRILATERAL", "TETRAHEDRON", "HEXAHEDRON", "WEDGE",
                "PYRAMID"]
MESHIO_TYPES = {
    "vertex": 1, "line": LINE, "triangle": TRIANGLE, "polygon": POLYGON, "pixel": 8, "quad": QUAD,
    "tetra": TETRA, "voxel": VOXEL, "hexahedron": HEXAHEDRON, "wedge": 13, "pyramid": 14,
    "quad8": 23, "hexahedron20": 25, "wedge15": 26, "pyramid13": 27, "quad6": 30,
    "wedge12": 31, "hexahedron24": 33, "hexahedron27": 29, "wedge18": 32}
# The edges of curved solids as VTK and as Gmsh order them. meshio may have either order.
EDGES = {"tetra": ("01 12 02 03 13 23", "01 12 02 03 23 13"),
         "hexahedron": ("01 12 23 03 45 56 67 47 04 15 26 37",
                        "01 03 04 12 15 23 26 37 45 47 56 67"),
         "wedge": ("01 12 02 34 45 35 03 14 25", "01 02 03 12 14 25 34 35 45"),
         "pyramid": ("01 12 23 03 04 14 24 34", "01 03 04 12 14 23 24 34")}
ORDERS = {"tetra20": 3, "tetra35": 4, "tetra56": 5, "hexahedron64": 3, "hexahedron125": 4,
          "hexahedron216": 5, "wedge18": 2, "wedge40": 3, "wedge75": 4, "pyramid14": 2}
# By the number of nodes: the type, and the edges whose middles follow the corners.
QUADRATIC = {6: (22, "01 12 02"), 8: (23, "01 12 23 03"), 9: (28, "01 12 23 03"),
             10: (24, EDGES["tetra"][0])}
SOLIDS = {5: 14, 6: 13, 8: HEXAHEDRON, 13: 27, 15: 26, 18: 32, 20: 25, 27: 29}


class Cells(NamedTuple):
    """Shorter rows end in −1s. With no `types`, they are segments or polygons."""

    vertices: Array
    rows: Rows
    types: Rows | None = None
    point_data: mesh_data.Data = {}
    cell_data: mesh_data.Data = {}


def _unpack(packed: ArrayLike) -> list[Rows]:
    """The cells of VTK's list, in which each starts with its length."""
    items, cells, at = np.asarray(packed, np.int64), [], 0
    while at < len(items):
        if not 0 < items[at] < len(items) - at:
            raise InputError(f"faces: the shape is {items.shape}; give a row for each face")
        cells.append(items[at + 1:at + 1 + items[at]])
        at += 1 + items[at]
    return cells


def _rows_of(faces: Any) -> Rows:
    if ma.isMaskedArray(faces):
        faces = faces.astype(float).filled(-1)
    if not hasattr(faces, "shape") or getattr(faces, "dtype", None) == object:
        try:
            width = max(map(len, faces), default=0)
        except TypeError:
            raise InputError("faces: give a row of vertex numbers for each face") from None
        faces = [[*face, *[-1] * (width - len(face))] for face in faces]
    numbers = real_array(faces, "faces")
    if not (np.abs(numbers) < 2**53).all() or (numbers != np.rint(numbers)).any():
        raise InputError("faces: an entry is no whole number; give the vertices first, and then "
                         "their numbers from 0")
    if numbers.ndim == 1 and numbers.size and numbers[0] > 1:
        return _rows_of(_unpack(numbers))
    if numbers.ndim != 2 or numbers.size == 0:
        raise InputError(f"faces: the shape is {numbers.shape}; give a row for each face")
    return numbers.astype(np.int64)


def _joined(parts: Iterable[Cells], shares_vertices: bool = False) -> Cells:
    found = [part for part in parts if len(part.rows)]
    if not found:
        raise InputError("the mesh has no faces and no lines; for its points alone, use PointCloud")
    width, first, rows, types = max(part.rows.shape[1] for part in found), 0, [], []
    for part in found:
        rows.append(np.pad(np.where(part.rows < 0, -1, part.rows + first),
                           [(0, 0), (0, width - part.rows.shape[1])], constant_values=-1))
        plain = np.where((part.rows >= 0).sum(axis=1) == 2, LINE, POLYGON)
        types.append(plain if part.types is None else part.types)
        first += 0 if shares_vertices else len(part.vertices)
    own = found[:1 if shares_vertices else None]
    vertices, kinds = np.concatenate([part.vertices for part in own]), np.concatenate(types)
    data = (mesh_data.joined([part.point_data for part in own]),
            mesh_data.joined([part.cell_data for part in found]))
    if np.isin(kinds, [TRIANGLE, POLYGON, QUAD]).all() or (kinds == LINE).all():
        return Cells(vertices, np.concatenate(rows), None, *data)
    return Cells(np.pad(vertices, [(0, 0), (0, max(0, 3 - vertices.shape[1]))]),
                 np.concatenate(rows), kinds, *data)


def _detours(x: Array, edges: str, on_each: int = 1) -> Array:
    """For cells x nodes x coordinates, how far each edge's nodes are from its middle, over its
    length, if they follow the corners in this order."""
    ends = np.array([list(map(int, edge)) for edge in edges.split()])
    inner = x[:, ends.max() + 1:][:, :len(ends) * on_each].reshape(len(x), len(ends), on_each, -1)
    a, b = x[:, ends[:, 0]], x[:, ends[:, 1]]
    detours: Array = (np.linalg.norm(inner.mean(axis=2) - (a + b) / 2, axis=2)
                      / np.maximum(np.linalg.norm(a - b, axis=2), np.finfo(float).tiny))
    return detours


def _meshio_block(vertices: Array, name: str, data: Any) -> Cells:
    family, kind = name.rstrip("0123456789"), MESHIO_TYPES.get(name)
    if named := re.fullmatch("VTK_(LAGRANGE|BEZIER)_(.*)", name):
        first = FIRST_LAGRANGE + len(FAMILIES) * (named[1] == "BEZIER")
        kind = first + VTK_FAMILIES.index(named[2])
    elif family == "polygon":
        kind = POLYGON
    elif kind is None and family in FAMILIES:
        kind = FIRST_LAGRANGE + FAMILIES.index(family)
    if kind is None:
        raise InputError(f"cells of the type {name} are not read; give the mesh's surface")
    rows = _rows_of(data)
    if name in ORDERS:
        (vtk, gmsh), on_each = EDGES[family], ORDERS[name] - 1
        if (_detours(vertices[rows], gmsh, on_each).mean()
                < _detours(vertices[rows], vtk, on_each).mean()):
            corners = int(max(vtk)) + 1
            inner = [corners + gmsh.split().index(edge) * on_each + k
                     for edge in vtk.split() for k in range(on_each)]
            rows[:, corners:corners + len(inner)] = rows[:, inner]
    if name == "pyramid14":
        rows, kind = rows[:, :13], MESHIO_TYPES["pyramid13"]
    return Cells(vertices, rows, np.full(len(rows), kind))


def _meshio_parts(mesh: Any) -> Iterable[Cells]:
    vertices = real_array(mesh.points, "vertices")
    at_points = mesh_data.numbers_among(getattr(mesh, "point_data", None), len(vertices))
    for k, block in enumerate(mesh.cells):
        if len(block.data):
            own = {name: blocks[k] for name, blocks in getattr(mesh, "cell_data", {}).items()}
            yield _meshio_block(vertices, block.type, block.data)._replace(
                point_data=at_points, cell_data=mesh_data.numbers_among(own, len(block.data)))


def _with_pyvista_data(cells: Cells, mesh: Any, sources: Any) -> Cells:
    """`sources` picks the cell of the mesh that each row is a part of."""
    count = getattr(mesh, "n_cells", 0)
    on_cells = mesh_data.numbers_among(getattr(mesh, "cell_data", None), count)
    return cells._replace(
        point_data=mesh_data.numbers_among(getattr(mesh, "point_data", None), len(cells.vertices)),
        cell_data=mesh_data.rows_of(on_cells, sources))


def _poly_data(mesh: Any) -> Iterable[Cells]:
    """VTK counts its lines after its vertices, and its faces after those."""
    lines, faces = _unpack(getattr(mesh, "lines", ())), _unpack(mesh.faces)
    parts = list(enumerate(faces, len(lines))) or [
        (number, line[k:k + 2]) for number, line in enumerate(lines) for k in range(len(line) - 1)]
    if parts:
        numbers, rows = zip(*parts)
        yield _with_pyvista_data(Cells(real_array(mesh.points, "vertices"), _rows_of(rows)), mesh,
                                 getattr(mesh, "n_verts", 0) + np.array(numbers))


def _pyvista_grid(mesh: Any) -> Cells:
    grid = getattr(mesh, "cast_to_unstructured_grid", lambda: None)()
    if grid is not None and not (ODD_SOLIDS & set(grid.celltypes.tolist())
                                 or "vtkGhostType" in mesh.array_names):
        rows = _rows_of(_unpack(grid.cells)) if grid.n_cells else np.empty((0, 0), np.int64)
        cells = Cells(real_array(grid.points, "vertices"), rows, np.array(grid.celltypes, np.int64))
        return _with_pyvista_data(cells, grid, slice(None))
    # VTK finds the surface of hidden cells and of polyhedra. The points must keep their numbers.
    known = inspect.signature(mesh.extract_surface).parameters
    surface = mesh.extract_surface(**{name: value for name, value in [
        ("nonlinear_subdivision", 0), ("algorithm", "dataset_surface")] if name in known})
    numbers = np.append(surface.point_data["vtkOriginalPointIds"], -1)
    faces = cells_of_object(surface)
    return _with_pyvista_data(Cells(real_array(mesh.points, "vertices"), numbers[faces.rows]), mesh,
                              faces.cell_data["vtkOriginalCellIds"].astype(int))


def _parts_of(mesh: Any) -> Iterable[Cells]:
    if hasattr(mesh, "geometry") and hasattr(mesh, "dump"):  # trimesh's Scene, with its transforms
        for part in mesh.dump():
            yield from _parts_of(part) if hasattr(part, "faces") else ()
    elif hasattr(mesh, "n_blocks"):  # PyVista's MultiBlock
        for block in mesh:
            yield from () if block is None else _parts_of(block)
    elif hasattr(mesh, "vertices") and hasattr(mesh, "faces"):  # trimesh
        if len(mesh.faces):
            yield Cells(real_array(mesh.vertices, "vertices"), _rows_of(mesh.faces), None,
                        mesh_data.of_trimesh(mesh, "vertex", len(mesh.vertices)),
                        mesh_data.of_trimesh(mesh, "face", len(mesh.faces)))
    elif hasattr(mesh, "points") and hasattr(mesh, "faces") and not len(
            getattr(mesh, "strips", ())):  # PyVista's PolyData
        yield from _poly_data(mesh)
    elif hasattr(mesh, "extract_surface"):
        yield _pyvista_grid(mesh)
    elif hasattr(mesh, "points") and hasattr(mesh, "cells"):  # meshio
        yield _joined(_meshio_parts(mesh), shares_vertices=True)
    else:
        raise InputError(f"a {type(mesh).__name__} is no mesh; give vertices and faces, a path, "
                         "a mesh of trimesh, PyVista or meshio, or PointCloud(points)")


def cells_of_object(mesh: Any) -> Cells:
    """Of trimesh, PyVista or meshio, which are known by their attributes. The cells keep their
    types, so that they go the way of a file's."""
    return _joined(_parts_of(mesh))


def _repeats(rows: Rows) -> NDArray[np.bool_]:
    """Which rows have a vertex twice."""
    ordered = np.sort(rows, axis=1)
    return np.array(((np.diff(ordered, axis=1) == 0) & (ordered[:, 1:] >= 0)).any(axis=1))


def _samples(vertices: Array, rows: Rows) -> tuple[Array, Array]:
    """Some cells' corners along their own principal axes, and their sizes along those."""
    most_pairs = 200_000
    x = np.nan_to_num(vertices[rows[::1 + len(rows) * rows.shape[1]**2 // most_pairs]])
    x = np.pad(x - x.mean(axis=1, keepdims=True), [(0, 0), (0, 0), (0, 2)])
    directions, sizes, _ = np.linalg.svd(x, full_matrices=False)
    return directions * sizes[:, None], sizes


def _cross_themselves(vertices: Array, rows: Rows) -> bool:
    """Whether most rows do as polygons, seen from above. Only so many edges of each are tried."""
    most_edges = 100
    if rows.shape[1] < 4:
        return False
    x, sizes = _samples(vertices, rows)
    z = (x[:, :, 0] + 1j * x[:, :, 1]) / np.maximum(sizes[:, :1], np.finfo(float).tiny)
    starts, ends = z[:, -most_edges:, None], np.roll(z, -1, axis=1)[:, -most_edges:, None]

    def parts(a: Any, b: Any, c: Any, d: Any) -> Any:
        return ((c - a) * (b - a).conj()).imag * ((d - a) * (b - a).conj()).imag < -1e-18

    others = z[:, None], np.roll(z, -1, axis=1)[:, None]
    crossings = parts(starts, ends, *others) & parts(*others, starts, ends)
    return bool(crossings.any(axis=(1, 2)).mean() > 0.5)


def _are_tetrahedra(rows: Rows, is_thick: bool) -> bool:
    """They share their sides, and quadrilaterals only their edges."""
    distinct = np.unique(np.sort(rows, axis=1), axis=0)

    def shared(corners: int) -> int:
        keys = distinct[:, list(itertools.combinations(range(4), corners))].reshape(-1, corners)
        return len(keys) - len(np.unique(keys, axis=0))

    return 2 * shared(3) >= len(distinct) or (is_thick and not shared(2))


def _type_of(vertices: Array, rows: Rows) -> int | None:
    """That of solids or curved cells, if the rows are no polygons."""
    width = rows.shape[1]
    if width < 4 or rows.min() < 0 or vertices.shape[1] > 3 or _repeats(rows).mean() > 0.5:
        return None
    x, sizes = _samples(vertices, rows)
    # A regular polygon's corners are more than this many edges from the middles.
    most_detour = 0.3
    if width in QUADRATIC and np.median(_detours(x, QUADRATIC[width][1]).max(axis=1)) < most_detour:
        return QUADRATIC[width][0]
    least_thickness = 0.45  # a cube's corner has 0.5, and a face is seldom so twisted
    is_thick = bool(np.median(sizes[:, 2] - least_thickness * sizes[:, 0]) > 0)
    is_flat = sizes[:, 2].max() <= 1e-6 * sizes.max()
    if width == 4:
        return TETRA if not is_flat and _are_tetrahedra(rows, is_thick) else None
    cross = _cross_themselves(vertices, rows)
    if width in SOLIDS and not is_flat and (is_thick or cross):
        return VOXEL if width == 8 and _cross_themselves(vertices, rows[:, :4]) else SOLIDS[width]
    if cross:
        raise InputError(f"faces: as polygons, these rows of {width} cross themselves; give each "
                         "face's corners in turn, or name the cells' type in a meshio.Mesh")
    return None


def _are_columns(vertices: Array, rows: Rows) -> bool:
    if not (len(rows) in (2, 3, 4) and rows.shape[1] > len(rows) and rows.min() >= 0
            and _repeats(rows.T).mean() < 0.1):
        return False
    if _repeats(rows[:, :-1]).any() or rows.max() >= len(vertices):
        return bool(_repeats(rows[:, :-1]).any()) or len(vertices) <= 3
    # A solid shares no more than half its nodes with another.
    shares = max(np.isin(a, b).mean() for a, b in itertools.combinations(rows, 2))
    is_cell = rows.shape[1] in {*QUADRATIC, *SOLIDS} and shares <= 0.6
    return not is_cell and _cross_themselves(vertices, rows)


def cells_of_arrays(given: Any, faces: Any) -> Cells:
    """Rows of faces; or what cannot be that: columns, VTK's rows with a count in front, solids, or
    cells with nodes on their edges."""
    vertices, rows = coordinates_of(given, "vertices"), _rows_of(faces)
    if vertices.ndim != 2:
        raise InputError(f"vertices: the shape is {vertices.shape}; give a row for each")
    if _are_columns(vertices, rows):
        rows = np.ascontiguousarray(rows.T)
    count = rows.shape[1] - 1
    is_corner = count not in rows[:, 1:] and count < len(vertices)
    if count > 1 and (rows[:, 0] == count).all() and not is_corner:
        rows = rows[:, 1:]
    if len(vertices) <= min(3, rows.max()) and rows.max() < vertices.shape[1]:
        vertices = vertices.T
    if rows.max() >= len(vertices):
        raise InputError(f"faces: cell {rows.max(axis=1).argmax()} has the vertex {rows.max()}, "
                         f"and there are {len(vertices)}; count them from 0, and give each a row "
                         "of coordinates")
    kind = _type_of(vertices, rows)
    if kind is None:
        return Cells(vertices.copy(), rows)
    return _joined([Cells(vertices, rows, np.full(len(rows), kind))])
