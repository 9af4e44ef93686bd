"""python3 -m benchmarks.fenicsx_peer MESH.obj TIME DEPTH TERMS CACHE

FEniCSx with the best method that we know: P2, one Cholesky factor for all words, and our series in
time. It prints its seconds, without the imports and with the forms already compiled.
"""
import itertools
import json
import logging
import sys
import time

import numpy as np
import ufl
from cases.harness import read_obj
from dolfinx import fem, mesh
from mpi4py import MPI
from oracles.scipy_baseline import series_in_time
from petsc4py import PETSc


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

    def run(self, duration, depth, terms):
        """The levels at the first point."""
        z, unit, weights = series_in_time(duration, depth, terms)
        solver = PETSc.KSP().create(MPI.COMM_SELF)
        solver.setOperators(self.mass * z + self.stiffness)
        solver.setType("preonly")
        solver.getPC().setType("cholesky")
        solver.getPC().setFactorOrdering("amd")
        words = [word for n in range(depth + 1) for word in itertools.product(range(3), repeat=n)]
        older, newer, solved = ({word: self.mass.createVecLeft() for word in words}
                                for _ in range(3))
        load, sums = self.mass.createVecLeft(), {word: float(not word) for word in words}
        for k in range(terms):
            solved[()].set(unit[k])
            for word in words[1:]:
                self.mass.mult(newer[word], load)
                self.drift[word[0]].multAdd(solved[word[1:]], load, load)
                if len(word) > 1:
                    self.pair[max(word[:2]), min(word[:2])].multAdd(solved[word[2:]], load, load)
                solver.solve(load, solved[word])
                older[word].axpby(4 * z, -1, solved[word])
                older[word].axpy(-2, newer[word])
                sums[word] += weights[k] * solved[word][self.node]
            older, newer = newer, older
        return [[sums[word] for word in words if len(word) == n] for n in range(depth + 1)]


def main(path, duration, depth, terms, cache):
    Solver(*read_obj(path), cache)
    start = time.perf_counter()
    levels = Solver(*read_obj(path), cache).run(float(duration), int(depth), int(terms))
    print(json.dumps({"seconds": time.perf_counter() - start, "levels": levels}))


if __name__ == "__main__":
    logging.disable(logging.INFO)  # the form compiler's
    main(*sys.argv[1:])
