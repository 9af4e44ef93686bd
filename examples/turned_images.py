"""Turned copies of one image are a closed curve in the space of pixels. Draws that curve, and the
distance along it, which the distance between pixels is not."""
import sys

import numpy as np
from matplotlib.figure import Figure

import sigfem

y, x = np.meshgrid(np.linspace(-1, 1, 24), np.linspace(-1, 1, 24), indexing="ij")
angles = np.sort(np.random.default_rng(1).uniform(0, 2 * np.pi, 2000))
cosine, sine = np.cos(angles)[:, None, None], np.sin(angles)[:, None, None]
u, v = cosine * x + sine * y, cosine * y - sine * x
images = np.exp(-(u - 0.3)**2 / 0.2 - v**2 / 0.04) + np.exp(-((u + 0.3)**2 + (v - 0.4)**2) / 0.05)
pixels = images.reshape(len(images), -1)

solver = sigfem.Solver(sigfem.PointCloud(pixels))
motion = solver.solve(times=30, depth=2, tolerance=0.05)
print("dimension", motion.report["mesh"]["dimension"], motion.report["principal_components"])
others = np.arange(100, len(images), 120)
along = solver.distance(points=others, end_point=0).distance

figure = Figure(figsize=(9, 4.2), layout="constrained")
grid = figure.add_gridspec(2, 8, height_ratios=[1, 3])
for k in range(8):
    figure.add_subplot(grid[0, k], xticks=[], yticks=[]).imshow(images[250 * k], cmap="gray_r")
fields = motion.fields[0]
centred = fields.positions - fields.positions.mean(axis=0)
curve = figure.add_subplot(grid[1, :4], projection="3d", xticks=[], yticks=[], zticks=[])
dots = curve.scatter(*np.linalg.svd(centred, full_matrices=False)[2][:3] @ centred.T, s=6,
                     c=(fields[1, 2] - fields[2, 1]) / 2, cmap="coolwarm")
figure.colorbar(dots, label="expected area")
lengths = figure.add_subplot(grid[1, 4:], xlabel="the turn, in degrees", ylabel="distance")
turns = np.degrees(angles[others] - angles[0])
lengths.plot(turns, along, "o", label="along the cloud")
lengths.plot(turns, np.linalg.norm(pixels[others] - pixels[0], axis=1), "o", label="between pixels")
lengths.legend(loc="center", bbox_to_anchor=(0.5, 0.35))
figure.savefig(sys.argv[1], dpi=100)
