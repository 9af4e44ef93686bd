"""Matches the vertices of a five-armed star to those of another pose, by their descriptors."""
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.transform import Rotation

import sigfem

Array = NDArray[np.float64]
ARMS = Rotation.from_euler("zy", [[0, 10], [70, -20], [150, 25], [215, 0], [290, -15]],
                           degrees=True).apply([1, 0, 0])
LENGTHS, WIDTHS = np.array([1.5, 1.2, 1, 0.8, 1.3]), np.array([0.3, 0.25, 0.35, 0.3, 0.4])


def star(seed: int, bends: Array) -> tuple[Array, Array, Array]:
    """The vertices at rest and with the arms bent by these angles, and the faces. Each seed has
    other vertices."""
    k = np.arange(1500) + 0.5
    z, angle = 1 - 2 * k / len(k), np.pi * (1 + 5**0.5) * k
    rays = Rotation.random(random_state=seed).apply(
        np.c_[np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z])
    reaches = np.exp((rays @ ARMS.T - 1) / WIDTHS**2)
    posed = rest = rays * (0.6 + reaches @ LENGTHS)[:, None]
    for arm, reach, bend in zip(ARMS, reaches.T, bends):
        turns = Rotation.from_rotvec(np.outer(bend * reach, np.cross(arm, [0, 0, 1])))
        posed = 0.6 * arm + turns.apply(posed - 0.6 * arm)
    return rest, posed, ConvexHull(rays).simplices


def features(vertices: Array, faces: Array) -> tuple[Array, list[str]]:
    found = sigfem.descriptors((vertices, faces), times=[0.03, 0.1, 0.3, 1], progress=False)
    return (found.values - found.values.mean(axis=0)) / found.values.std(axis=0), found.names


rest, _, faces = star(0, np.zeros(5))
first, names = features(rest, faces)
is_heat = np.array(["heat" in name for name in names])
for size in 0, 0.3, 0.8:
    other_rest, posed, other_faces = star(1, size * np.array([1, -1, 0.7, 1, -0.6]))
    second = features(posed, other_faces)[0]
    shares = []
    for columns in ~is_heat, is_heat, np.ones_like(is_heat):
        matches = KDTree(second[:, columns]).query(first[:, columns])[1]
        shares.append(np.mean(np.linalg.norm(other_rest[matches] - rest, axis=1) < 0.2))
    print("arms bent by {}: invariants {:.0%}, heat kernel {:.0%}, both {:.0%}".format(
        size, *shares))
