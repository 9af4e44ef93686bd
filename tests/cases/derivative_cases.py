"""Small problems with constants in every kind of coefficient, on every kind of domain."""
import sys
from pathlib import Path

import numpy as np
from harness import SIGFEM, faceted_sphere

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402

CONSTANTS = {"k": 0.6, "s": 0.8}
# The same, with one that makes some coefficient 0 or 1, which the solver then leaves out.
AT_ZERO = {"k": 0.0, "s": 1.0}


def patch(side):
    """The vertices and the triangles of a bent square."""
    x, y = np.mgrid[0:1:side * 1j, 0:1:side * 1j].reshape(2, -1)
    corner = (np.arange(side - 1)[:, None] * side + np.arange(side - 1)).ravel()
    return (np.c_[x, y, 0.3 * x * y], np.r_[np.c_[corner, corner + side, corner + 1],
                                            np.c_[corner + 1, corner + side, corner + side + 1]])


def with_arrays(vertices, faces, random):
    return sigfem.Mesh(vertices, faces,
                       point_data={"f": random.uniform(0.5, 1.5, len(vertices)),
                                   "wind": random.normal(size=(len(vertices), 3)) / 3},
                       cell_data={"a": random.uniform(0.5, 1.5, len(faces))})


def graph(random, speed=1):
    rates = speed * random.random((9, 9)) * (random.random((9, 9)) < 0.5)
    rates[np.arange(9), np.arange(1, 10) % 9] += speed / 2
    positions = np.c_[np.linspace(-1, 1, 9), random.normal(size=9) / 2]
    return sigfem.Graph(positions, rates, point_data={"f": random.uniform(0.5, 1.5, 9)})


def cases(random):
    """By name: a domain, and the keywords of a solve on a fixed mesh."""
    ball, sheet = with_arrays(*faceted_sphere(20), random), with_arrays(*patch(4), random)
    line, square = sigfem.Box([(-1, 2)]), sigfem.Box([(-1, 1), (0, 1.5)])
    on_line = dict(points=[0.2, 1.1], refinements=2)
    in_square = dict(points=[[0.1, 0.6]], refinements=0, degree=4)
    on_sphere = dict(points=[[0.48, 0.36, 0.8]], refinements=0, degree=4)
    on_mesh = dict(points=["vertex 5", "vertex 10"], refinements=0)
    free = dict(points=[[0.3, 0.5], [1, 0.2]])
    turns = np.array([[[0, 1], [-1, 0]], [[1j, 0], [0, -0.5j]]])
    return {
        "gradient drift": (sigfem.Sphere(), dict(on_sphere, drift="0, s*y, k")),
        "turning drift": (sigfem.Sphere(), dict(on_sphere, drift="-k*y, k*x, s*x*y", depth=5)),
        "scalar diffusion": (sigfem.Sphere(), dict(on_sphere, diffusion="s + k*z^2")),
        "matrix diffusion": (square, dict(in_square, diffusion="s + x^2, k*y/3; k*y/3, 1")),
        "degenerate diffusion": (square, dict(in_square, diffusion="0, 0; 0, s",
                                              drift="y*(1 - x^2), -k*x")),
        "strong drift": (line, dict(on_line, refinements=0, diffusion="s/30", drift="1 - k*x")),
        "conformal metric": (sigfem.Sphere(), dict(on_sphere, metric="s*exp(k*z)", payoff="2 + x")),
        "matrix metric": (square, dict(in_square, metric="s + x^2, k*y/3; k*y/3, 1", drift="k, 0")),
        "form": (square, dict(in_square, one_form="k*y, s*x^2, k*x; d(sin(k*x) + s*y)")),
        "ito": (square, dict(in_square, one_form="1, k*x", diffusion="s", integrals="ito",
                             time_letter="first")),
        "lead-lag": (line, dict(on_line, one_form="s + k*x", integrals="lead-lag",
                                time_letter="last")),
        "weights": (line, dict(on_line, killing_rate="k*x^2", payoff="max(x - k, 0) + s")),
        "walls": (line, dict(on_line, boundary="stopped", payoff="s + k*(x >= 2)", drift="k",
                             killing_rate="s", times=[0.3, np.inf])),
        "target": (sigfem.Disc(), dict(points=[[0.1, 0.2]], refinements=0, degree=2, times=np.inf,
                                       target="x > 0.5", payoff="k*y + s", diffusion="1 + k*x^2")),
        "density": (line, dict(refinements=2, start_density="exp(-k*x^2)", metric="s + x^2")),
        "stationary": (square, dict(refinements=0, degree=4, start_density="stationary",
                                    drift="-k*x + y, -s*x", killing_rate="k*y")),
        "in time": (line, dict(on_line, drift="k*t - x", diffusion="s + t", killing_rate="k*t*x",
                               payoff="1 + s*x", tolerance=1e-8)),
        "bridge": (sigfem.Sphere(), dict(on_sphere, end_point=[0, 0.6, 0.8], diffusion="s",
                                         drift="-k*y, k*x, 0")),
        "weighted bridge": (line, dict(on_line, end_point=0.7, killing_rate="k*x^2",
                                       payoff="s + x", drift="k*x")),
        "development": (square, dict(in_square, matrices=[turns, turns / 2], drift="k*y, 0",
                                     metric="s", payoff="1 + k*x", boundary="stopped")),
        "developed bridge": (square, dict(in_square, matrices=turns, end_point=[0.3, 0.8],
                                          diffusion="s", one_form="1, k*x; 0, 1")),
        "cells": (ball, dict(on_mesh, diffusion="s*a", drift="wind", payoff="f^k")),
        "creases": (ball, dict(on_mesh, diffusion="a, k/4, 0; k/4, s*f, 0; 0, 0, 1")),
        "arrays": (sheet, dict(on_mesh, metric="s*f", killing_rate="k*a", payoff="f + wind_x",
                               one_form="d(k*f); wind_x, wind_y, a", boundary="stopped")),
        "functions": (sigfem.Sphere(), dict(
            on_sphere, drift=lambda x, k: np.sin(k * x[:, ::-1]), payoff=lambda x, s: s + x[:, 0],
            diffusion=lambda x, **given: given["s"] + given["k"] * x[:, 2]**2)),
        "graph": (graph(random), dict(points=["vertex 0", "vertex 4"], killing_rate="k*f",
                                      payoff="s + f*x", one_form="k*y, 1, s*x; s, 0", depth=4)),
        "stiff graph": (graph(random, 1e5), dict(start_density="exp(k*x)*f", killing_rate="s*f",
                                                 one_form="0, 0, k*y", tolerance=1e-8)),
        "absorbing graph": (graph(random), dict(points=["vertex 4"], target="x > 0.9", times=np.inf,
                                                killing_rate="k*f", payoff="s*f")),
        "graph's bridge": (graph(random), dict(points=["vertex 0"], end_point="vertex 3",
                                               one_form="k*y, s; 1, 0", killing_rate="k*f",
                                               payoff="s*f")),
        "polynomial": (sigfem.Space(2), dict(free, drift="k*y, 1 - s*y", payoff="k*x^2 + y",
                                             diffusion="y + k*x^2, 0; 0, s*y", killing_rate="k*s",
                                             one_form="k*y, s, k; 1, 0")),
        "jumps": (sigfem.Space(2), dict(free, jump_rate="k + s", jump_mean="k, s*t",
                                        drift="-k*x, t", jump_covariance="s, 0; 0, s",
                                        one_form="k, 1; s, 0")),
        "stationary moments": (sigfem.Space(1), dict(drift="k - 300*s*x", diffusion="s + k*x^2",
                                                     start_density="stationary")),
        "affine function": (sigfem.Space(2), dict(free, drift=lambda x, k, s: s - k * x[:, ::-1])),
        "rotating sphere": (sigfem.Sphere(dimension=4), dict(
            points=[[0.6, 0, 0.8, 0, 0]], drift="-k*x2, k*x1, -s*x4, s*x3, 0")),
        "idle drift": (sigfem.Sphere(), dict(on_sphere, constants=AT_ZERO, drift="k, 0, 0",
                                             diffusion="s")),
        "idle weights": (line, dict(on_line, constants=AT_ZERO, killing_rate="k", payoff="s",
                                    one_form="1, k")),
        "idle power": (sigfem.Box([(1, 2)]), dict(points=1.4, refinements=2, constants=AT_ZERO,
                                                  diffusion="s*x^k")),
        "idle bridge": (line, dict(on_line, constants=AT_ZERO, end_point=0.7, killing_rate="k",
                                   payoff="s")),
    }


def solve(domain, keywords, **others):
    own = {"depth": 3, "times": [0.2, 0.3], "tolerance": 1e-10, "constants": CONSTANTS,
           "field_depth": 0, "progress": False, **keywords, **others}
    if "matrices" in own:
        return sigfem.characteristic(domain, own.pop("matrices"), **own)
    return sigfem.solve(domain, **own)
