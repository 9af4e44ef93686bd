"""Seeded meshes of the kinds that defeat uniform refinement. Each is (vertices, triangles)."""
import numpy as np
from scipy.spatial import ConvexHull, Delaunay


def slivers(random):
    """A prism over an ellipse as CAD exports it: long thin sides, and caps that are fans."""
    count = int(random.integers(30, 90))
    angles = 2 * np.pi * (np.arange(count) + random.uniform(-0.4, 0.4, count)) / count
    rim = np.stack([random.uniform(1, 2) * np.cos(angles), np.sin(angles), 0 * angles], axis=1)
    vertices = np.concatenate([rim, rim + [0, 0, random.uniform(0.2, 3)]])
    faces = []
    for i in range(count):
        j = (i + 1) % count
        faces += [(i, j, count + j), (i, count + j, count + i)]
        if i > 0 and j > 0:
            faces += [(0, j, i), (count, count + i, count + j)]
    return vertices, np.array(faces)


def saddles(random):
    """A patch of steep hills, whose vertices have angles of up to some 4π."""
    flat = np.concatenate([random.uniform(0.05, 0.95, (30, 2)), [[0, 0], [1, 0], [0, 1], [1, 1]]])
    return np.column_stack([flat, random.uniform(-0.25, 0.25, len(flat))]), Delaunay(flat).simplices


def noise(random):
    """A scan of a sphere: uneven triangles, with noise of a third of their size."""
    points = random.normal(size=(300, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    return points * random.normal(1, 0.03, (len(points), 1)), ConvexHull(points).simplices


def voxels(random):
    """The faces of a heap of cubes, which falls away from one corner and so is a manifold."""
    heights = random.integers(0, 2, (5, 5)).cumsum(axis=0).cumsum(axis=1) // 2
    filled = np.pad(np.arange(heights.max() + 1) <= heights[:, :, None], 1)
    numbers, faces = {}, []
    for axis, across in enumerate(np.eye(3, dtype=int)):
        u, v = np.roll(across, 1), np.roll(across, 2)
        for cube in np.argwhere(np.diff(filled, axis=axis)):
            a, b, c, d = (numbers.setdefault(tuple(cube + across + step), len(numbers))
                          for step in (0, u, u + v, v))
            faces += [(a, b, c), (a, c, d)]
    return np.array(list(numbers), float), np.array(faces)


KINDS = slivers, saddles, noise, voxels


def area_of(vertices, faces):
    a, b, c = vertices[faces.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def sharpest_saddle(vertices, faces):
    """The vertex with the largest sum of angles."""
    sums = np.zeros(len(vertices))
    for shift in range(3):
        here, ahead, behind = np.roll(faces, shift, axis=1).T
        u, v = vertices[ahead] - vertices[here], vertices[behind] - vertices[here]
        np.add.at(sums, here, np.arctan2(np.linalg.norm(np.cross(u, v), axis=1), (u * v).sum(1)))
    return int(sums.argmax())


def write_obj(path, vertices, faces):
    path.write_text("".join([*(f"v {x!r} {y!r} {z!r}\n" for x, y, z in vertices.tolist()),
                             *(f"f {a} {b} {c}\n" for a, b, c in (faces + 1).tolist())]))
    return path


def fans_of_needles(random, count=25):
    """The unit square, in two uneven fans from one corner."""
    right, top = (np.arange(count) + np.c_[[0, 0], random.uniform(-0.49, 0.49, (2, count - 1))])
    vertices = [(0, 0, 0), (1, 1, 0), *((1, y / count, 0) for y in right),
                *((x / count, 1, 0) for x in top)]
    faces = [(0, k + 2, k + 3 if (k + 1) % count else 1) for k in range(2 * count)]
    return np.array(vertices), np.array(faces)


def drift_in_the_square(points, time):
    """Level 1 of reflected motion from each point of the unit square, by its cosine series."""
    waves = np.pi * np.arange(1, 99, 2)
    decays = 4 / waves**2 * np.exp(-waves**2 * time / 2)
    return 0.5 - points - np.cos(points[..., None] * waves) @ decays
