"""The manifolds that one can solve on."""
import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import core
from .algebra import Array
from .errors import InputError
from .mesh_data import Data, given_data, replaced
from .meshes import cells_of_arrays, cells_of_object
from .settings import as_text, coordinates_of, real_array, set_parameter


class HasVertices(Protocol):
    """A mesh or a cloud of trimesh."""

    vertices: ArrayLike


class HasPoints(Protocol):
    """One of PyVista or meshio."""

    points: ArrayLike


class HasCoordinateForm(Protocol):
    """A sparse matrix of SciPy."""

    def tocoo(self) -> object: ...


MeshSource = str | os.PathLike[str] | HasVertices | HasPoints


class Domain:
    """A manifold, by its shape and other parameters of the subsection Manifold."""

    point_data: Data = {}
    cell_data: Data = {}

    def __init__(self, shape: str, **parameters: object) -> None:
        self._parameters: dict[str, object] = {"shape": shape, **parameters}

    def compiled(self) -> core.Description:
        description = core.Description()
        for name, value in self._parameters.items():
            set_parameter(description, name, value)
        return description

    def __repr__(self) -> str:
        return "<{}>".format("; ".join(
            f"{name.replace('shape', 'Shape').replace('_', ' ')}={as_text(value)}"
            for name, value in self._parameters.items()))


class Circle(Domain):
    """About the origin of R²."""

    def __init__(self, radius: float = 1) -> None:
        super().__init__("circle", radii=[radius])


class Space(Domain):
    """All of R^N, with no mesh and no wall. `solve` takes polynomial processes there."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        super().__init__("space", dimension=dimension)


class Sphere(Domain):
    """About the origin of R³, or of R^(dimension + 1). From dimension 4 on it has no mesh."""

    def __init__(self, radius: float = 1, dimension: int = 2) -> None:
        super().__init__("sphere", radii=[radius],
                         **({} if dimension == 2 else {"dimension": dimension}))


class Rotations(Domain):
    """SO(n), with no mesh. A point is a matrix, or its n² entries by rows."""

    def __init__(self, n: int = 3) -> None:
        self.n = n
        super().__init__("rotations", dimension=n)


class ThreeSphere(Domain):
    """About the origin of R⁴."""

    def __init__(self, radius: float = 1) -> None:
        super().__init__("3-sphere", radii=[radius])


class Ellipsoid(Domain):
    """With these semi-axes along x, y and z."""

    def __init__(self, a: float, b: float, c: float) -> None:
        super().__init__("ellipsoid", radii=(a, b, c))


class Torus(Domain):
    """About the z axis."""

    def __init__(self, major_radius: float = 2, minor_radius: float = 1) -> None:
        super().__init__("torus", radii=(major_radius, minor_radius))


class FlatTorus(Domain):
    """The product of two or three circles, in R⁴ or R⁶."""

    def __init__(self, *radii: float) -> None:
        super().__init__("flat torus", radii=radii or (1, 1))


class Disc(Domain):
    """About the origin of R², with a boundary."""

    def __init__(self, radius: float = 1) -> None:
        super().__init__("disc", radii=[radius])


class Box(Domain):
    """In R¹ to R³, with a (low, high) for each axis."""

    def __init__(self, bounds: ArrayLike) -> None:
        self.bounds = np.atleast_2d(real_array(bounds, "bounds"))
        super().__init__("box", bounds=self.bounds)


class Parametric(Domain):
    """With a formula for each coordinate, 2π-periodic in the angles u, v and w."""

    def __init__(self, embedding: str | Sequence[str]) -> None:
        text = embedding if isinstance(embedding, str) else "; ".join(embedding)
        super().__init__("parametric", embedding=text)


class LevelSet(Domain):
    """The zeros of a formula in x and y, or in x, y and z, within a (low, high) for each axis.

    >>> ball = LevelSet("x^2 + y^2 + z^2 - 1", [(-2, 2)] * 3)
    >>> round(solve(ball, depth=1, points=[[0, 0, 1]])[3].item(), 4)  # exp(-t) - 1
    -0.6321
    """

    def __init__(self, formula: str, bounds: ArrayLike) -> None:
        if not isinstance(formula, str):
            raise InputError("formula: give text, such as 'x^4 + y^4 + z^4 - 1'; a function would "
                             "be called for one point at a time, millions of times")
        super().__init__("level set", level_set=formula,
                         bounds=np.atleast_2d(real_array(bounds, "bounds")))


def flat_dimension(domain: Domain) -> int | None:
    """The number of axes of a box or of the space, whose points have no numbers."""
    if isinstance(domain, Box):
        return len(domain.bounds)
    return domain.dimension if isinstance(domain, Space) else None


class Mesh(Domain):
    """A polyhedron or a polygonal curve, which is solved as it stands.

    Give rows of coordinates and rows of vertex numbers from 0; or the path of a file; or a mesh
    of trimesh, PyVista or meshio. Rows of two are segments, and longer ones polygons. Solids stand
    for their surface. The arrays are copied.

    `point_data` and `cell_data` have arrays by name, with a row for each vertex or each face. They
    are names in every formula, and so are the arrays that a file or an object brings.
    """

    def __init__(self, vertices: MeshSource | ArrayLike, faces: ArrayLike | None = None, *,
                 point_data: Mapping[str, ArrayLike] | None = None,
                 cell_data: Mapping[str, ArrayLike] | None = None) -> None:
        self.point_data = {} if point_data is None else given_data(point_data, "point_data")
        self.cell_data = {} if cell_data is None else given_data(cell_data, "cell_data")
        self.vertices: NDArray[np.float64] | None = None
        self.faces: NDArray[np.int64] | None = None
        if faces is None and isinstance(vertices, (str, os.PathLike)):
            super().__init__("file", file=os.path.abspath(vertices))
            return
        self.vertices, self.faces, self._types, at_points, on_cells = (
            cells_of_object(vertices) if faces is None else cells_of_arrays(vertices, faces))
        self.point_data, self.cell_data = replaced((at_points, on_cells),
                                                   (self.point_data, self.cell_data))
        super().__init__("file", file=f"{len(self.vertices)} vertices, {len(self.faces)} cells")

    def compiled(self) -> core.Description:
        if self.vertices is None or self.faces is None:
            return super().compiled()
        description = core.Description()
        description.set_mesh(self.vertices.ravel(), self.vertices.shape[1], self.faces.ravel(),
                             self.faces.shape[1],
                             [] if self._types is None else self._types.tolist())
        return description


class _Points(Mesh):
    """Points with no cells, from rows, a frame, an object of trimesh or PyVista, or a file."""

    def __init__(self, points: MeshSource | ArrayLike, name: str,
                 point_data: Mapping[str, ArrayLike] | None, **parameters: object) -> None:
        self._others = {key: value for key, value in parameters.items() if value is not None}
        if isinstance(points, (str, os.PathLike)):
            super().__init__(points, point_data=point_data)
            return
        rows = coordinates_of(getattr(points, "vertices", getattr(points, "points", points)), name)
        if rows.ndim not in (1, 2) or not rows.size:
            raise InputError(f"{name}: the shape is {rows.shape}; give a row of coordinates for "
                             "each point")
        self.vertices = rows.reshape(len(rows), -1).copy()
        self.faces, self._types = np.empty((0, 3), np.int64), None
        self.point_data = {} if point_data is None else given_data(point_data, "point_data")
        Domain.__init__(self, "file", file=f"{len(self.vertices)} points")

    def compiled(self) -> core.Description:
        description = super().compiled()
        for name, value in self._others.items():
            set_parameter(description, name, value)
        return description


class PointCloud(_Points):
    """The manifold that points of R^N sample: rows, a frame, a cloud of trimesh or PyVista, or a
    file. The errors of a result include that of the sampling. Its vertices are the points.

    `smoothing` is the radius within which noise is smoothed away: 0 for none, and by default as the
    noise asks. `dimension` is estimated unless it is given. `method` is "surface" for triangles
    through the points, or "chain" for a Markov chain on them; by default a surface in R³ gets
    triangles. A chain may have `point_data`, as a Mesh may.
    """

    def __init__(self, points: MeshSource | ArrayLike, smoothing: float | None = None,
                 dimension: int | None = None, *, method: str | None = None,
                 point_data: Mapping[str, ArrayLike] | None = None) -> None:
        super().__init__(points, "points", point_data, smoothing=smoothing, dimension=dimension,
                         cloud_method=method)
        if self.vertices is not None and len(self.vertices) <= 3:  # which is no cloud
            self.vertices = self.vertices.T.copy()
            Domain.__init__(self, "file", file=f"{len(self.vertices)} points")


class Graph(_Points):
    """A Markov chain on points of R^N, which jumps from i to j at the rate `rates[i, j]`.

    `rates` is dense, sparse in SciPy's sense, or a Matrix Market file. Its diagonal is ignored.
    Divide transition probabilities by the time of their step. `point_data` is as for a Mesh.

    >>> switch = Graph([[0], [1]], [[0, 1], [1, 0]])
    >>> round(solve(switch, depth=1, points="vertex 0")[1].item(), 6)  # (1 - exp(-2t)) / 2
    0.432332
    """

    def __init__(self, positions: MeshSource | ArrayLike,
                 rates: str | os.PathLike[str] | HasCoordinateForm | ArrayLike, *,
                 point_data: Mapping[str, ArrayLike] | None = None) -> None:
        is_file = isinstance(rates, (str, os.PathLike))
        super().__init__(positions, "positions", point_data, shape="graph",
                         rates=os.path.abspath(cast(str, rates)) if is_file else None)
        self._parameters["shape"] = "graph"
        self._entries = None if is_file else _entries_of(rates)

    def compiled(self) -> core.Description:
        description = super().compiled()
        if self._entries is not None:
            description.set_rates(*self._entries)
        return description


def _entries_of(rates: Any) -> tuple[tuple[int, int], NDArray[np.int64], NDArray[np.int64], Array]:
    """The shape of a matrix, and the row, the column and the value of each entry."""
    matrix = rates.tocoo(copy=True) if hasattr(rates, "tocoo") else real_array(rates, "rates")
    if len(matrix.shape) != 2:
        raise InputError(f"rates: the shape is {matrix.shape}; give a square matrix")
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    else:
        matrix.sum_duplicates()
        rows, columns, values = matrix.row, matrix.col, real_array(matrix.data, "rates")
    return ((matrix.shape[0], matrix.shape[1]), rows.astype(np.int64), columns.astype(np.int64),
            np.ascontiguousarray(values))


DomainLike = Domain | MeshSource | tuple[ArrayLike, ArrayLike]


def as_domain(domain: DomainLike) -> Domain:
    """Takes a Domain, a pair of vertices and faces, or whatever Mesh takes."""
    if isinstance(domain, Domain):
        return domain
    if isinstance(domain, tuple) and len(domain) == 2:
        return Mesh(*domain)
    return Mesh(cast(MeshSource, domain))
