"""Writes meshes/membrane.ply: a bean with a band of slow diffusion, and a patch beyond that."""
import sys

import numpy as np
from scipy.spatial import ConvexHull

k = np.arange(900) + 0.5
height, angle = 1 - 2 * k / len(k), np.pi * (1 + 5**0.5) * k
x, y, z = height, np.sqrt(1 - height**2) * np.cos(angle), np.sqrt(1 - height**2) * np.sin(angle)
faces = ConvexHull(np.c_[x, y, z]).simplices
vertices = np.c_[1.7 * x, y * (0.7 + 0.3 * x**2), z * (0.7 + 0.3 * x**2) + 0.4 * x**2]

centres = vertices[faces].mean(axis=1)
is_slow = (np.abs(centres[:, 0]) < 0.3) & (centres[:, 2] > -0.3)
is_patch = np.linalg.norm(centres - [1.2, -0.6, 0.45], axis=1) < 0.3
with open(sys.argv[1], "w") as file:
    file.write(f"ply\nformat ascii 1.0\nelement vertex {len(vertices)}\nproperty float x\n"
               f"property float y\nproperty float z\nelement face {len(faces)}\n"
               "property list uchar int vertex_indices\nproperty float diffusivity\n"
               "property uchar patch\nend_header\n")
    np.savetxt(file, vertices, "%.5f")
    diffusivity = np.where(is_slow, 0.05, 1)
    np.savetxt(file, np.c_[np.full(len(faces), 3), faces, diffusivity, is_patch], "%g")
