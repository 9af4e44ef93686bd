"""Fits a drift on the sphere to tracks of unequal lengths, and draws some of them and the fit."""
import sys

import numpy as np
from matplotlib.figure import Figure

import sigfem

PULL, SPIN, STEP, SUBSTEPS, TRACKS = 1.5, 2.0, 0.02, 10, 500

random = np.random.default_rng(0)
nodes = [random.normal(size=(TRACKS, 3))]
for _ in range(50 * SUBSTEPS + 1):
    x = nodes[-1] = nodes[-1] / np.linalg.norm(nodes[-1], axis=1, keepdims=True)
    drift = np.cross([0, 0, SPIN], x) + [0, 0, PULL]
    move = drift * STEP / SUBSTEPS + random.normal(0, np.sqrt(STEP / SUBSTEPS), x.shape)
    nodes.append(x + move - x * np.sum(x * move, axis=1, keepdims=True))
tracks = [path[:random.integers(11, 52)] for path in np.stack(nodes[::SUBSTEPS], axis=1)]

fit = sigfem.fit(sigfem.Sphere(), tracks, step=STEP, constants={"pull": 0, "spin": 0},
                 drift="-spin*y, spin*x, pull")
print(fit)

figure = Figure(figsize=(8.4, 3.6), layout="constrained")
left, right = figure.subplots(1, 2)
turn = np.linspace(0, 2 * np.pi, 200)
circle = np.array([np.cos(turn), np.sin(turn)])
left.fill(*circle, color="0.93")
for track in [track for track in tracks if (track[:, 1] < 0).all()][:16]:
    line, = left.plot(track[:, 0], track[:, 2], linewidth=0.8)
    left.plot(track[0, 0], track[0, 2], ".", color=line.get_color())
left.set(aspect=1)
left.set_axis_off()
centre = np.array([list(fit.constants.values())]).T
right.fill(*(centre + 2.448 * np.linalg.cholesky(fit.covariance) @ circle), alpha=0.25,
           label="95% region")
right.plot(*centre, "C0o", label="fit")
right.plot(PULL, SPIN, "k+", markersize=12, label="truth")
right.set(xlabel="pull", ylabel="spin", aspect=1)
right.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
figure.savefig(sys.argv[1], dpi=100)
