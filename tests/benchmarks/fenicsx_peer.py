"""python3 -m benchmarks.fenicsx_peer MESH.obj|sphere TIME DEPTH CACHE

What a FEniCSx user would write:
P2, one Cholesky factor for all words and steps, and Crank-Nicolson. The steps that bring the
error in time to 1e-5 are found from short runs, since that error falls like 1/steps². The time is
that of the set-up, with the forms already compiled, plus so many steps at the measured rate.
"""
import itertools
import json
import logging
import sys
import time

import numpy as np
import ufl
from cases.harness import faceted_sphere, read_obj
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc


def curved_sphere(count=2562):
    """Quadratic triangles on evenly spread points: 10,242 unknowns, good to about 1e-4."""
    points, cells = faceted_sphere(count)
    edges, index = np.unique(np.sort(cells[:, [1, 2, 0, 2, 0, 1]].reshape(-1, 2)), axis=0,
                             return_inverse=True)
    middles = points[edges].sum(axis=1)
    middles /= np.linalg.norm(middles, axis=1, keepdims=True)
    return np.vstack([points, middles]), np.hstack([cells, count + index.reshape(-1, 3)])


class Solver:
    def __init__(self, points, cells, cache):
        element = ufl.VectorElement("Lagrange", ufl.Cell("triangle", 3), cells.shape[1] // 3)
        surface = mesh.create_mesh(MPI.COMM_SELF, cells, points, ufl.Mesh(element))
        options = {"cache_dir": cache}
        space = fem.FunctionSpace(surface, ("Lagrange", 2), jit_params=options)
        u, v, normal = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.CellNormal(surface)

        def matrix(integrand):
            form = fem.form(integrand * ufl.dx(degree=4), jit_params=options)
            assembled = fem.petsc.assemble_matrix(form)
            assembled.assemble()
            return assembled

        self.mass, self.stiffness = matrix(u * v), matrix(ufl.dot(ufl.grad(u), ufl.grad(v)) / 2)
        self.drift = [matrix((v * u.dx(a) - u * v.dx(a)) / 2) for a in range(3)]
        self.pair = {(a, b): matrix((float(a == b) - normal[a] * normal[b]) * u * v / 2)
                     for a in range(3) for b in range(a + 1)}
        self.node = np.linalg.norm(space.tabulate_dof_coordinates() - points[0], axis=1).argmin()

    def run(self, step, steps, depth):
        """The levels at the first point, and the seconds that the steps alone took."""
        solver = PETSc.KSP().create(MPI.COMM_SELF)
        solver.setOperators(self.mass * (2 / step) + self.stiffness)
        solver.setType("preonly")
        solver.getPC().setType("cholesky")
        solver.getPC().setFactorOrdering("nd")
        solver.setUp()
        words = [word for n in range(depth + 1) for word in itertools.product(range(3), repeat=n)]
        now, middle = ({word: self.mass.createVecLeft() for word in words} for _ in range(2))
        now[()].set(1)
        middle[()].set(1)
        load, start = self.mass.createVecLeft(), time.perf_counter()
        for _, word in itertools.product(range(steps), words[1:]):
            self.mass.mult(now[word], load)
            load.scale(2 / step)
            self.drift[word[0]].multAdd(middle[word[1:]], load, load)
            if len(word) > 1:
                self.pair[max(word[:2]), min(word[:2])].multAdd(middle[word[2:]], load, load)
            solver.solve(load, middle[word])
            now[word].axpby(2, -1, middle[word])
        seconds = time.perf_counter() - start
        return [np.array([now[word][self.node] for word in words if len(word) == n])
                for n in range(depth + 1)], seconds


def main(path, duration, depth, cache):
    def set_up():
        return Solver(*(curved_sphere() if path == "sphere" else read_obj(path)), cache)

    set_up()
    start = time.perf_counter()
    solver = set_up()
    solver.run(duration, 0, depth)
    setting_up = time.perf_counter() - start

    # Crank-Nicolson rings at creases until its steps are short, so double until the order shows.
    steps, runs = 8, []
    while True:
        levels, seconds = solver.run(duration / steps, steps, depth)
        runs.append(levels)
        changes = [max(np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in zip(*pair))
                   for pair in zip(runs, runs[1:])]
        if changes and (changes[-1] < 3e-5 or path == "sphere"):
            break
        steps *= 2
    needed = int(np.ceil(steps * (changes[-1] / 3 / 1e-5)**0.5))
    print(json.dumps({"steps": needed, "seconds": setting_up + needed * seconds / steps,
                      "unknowns": solver.mass.size[0], "level_2": list(levels[2])}))


if __name__ == "__main__":
    logging.disable(logging.INFO)  # the form compiler's
    main(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
