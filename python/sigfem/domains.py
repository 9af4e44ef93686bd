"""The manifolds that one can solve on."""
import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .compiled import core
from .errors import InputError, SigfemWarning
from .settings import as_text, real_array, set_parameter


class Domain:
    """A manifold, by its shape and other parameters of the subsection Manifold."""

    def __init__(self, shape: str, **parameters: Any) -> None:
        self._parameters = {"shape": shape, **parameters}

    def compiled(self) -> "core.Description":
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


def flat_dimension(domain: Domain) -> int | None:
    """The number of axes of a box or of the space, whose points have no numbers."""
    if isinstance(domain, Box):
        return len(domain.bounds)
    return domain.dimension if isinstance(domain, Space) else None


def _unpack(packed: ArrayLike) -> list[NDArray[np.int64]]:
    """The cells of VTK's list, in which each starts with its length."""
    items, cells, at = np.asarray(packed, np.int64), [], 0
    while at < len(items):
        cells.append(items[at + 1:at + 1 + items[at]])
        at += 1 + items[at]
    return cells


def _arrays_of(mesh: Any) -> tuple[ArrayLike, Any]:
    """The vertices and the cells of another library's object, known by its attributes."""
    if hasattr(mesh, "vertices") and hasattr(mesh, "faces"):  # trimesh
        return mesh.vertices, mesh.faces
    if hasattr(mesh, "points") and hasattr(mesh, "faces"):  # PyVista's PolyData
        if len(getattr(mesh, "strips", ())):
            return _arrays_of(mesh.triangulate())
        lines = _unpack(getattr(mesh, "lines", ()))
        return mesh.points, _unpack(mesh.faces) or [
            line[k:k + 2] for line in lines for k in range(len(line) - 1)]
    if hasattr(mesh, "extract_surface"):  # PyVista's grids; their points must keep their numbers
        surface = mesh.extract_surface()
        numbers = np.asarray(surface.point_data["vtkOriginalPointIds"])
        return mesh.points, [numbers[list(cell)] for cell in _arrays_of(surface)[1]]
    if not (hasattr(mesh, "points") and hasattr(mesh, "cells")):
        raise InputError(f"a {type(mesh).__name__} is no mesh; give vertices and faces, a path, "
                         "or a mesh of trimesh, PyVista or meshio")
    faces: dict[str, int | None] = {"triangle": 3, "quad": 4, "polygon": None}
    segments: dict[str, int | None] = {"line": 2}
    for kinds in (faces, segments):  # meshio, which names curved cells as in triangle6
        blocks = [(np.asarray(block.data), corners) for block in mesh.cells
                  for kind, corners in kinds.items() if block.type.rstrip("0123456789") == kind]
        if any(corners and data.shape[1] > corners for data, corners in blocks):
            warnings.warn("curved cells are taken as straight; give the file's path to keep them "
                          "curved", SigfemWarning, stacklevel=3)
        if blocks:
            return mesh.points, [cell for data, corners in blocks for cell in data[:, :corners]]
    raise InputError("the mesh has no faces and no lines; of a volume, give its surface")


def _rows_of(faces: Any) -> NDArray[np.int64]:
    """With −1s after the shorter ones."""
    if not isinstance(faces, np.ndarray) or faces.dtype == object:
        try:
            width = max(map(len, faces), default=0)
        except TypeError:
            raise InputError("faces: give a row of vertex numbers for each face") from None
        faces = [[*face, *[-1] * (width - len(face))] for face in faces]
    numbers = real_array(faces, "faces")
    if numbers.ndim != 2 or numbers.size == 0:
        raise InputError(f"faces: the shape is {numbers.shape}; give a row for each face")
    if not (np.abs(numbers) < 2**53).all() or (numbers != np.rint(numbers)).any():
        raise InputError("faces: an entry is no whole number; give the vertices first, and then "
                         "their numbers from 0")
    return numbers.astype(np.int64)


class Mesh(Domain):
    """A polyhedron or a polygonal curve, which is solved as it stands.

    Give rows of coordinates and rows of vertex numbers from 0; or the path of a file; or a mesh
    of trimesh, PyVista or meshio. Rows of two are segments, and longer ones polygons. The arrays
    are copied.
    """

    def __init__(self, vertices: Any, faces: Any = None) -> None:
        self.vertices: NDArray[np.float64] | None = None
        self.faces: NDArray[np.int64] | None = None
        if faces is None and isinstance(vertices, (str, os.PathLike)):
            super().__init__("file", file=os.path.abspath(vertices))
            return
        if faces is None:
            vertices, faces = _arrays_of(vertices)
        self.vertices, self.faces = real_array(vertices, "vertices").copy(), _rows_of(faces)
        if self.vertices.ndim != 2:
            raise InputError(f"vertices: the shape is {self.vertices.shape}; give a row for each")
        if self.faces.max() >= len(self.vertices):
            raise InputError(f"faces: cell {self.faces.max(axis=1).argmax()} has the vertex "
                             f"{self.faces.max()}, and there are {len(self.vertices)}; count them "
                             "from 0, and give each a row of coordinates")
        super().__init__("file", file=f"{len(self.vertices)} vertices, {len(self.faces)} cells")

    def compiled(self) -> "core.Description":
        if self.vertices is None or self.faces is None:
            return super().compiled()
        description = core.Description()
        description.set_mesh(self.vertices.ravel(), self.vertices.shape[1], self.faces.ravel(),
                             self.faces.shape[1])
        return description


def as_domain(domain: Any) -> Domain:
    """Takes a Domain, a pair of vertices and faces, or whatever Mesh takes."""
    if isinstance(domain, Domain):
        return domain
    return Mesh(*domain) if isinstance(domain, tuple) and len(domain) == 2 else Mesh(domain)
