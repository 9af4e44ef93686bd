"""Writes the mesh of a peanut, whose curvature has both signs, to an OBJ file."""
import sys

import numpy as np
from scipy.spatial import ConvexHull

VERTICES = 1200

# An even lattice on the sphere gives the triangles. Its points are then stretched along x, and
# drawn in at the waist.
k = np.arange(VERTICES) + 0.5
x, angle = 1 - 2 * k / VERTICES, np.pi * (1 + 5**0.5) * k
sphere = np.c_[x, np.sqrt(1 - x**2) * np.cos(angle), np.sqrt(1 - x**2) * np.sin(angle)]
faces = ConvexHull(sphere).simplices
waist = 0.8 + 0.85 * x**2
with open(sys.argv[1], "w") as file:
    np.savetxt(file, sphere * np.c_[np.full_like(x, 1.7), waist, waist], "v %.6f %.6f %.6f")
    np.savetxt(file, faces + 1, "f %d %d %d")
