"""Draws an invariant of the signature beside the heat kernel's signature, on a sheet that has a
fold on the left and a bump on the right."""
import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import Delaunay

import sigfem

TIME = 0.03

# The fold keeps all lengths within the sheet, and the bump does not.
s, y = np.repeat(np.linspace(-2, 2, 61), 31), np.tile(np.linspace(-1, 1, 31), 61)
slope = 1.2 * (np.tanh(-5 * (s + 0.9)) + 1) / 2
x, z = (np.cumsum(part.reshape(61, 31), axis=0).ravel() / 15
        for part in (np.cos(slope), np.sin(slope)))
vertices = np.c_[x, y, z + 0.35 * np.exp(-((s - 0.9)**2 + y**2) / 0.1)]
faces = Delaunay(np.c_[s + 1e-6 * y, y]).simplices
faces = faces[np.ptp(s[faces], axis=1) > 0]

found = sigfem.descriptors((vertices, faces), depth=2, times=TIME, tolerance=0.05)
drift, heat = (found.values[:, found.names.index(f"{name} at {TIME}")]
               for name in ("norm 1", "heat kernel"))

inner = faces[((np.abs(s) < 1.65) & (np.abs(y) < 0.65))[faces].all(axis=1)]  # clear of the rim
figure = Figure(figsize=(9, 2.9), layout="constrained")
for place, (title, values) in enumerate([("norm 1 of the expected signature", drift),
                                         ("the heat kernel's signature", heat)]):
    axes = figure.add_subplot(1, 2, place + 1, projection="3d", title=title)
    sheet = axes.plot_trisurf(*vertices.T, triangles=inner, cmap="viridis", antialiased=False)
    sheet.set_array(values[inner].mean(axis=1))
    sheet.autoscale()
    axes.set_box_aspect(np.ptp(vertices, axis=0), zoom=1.5)
    axes.view_init(30, -100)
    axes.set_axis_off()
    figure.colorbar(sheet, shrink=0.7)
figure.savefig(sys.argv[1], dpi=100)
