"""What derivatives and gradients cost, on all cores."""
import sys

import numpy as np
from cases.harness import find_mesh

from .chains import quietly
from .common import PROGRAMS, Figure, in_turn, released_program, timed_program

# A step of calibration: the loss and its gradient by the 52 weights of a drift on a torus.
NETWORK = """
import sys, time, warnings
sys.path.insert(0, sys.argv[1])
import numpy as np, sigfem, torch
warnings.simplefilter("ignore")
u, v = 2 * np.pi * np.mgrid[:48, :24].reshape(2, -1) / [[48], [24]]
vertices = np.c_[(1 + 0.4 * np.cos(v)) * np.cos(u), (1 + 0.4 * np.cos(v)) * np.sin(u),
                 0.4 * np.sin(v)]
grid = np.arange(len(u)).reshape(48, 24)
a, b, c, d = (np.roll(grid, shift, (0, 1)).ravel() for shift in [(0, 0), (1, 0), (1, 1), (0, 1)])
mesh = sigfem.Mesh(vertices, np.r_[np.c_[a, b, c], np.c_[a, c, d]])
question = dict(depth=3, times=0.5, points=vertices[::150], refinements=0, progress=False)
weights = 0.4 * np.random.default_rng(0).normal(size=52)

def network(w, x, tanh):
    return tanh(x @ w[:21].reshape(3, 7) + w[21:28]) @ w[28:49].reshape(7, 3) + w[49:]

def by_differences():
    def loss(w):
        return (solver.solve(drift=lambda x: network(w, x, np.tanh)).values**2).sum()
    first = loss(weights)
    return [(loss(weights + step) - first) / 1e-4 for step in 1e-4 * np.eye(52)]

def by_the_adjoint():
    w = torch.tensor(weights, requires_grad=True)
    model({"b": network(w, torch.as_tensor(vertices), torch.tanh)}).square().sum().backward()
    return w.grad.tolist()

if hasattr(sigfem, "torch"):
    step, model = by_the_adjoint, sigfem.torch.function(mesh, drift="b", **question)
else:
    step, solver = by_differences, sigfem.Solver(mesh, field_depth=0, **question)
step()  # an optimiser takes many, and the first also loads libraries
weights *= 1.01
start, gradient = time.perf_counter(), step()
print(time.perf_counter() - start, *gradient)
"""


def derivative_cost():
    """Spot at depth 4, with a diffusivity on each face. No solve has the factors of another."""
    import sigfem
    path, names = find_mesh("spot.obj"), ["k", "p", "q", "r"]
    question = dict(diffusion="k*a*(1 + p*x^2 + q*y^2 + r*z^2)", times=0.1, field_depth=0,
                    constants=dict(zip(names, [1.1, 0.3, 0.2, 0.1])),
                    cell_data={"a": np.random.default_rng(0).uniform(0.9, 1.1, 5856)})
    as_it_stands = dict(refinements=0, points=[f"vertex {350 * k}" for k in range(8)])
    for kind, mesh in ("default", {}), ("fixed", as_it_stands):
        def solve(**more):
            return quietly(sigfem.solve, sigfem.Mesh(path), **question, **mesh, **more)

        def gradient():
            result = solve()[1]
            return quietly(lambda progress: result.gradient(1))[0]

        plain, back, one, four = in_turn(2, lambda: solve()[0], gradient,
                                         lambda: solve(derivatives=names[:1])[0],
                                         lambda: solve(derivatives=names)[0])
        yield Figure(f"{kind} mesh: a gradient for all faces, in solves", back / plain, at_most=4,
                     detail=f"{back:.2f} s, against {plain:.2f} s")
        yield Figure(f"{kind} mesh: each further constant, in solves", (four - one) / 3 / plain,
                     at_most=1, detail=f"{one:.2f} s in all with one, and {four:.2f} s with four")


def network_step():
    """Ours takes the network at the vertices, so the two gradients differ by an interpolation."""
    (old, *theirs), (new, *ours) = (
        map(float, timed_program(sys.executable, "-c", NETWORK, folder / "python")[1].split())
        for folder in (released_program("0.3.0").parent, PROGRAMS))
    gap = np.linalg.norm(np.subtract(ours, theirs)) / np.linalg.norm(theirs)
    yield Figure("a step by differences round 0.3.0, over ours", old / new, at_least=30,
                 detail=f"{new:.2f} s, against {old:.0f} s; the gradients differ by {gap:.0e}")
