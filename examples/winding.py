"""Draws the law of the number of times that a Brownian loop in a ring winds round its hole."""
import sys

import numpy as np
from matplotlib.figure import Figure

import sigfem

SIDES, HOLE, START = 24, 0.3, [0.6, 0]

k = np.arange(SIDES)
circle = np.column_stack([np.cos(2 * np.pi * k / SIDES), np.sin(2 * np.pi * k / SIDES)])
ring = sigfem.Mesh(np.vstack([HOLE * circle, circle]),
                   np.column_stack([k, k + SIDES, np.roll(k, -1) + SIDES, np.roll(k, -1)]))
law = sigfem.law(ring, "-y/(x^2 + y^2)/(2*pi), x/(x^2 + y^2)/(2*pi), 0", period=1, times=[5, 20],
                 points=[START], end_point=START)
assert law.probabilities is not None

figure = Figure(figsize=(8.4, 3.2), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[1, 2])
left.fill(*circle.T, color="0.85")
left.fill(*(HOLE * circle).T, color="white")
left.plot(*START, "ko")
left.set(aspect=1)
left.set_axis_off()
for shift, time, chances in zip([-0.2, 0.2], law.times, law.probabilities[:, 0]):
    right.bar(law.values + shift, chances, 0.4, label=f"lifetime {time:g}")
right.set(xlabel="winding number", ylabel="probability", yscale="log", ylim=(1e-4, 1),
          xlim=(-5.6, 5.6), xticks=range(-5, 6))
right.legend(frameon=False)
figure.savefig(sys.argv[1], dpi=100)
