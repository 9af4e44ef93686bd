"""Lagrange elements of any degree on flat triangles, with the letters dF."""
import numpy as np

from . import quadrature
from .hierarchy import Hierarchy, symmetric_pairs
from .triangles import SIDES, sum_over_cells


class Element:
    """On the triangle (0, 0), (1, 0), (0, 1). Its nodes are the corners, those along each side in
    turn, and then the inner ones."""

    def __init__(self, degree):
        corners = np.array([(0, 0), (1, 0), (0, 1)])
        on_sides = [corners[i] * (degree - step) + corners[j] * step
                    for i, j in SIDES for step in range(1, degree)]
        inner = [(i, j) for i in range(1, degree) for j in range(1, degree - i)]
        self.nodes = np.array([*corners * degree, *on_sides, *inner]) / degree
        self.exponents = np.array([(i, j) for i in range(degree + 1)
                                   for j in range(degree + 1 - i)])
        self.coefficients = np.linalg.inv(self.monomials(self.nodes, self.exponents))

    @staticmethod
    def monomials(points, exponents):
        """About the centroid, where they are better conditioned."""
        return np.prod((points[:, None] - 1 / 3) ** exponents, axis=2)

    def values(self, points):
        """An array (point, function)."""
        return self.monomials(points, self.exponents) @ self.coefficients

    def derivatives(self, points):
        """An array (axis, point, function)."""
        slopes = [powers * self.monomials(points, np.maximum(self.exponents - step, 0))
                  for powers, step in zip(self.exponents.T, np.eye(2, dtype=int))]
        return np.array(slopes) @ self.coefficients


def number_unknowns(mesh, degree):
    """An array (cell, node). Vertices keep their numbers. An edge's run from its lower end."""
    vertices, triangles = mesh
    ends, edge_of_side = mesh.edges()
    per_edge, per_cell = degree - 1, (degree - 1) * (degree - 2) // 2
    steps, ascends = np.arange(per_edge), triangles < np.roll(triangles, -1, axis=1)
    on_edges = (len(vertices) + per_edge * edge_of_side[:, :, None]
                + np.where(ascends[:, :, None], steps, steps[::-1]))
    inner = len(vertices) + per_edge * len(ends) + np.arange(per_cell * len(triangles))
    return np.hstack([triangles, on_edges.reshape(len(triangles), -1),
                      inner.reshape(len(triangles), per_cell)])


class Space:
    """The weak form of `galerkin.assemble`. Pages that share an edge share its unknowns, so that a
    path takes each of them alike."""

    def __init__(self, mesh, degree):
        self.degree, self.element = degree, Element(degree)
        self.unknowns = number_unknowns(mesh, degree)
        self.size = self.unknowns.max() + 1

        nodes, weights = quadrature.triangle(degree + 1)  # exact for two basis functions
        values, derivatives = self.element.values(nodes), self.element.derivatives(nodes)
        mass = np.einsum("qm,q,qn->mn", values, weights, values)
        transport = np.einsum("qm,q,iqn->imn", values, weights, derivatives)
        skew = (transport - transport.swapaxes(1, 2)) / 2
        stiffness = np.einsum("iqm,q,jqn->ijmn", derivatives, weights, derivatives)

        corners = mesh.vertices[mesh.triangles]
        tangents = corners[:, 1:] - corners[:, :1]  # (cell, axis, letter)
        inverse_metric = np.linalg.inv(tangents @ tangents.swapaxes(1, 2))
        raised_forms = inverse_metric @ tangents
        projector = tangents.swapaxes(1, 2) @ raised_forms
        twice_area = np.linalg.norm(np.cross(tangents[:, 0], tangents[:, 1]), axis=1)

        def assemble(local_matrices):
            return sum_over_cells(self.unknowns, twice_area[:, None, None] * local_matrices)

        self.local_stiffness = twice_area[:, None, None] * np.tensordot(inverse_metric, stiffness)
        self.hierarchy = Hierarchy(
            mass=assemble(mass),
            generator=sum_over_cells(self.unknowns, -self.local_stiffness / 2),
            one_letter=[assemble(np.tensordot(raised_forms[:, :, a], skew, 1)) for a in range(3)],
            two_letters=symmetric_pairs(
                lambda a, b: assemble(np.multiply.outer(projector[:, a, b] / 2, mass)), 3))

    def unit_load(self):
        """∫ b_i."""
        return self.hierarchy.mass @ np.ones(self.size)

    def point_load(self, vertex):
        """b_i at a vertex."""
        return np.eye(1, self.size, vertex)[0]

    def surplus(self, level):
        """For each cell, the energy of a level less its interpolant of one degree lower."""
        element, lower = self.element, Element(self.degree - 1)
        local = level[self.unknowns]
        rest = local - lower.values(element.nodes) @ element.values(lower.nodes) @ local
        return np.maximum(np.sum(rest * (self.local_stiffness @ rest), axis=(1, 2)), 0)
