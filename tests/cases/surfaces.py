"""Surfaces whose geometry is known: meshes of them, and Brownian loops on them."""
import numpy as np
from scipy.spatial import ConvexHull


def uneven_ellipsoid(radii, count, rng, jitter=0.25):
    """A Fibonacci lattice, shaken by a share of its spacing, stretched: 2 count − 4 triangles."""
    k = np.arange(count) + 0.5
    z, angle = 1 - 2 * k / count, np.pi * (1 + 5**0.5) * k
    unit = np.c_[np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z]
    unit += jitter * (4 * np.pi / count)**0.5 * rng.normal(size=unit.shape)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    hull = ConvexHull(unit)
    is_inward = np.linalg.det(unit[hull.simplices]) < 0
    return unit * radii, np.where(is_inward[:, None], hull.simplices[:, ::-1], hull.simplices)


def ellipsoid_form(radii, x):
    """B at each row of x, as (points, N, N, N)."""
    gradient = x / np.square(radii)
    length = np.linalg.norm(gradient, axis=1, keepdims=True)
    normal = gradient / length
    tangent = np.eye(len(radii)) - normal[:, :, None] * normal[:, None]
    shape = tangent @ np.diag(1 / np.square(radii)) @ tangent / length[:, :, None]
    return -shape[..., None] * normal[:, None, None]


def flat_bridges(rng, paths, steps, time, end):
    """From the origin, as (paths, steps + 1, len(end))."""
    walk = np.zeros((paths, steps + 1, len(end)))
    walk[:, 1:] = rng.normal(scale=(time / steps)**0.5, size=walk[:, 1:].shape).cumsum(axis=1)
    return walk - np.linspace(0, 1, steps + 1)[:, None] * (walk[:, -1:] - end)


def on_cylinder(flat, radius, turn=np.eye(3)):
    """The plane rolled up, turned and shifted. B at the origin's image is cylinder_form."""
    u, v = flat[..., 0] / radius, flat[..., 1]
    return np.stack([radius * np.cos(u), radius * np.sin(u), v], axis=-1) @ turn.T + [1, -2, 3]


def cylinder_form(radius, turn=np.eye(3)):
    return -np.einsum("i,j,k", turn[:, 1], turn[:, 1], turn[:, 0]) / radius


def random_torus(count, seed=1):
    """Points of the torus with radii 2 and 1, uniform by area."""
    u, v, keep = np.random.default_rng(seed).uniform(0, 2 * np.pi, (3, 3 * count))
    points = np.c_[(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)]
    return points[3 * keep < 2 * np.pi * (2 + np.cos(v))][:count]


def grid_of_squares(columns, rows, side):
    """Vertices in the plane z = 0, with x the faster, and two triangles for each square."""
    y, x = np.divmod(np.arange((columns + 1) * (rows + 1)), columns + 1)
    first = np.flatnonzero((x < columns) & (y < rows))[:, None]
    return (side * np.c_[x, y, 0.0 * x],
            np.r_[first + [0, 1, columns + 2], first + [0, columns + 2, columns + 1]])


def uneven_sphere(count, dimension, seed=0):
    """Random points of the unit sphere, five times as dense at one pole as at the other."""
    points = np.random.default_rng(seed).normal(size=(count, dimension + 1))
    points[:, 0] += 0.5
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def turn_into(coordinates, given):
    """Orthonormal rows, which take so many given coordinates into a larger space."""
    return np.linalg.qr(np.random.default_rng(0).normal(size=(coordinates, given)))[0].T


def sphere_form(x):
    return -np.multiply.outer(np.eye(3) - np.outer(x, x), x)


def torus_form(x):
    """B of the torus with the radii 2 and 1."""
    radius = np.hypot(*x[:2])
    normal, round_axis = x - 2 * np.r_[x[:2], 0] / radius, np.r_[-x[1], x[0], 0] / radius
    round_tube = np.cross(normal, round_axis)
    return -np.multiply.outer(np.outer(round_axis, round_axis) * (1 - 2 / radius)
                              + np.outer(round_tube, round_tube), normal)


def turned_form(form, turn):
    return np.einsum("ijk,ia,jb,kc->abc", form, turn, turn, turn)
