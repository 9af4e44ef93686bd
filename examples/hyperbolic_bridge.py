"""Draws where a bridge in Poincaré's disc spends its time, beside its geodesic and its chord."""
import sys

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.tri import LinearTriInterpolator, Triangulation

import sigfem

END, LIFETIME, STEPS = np.array([0.55, 0.45]), 0.4, 24

# The heat kernel from the end point, at each step. The start is its mirror image.
kernels = sigfem.solve(sigfem.Disc(0.95), metric="4/(1 - x^2 - y^2)^2", depth=1, tolerance=1e-2,
                       points=[[0, 0.3]], end_point=END, method="heat kernel",
                       times=LIFETIME * np.arange(4, STEPS - 3) / STEPS).fields
x, y = np.meshgrid(*[np.linspace(-0.95, 0.95, 400)] * 2, indexing="ij")
log_p = np.array([LinearTriInterpolator(Triangulation(*one.positions[:, :2].T), one["log_p"])(x, y)
                  .filled(-np.inf) for one in kernels])
densities = np.exp(log_p + log_p[::-1, ::-1])
density = (densities / densities.max(axis=(1, 2), keepdims=True)).max(axis=0)

figure = Figure(figsize=(4.4, 4.4), layout="constrained")
axes = figure.subplots(subplot_kw={"aspect": 1})
axes.imshow(np.where(density > 0.01, density, np.nan).T, origin="lower", cmap="Blues", vmax=1.4,
            extent=(-0.95, 0.95, -0.95, 0.95))
axes.add_patch(Circle((0, 0), 1, fill=False))
centre = (1 + END @ END) / (2 * END[1])  # of the circle that meets the rim at right angles
across = np.linspace(-END[0], END[0])
axes.plot(across, centre - np.sqrt(centre**2 - 1 - across**2), "C3", label="geodesic")
axes.plot(across[[0, -1]], [END[1]] * 2, "ko--", linewidth=1, label="chord")
axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.12), frameon=False)
axes.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02))
axes.set_axis_off()
figure.savefig(sys.argv[1], dpi=100)
