"""A user's own Monte Carlo, for docs/tutorial.md: random walks on the peanut, as a .npy file."""
import sys

import numpy as np
from scipy.spatial import KDTree

PATHS, STEPS, TIME, START = 10000, 100, 0.2, [0.8, -0.5, 0.72]

with open(sys.argv[1]) as file:
    rows = [line.split() for line in file]
vertices = np.array([row[1:] for row in rows if row[0] == "v"], float)
corners = vertices[np.array([row[1:] for row in rows if row[0] == "f"], int) - 1]
normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
normals /= np.linalg.norm(normals, axis=1, keepdims=True)
centres = KDTree(corners.mean(axis=1))

# Each step is Gaussian in space, and is then dropped onto the plane of the nearest face.
rng = np.random.default_rng(0)
walks = np.empty((PATHS, STEPS + 1, 3))
x = np.tile(START, (PATHS, 1))
for step in range(STEPS + 1):
    face = centres.query(x)[1]
    heights = np.sum((x - corners[face, 0]) * normals[face], axis=1, keepdims=True)
    walks[:, step] = x - heights * normals[face]
    x = walks[:, step] + rng.normal(scale=(TIME / STEPS)**0.5, size=x.shape)
np.save(sys.argv[2], walks)
