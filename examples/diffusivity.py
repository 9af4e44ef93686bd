"""Finds a diffusivity on each face of a surface again, from expected signatures at 60 starts."""
import sys
import warnings
from typing import Any

import numpy as np
import torch
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

import sigfem

VERTICES, STARTS, STEPS, SMOOTHING = 400, 60, 120, 0.01


def spiral(count: int) -> Any:
    """Points that lie evenly on the unit sphere."""
    z, turn = np.linspace(-1, 1, 2 * count + 1)[1::2], np.pi * (3 - 5**0.5) * np.arange(count)
    return np.c_[np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z]


hull = ConvexHull(spiral(VERTICES))
vertices, faces = hull.points * [1.5, 1, 1], hull.simplices
mesh, centres = sigfem.Mesh(vertices, faces), vertices[faces].mean(axis=1)
starts = np.argmax(spiral(STARTS) @ hull.points.T, axis=1)
question: dict[str, Any] = dict(diffusion="a", depth=3, times=[0.05, 0.2], progress=False,
                                points=[f"vertex {k}" for k in starts])

# The data come from a finer mesh than the model's: a fast patch and a slow band.
truth = np.where(np.linalg.norm(centres - [0.6, -0.85, 0.3], axis=1) < 0.55, 2.0, 1.0)
truth[np.abs(centres[:, 0] + 0.6 + 0.3 * centres[:, 2]) < 0.25] = 0.5
data = torch.as_tensor(
    sigfem.solve(mesh, cell_data={"a": truth}, tolerance=1e-3, **question).values[..., 1:])
sizes = data.square().mean(dim=1, keepdim=True).sqrt()

warnings.filterwarnings("ignore", "the mesh is fixed")  # which keeps the loss smooth
model = sigfem.torch.function(mesh, refinements=0, **question)
logarithm = torch.zeros(len(faces), dtype=torch.float64, requires_grad=True)
optimiser = torch.optim.Adam([logarithm], lr=0.05)
for step in range(STEPS):
    optimiser.zero_grad()
    misfit = ((model({"a": logarithm.exp()})[..., 1:] - data) / sizes).square().mean()
    jumps = logarithm[:, None] - logarithm[torch.as_tensor(hull.neighbors).long()]
    (misfit + SMOOTHING * jumps.abs().mean()).backward()
    optimiser.step()
found = logarithm.detach().exp().numpy()
print(f"The mean error of log a has gone from {np.abs(np.log(truth)).mean():.3f} "
      f"to {np.abs(np.log(found / truth)).mean():.3f}.")

figure = Figure(figsize=(8.4, 2.9), layout="constrained")
front, seen = hull.equations[:, 1] < 0, starts[vertices[starts, 1] < 0]
for axes, title, values in zip(figure.subplots(1, 2), ["truth", "found"], [truth, found]):
    colours = axes.tripcolor(vertices[:, 0], vertices[:, 2], faces[front], cmap="coolwarm",
                             facecolors=np.log2(values[front]), vmin=-1.2, vmax=1.2)
    axes.plot(vertices[seen, 0], vertices[seen, 2], "k.")
    axes.set(aspect=1, title=title)
    axes.set_axis_off()
figure.colorbar(colours, label="log$_2$ of the diffusivity", shrink=0.8)
figure.savefig(sys.argv[1], dpi=100)
