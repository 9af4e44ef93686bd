"""Draws the escape from a disc through a window: its mean time, and the chance to be inside."""
import sys

import numpy as np
from matplotlib.figure import Figure

import sigfem

WINDOW = 0.3  # half its angle

disc = sigfem.Solver(sigfem.Disc(), stops_where=f"x > cos({WINDOW})", depth=1, tolerance=1e-3)
mean = disc.solve(times=np.inf, points=[[0, 0]], time_letter="first", degree=8).fields[0]
starts = np.array([[-0.8, 0], [0, 0], [0.8, 0]])
inside = disc.solve(times=np.linspace(0.25, 10, 40), points=starts)

figure = Figure(figsize=(8.4, 3.5), layout="constrained")
left, right = figure.subplots(1, 2)
figure.colorbar(left.tricontourf(*mean.positions[:, :2].T, mean[1].clip(0), 12, cmap="viridis"),
                label="mean time to escape")
angles = np.linspace(-WINDOW, WINDOW)
left.plot(np.cos(angles), np.sin(angles), "C3", linewidth=4, clip_on=False)
for start, survival in zip(starts, inside.survival.T):
    line, = right.plot(inside.times, survival, label=f"from x = {start[0]}")
    left.plot(*start, "o", color=line.get_color(), markeredgecolor="white")
left.set(aspect=1)
left.set_axis_off()
right.set(xlabel="$t$", ylabel="survival", xlim=(0, 10), ylim=(0, 1))
right.legend(frameon=False)
figure.savefig(sys.argv[1], dpi=100)
