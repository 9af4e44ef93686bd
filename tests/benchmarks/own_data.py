"""What a user's arrays, coefficients in t and descriptors cost, on all cores."""
import sys
import time

import numpy as np
from cases.harness import find_mesh, read_obj
from cases.rough_meshes import area_of

from .common import PROGRAMS, Figure, in_turn

sys.path.insert(0, str(PROGRAMS / "python"))


def timer_of(call, *domain, **question):
    def timer():
        start = time.perf_counter()
        call(*domain, progress=False, **question)
        return time.perf_counter() - start

    return timer


def own_data():
    import sigfem
    vertices, faces = read_obj(find_mesh("bob_tri.obj"))
    bob = sigfem.Mesh(vertices, faces,
                      cell_data={"a": 1 + 0.5 * np.sin(3 * vertices[faces, 0].mean(axis=1))})
    last = area_of(vertices, faces) / 50
    usual = dict(times=last, points=0, field_depth=4)
    by_faces, smooth, plain, descriptors = in_turn(
        2, timer_of(sigfem.solve, bob, diffusion="a", **usual),
        timer_of(sigfem.solve, bob, diffusion="1 + 0.5*sin(3*x)", **usual),
        timer_of(sigfem.solve, bob, **usual),
        timer_of(sigfem.descriptors, bob, times=np.geomspace(last / 10, last, 5)))
    yield Figure("Bob: a diffusivity by faces, over a smooth formula", by_faces / smooth,
                 at_most=1.5, detail=f"{by_faces:.1f} s, against {smooth:.1f} s")
    yield Figure("Bob: descriptors at five times, over one point", descriptors / plain, at_most=4,
                 detail=f"{descriptors:.1f} s, against {plain:.1f} s")

    variance, call = "(0.2 + 0.1*{}*exp(-x))^2*x^2", dict(payoff="max(x - 1, 0)", field_depth=0)
    with_t, by_clock = in_turn(
        2, timer_of(sigfem.solve, sigfem.Box([(0, 4)]), diffusion=variance.format("t"), points=1,
                    **call),
        timer_of(sigfem.solve, sigfem.Box([(0, 4), (0, 1)]), drift="0, 1", one_form="1, 0",
                 diffusion=variance.format("y") + ", 0; 0, 0", points=[[1, 0]], **call))
    yield Figure("a call under local volatility: the clock axis over t", by_clock / with_t,
                 at_least=10, detail=f"{with_t:.2f} s, against {by_clock:.2f} s")
