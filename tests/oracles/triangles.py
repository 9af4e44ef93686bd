"""Meshes of triangles: their edges, their bisection, and matrices summed over them."""
from typing import NamedTuple

import numpy as np
from scipy import sparse

SIDES = [(0, 1), (1, 2), (2, 0)]


class Mesh(NamedTuple):
    vertices: np.ndarray  # (vertex, axis)
    triangles: np.ndarray  # (triangle, corner)

    def edges(self):
        """The ends (edge, 2) of the edges, and the edge of each (triangle, side)."""
        ends = np.sort(self.triangles[:, SIDES].reshape(-1, 2), axis=1).astype(np.int64)
        keys = ends[:, 0] * len(self.vertices) + ends[:, 1]
        _, first, edge_of_side = np.unique(keys, return_index=True, return_inverse=True)
        return ends[first], edge_of_side.reshape(-1, 3)


def read_obj(path):
    """A file of triangles alone, whose vertices are taken as they stand."""
    with open(path) as file:
        rows = [line.split() for line in file]
    return Mesh(np.array([row[1:4] for row in rows if row[:1] == ["v"]], float),
                np.array([[int(corner.split("/")[0]) - 1 for corner in row[1:4]]
                          for row in rows if row[:1] == ["f"]]))


def sum_over_cells(unknowns, local_matrices):
    """The sparse matrix of a local one for each cell, where `unknowns` is (cell, node)."""
    count = unknowns.shape[1]
    rows, columns = np.repeat(unknowns, count, axis=1), np.tile(unknowns, count)
    return sparse.csr_matrix((local_matrices.ravel(), (rows.ravel(), columns.ravel())))


def longest_side_first(mesh):
    vertices, triangles = mesh
    lengths = np.linalg.norm(vertices[np.roll(triangles, -1, axis=1)] - vertices[triangles], axis=2)
    turns = (lengths.argmax(axis=1)[:, None] + np.arange(3)) % 3
    return Mesh(vertices, np.take_along_axis(triangles, turns, axis=1))


def bisect(mesh, marked):
    """Cuts the longest side of each marked triangle, and of all that keep the mesh conforming."""
    vertices, triangles = mesh = longest_side_first(mesh)
    ends, edge_of_side = mesh.edges()
    is_cut = np.zeros(len(ends), bool)
    while marked.size:
        is_cut[edge_of_side[marked, 0]] = True
        marked = np.flatnonzero(is_cut[edge_of_side].any(axis=1) & ~is_cut[edge_of_side[:, 0]])
    side_is_cut = is_cut[edge_of_side]
    midpoints = (len(vertices) + np.cumsum(is_cut) - 1)[edge_of_side]  # of the sides that are cut

    # The first cut leaves two halves, on sides 1 and 2. Each is cut again if that side is.
    halved, apex = side_is_cut[:, 0], midpoints[:, 0]
    pieces = [triangles[~halved]]
    for side in 1, 2:
        start, end = triangles[:, SIDES[side]].T
        middle, again = midpoints[:, side], side_is_cut[:, side]
        pieces += [np.column_stack([start, end, apex])[halved & ~again],
                   np.column_stack([start, middle, apex])[again],
                   np.column_stack([middle, end, apex])[again]]
    return Mesh(np.vstack([vertices, vertices[ends[is_cut]].mean(axis=1)]), np.vstack(pieces))
