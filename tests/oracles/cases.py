"""The cases of tests/reference. Each has two resolutions, whose gap is the table's accuracy."""
from math import atan2, inf, pi
from pathlib import Path

from . import collocation, disc, galerkin, hadamard, polyhedron
from .bases import FourierModes, SphericalHarmonics, ThreeSpherePolynomials
from .problem import Case, Problem
from .shapes import CIRCLE, FLAT_TORUS, SPHERE, THREE_SPHERE, TORUS, Box, MeshFile, StoppedDisc

REFERENCE = Path(__file__).resolve().parents[1] / "reference"

# The inverse metric of the torus has 1/(2 + cos v), whose modes fall only like 0.27^k. So its
# rules need more spare nodes, though fewer where the basis is large already.
TORUS_SPARE_NODES, TORUS_BRIDGE_SPARE_NODES = 24, 16

MOTIONS = [
    Case(name="circle_motion", title="Brownian motion on the unit circle.",
         problem=Problem(shape=CIRCLE, depth=8, times=[1], points=[(0.7,)]),
         method=galerkin.solve, coarse=FourierModes((9,)), fine=FourierModes((11,))),
    Case(name="flat_torus_motion", title="Brownian motion on the flat torus in R^4.",
         problem=Problem(shape=FLAT_TORUS, depth=4, times=[1], points=[(0.4, 0.9)]),
         method=galerkin.solve, coarse=FourierModes((5, 5)), fine=FourierModes((6, 6))),
    Case(name="sphere_motion", title="Brownian motion on the unit sphere.",
         problem=Problem(shape=SPHERE, depth=6, times=[0.25, 1], points=[(1.0, 0.3)]),
         method=galerkin.solve, coarse=SphericalHarmonics(8), fine=SphericalHarmonics(10)),
    Case(name="three_sphere_motion", title="Brownian motion on the unit 3-sphere in R^4.",
         problem=Problem(shape=THREE_SPHERE, depth=4, times=[0.5], points=[(0.6, 0.4, 2.0)]),
         method=galerkin.solve, coarse=ThreeSpherePolynomials(4), fine=ThreeSpherePolynomials(5),
         tolerance=1e-4),
    Case(name="torus_motion", title="Brownian motion on a torus of revolution.",
         problem=Problem(shape=TORUS, depth=4, times=[1], points=[(0.4, 0.9), (2.0, 2.8)]),
         method=galerkin.solve, coarse=FourierModes((5, 20), TORUS_SPARE_NODES),
         fine=FourierModes((5, 24), TORUS_SPARE_NODES)),
    Case(name="torus_forms",
         title="Two one-forms on the torus: the winding angle about the axis, and x dy + y dz, "
               "which is not closed.",
         problem=Problem(shape=TORUS, depth=4, times=[1], points=[(0.4, 0.9), (2.0, 2.8)],
                         one_forms="-y/(x^2+y^2), x/(x^2+y^2), 0; 0, x, y"),
         method=galerkin.solve, coarse=FourierModes((10, 20), TORUS_SPARE_NODES),
         fine=FourierModes((10, 24), TORUS_SPARE_NODES)),
    Case(name="disc_stopped",
         title="Brownian motion stopped on leaving the unit disc: closed forms.",
         problem=Problem(shape=StoppedDisc(), depth=4, times=[inf], points=[(0, 0), (0.3, 0.4)]),
         method=disc.solve),
    Case(name="book_motion", title="Three pages on one spine, where a path takes each page alike.",
         problem=Problem(shape=MeshFile(REFERENCE / "book.obj"), depth=4, times=[0.5],
                         points=[(1, 0, 0)]),
         method=polyhedron.solve, coarse=12_000, fine=20_000, tolerance=1e-4,
         error_in_time=3e-9),  # at level 4, against contours of 22 to 30 nodes
]

BRIDGES = [
    Case(name="sphere_bridge",
         title="Bridges on the unit sphere: a loop, and a start at distance 0.8.",
         problem=Problem(shape=SPHERE, depth=4, times=[0.1, 0.5, 2],
                         points=[(0.5, 0.3), (1.3, 0.3)], end_point=(0.5, 0.3)),
         method=galerkin.solve, coarse=SphericalHarmonics(28), fine=SphericalHarmonics(32),
         tolerance=1e-5),
    Case(name="sphere_antipodes",
         title="The bridge between antipodes of the unit sphere, where every meridian is a "
               "shortest path.",
         problem=Problem(shape=SPHERE, depth=4, times=[0.5], points=[(pi - 0.5, 0.3 + pi)],
                         end_point=(0.5, 0.3)),
         method=galerkin.solve, coarse=SphericalHarmonics(18), fine=SphericalHarmonics(22),
         tolerance=1e-5, round_off=1e-10),  # the divisor p is small: exp(−d²/2t) is 5e-5
    Case(name="sphere_short_bridge", title="Short-lived bridges on the unit sphere.",
         problem=Problem(shape=SPHERE, depth=4, times=[0.01, 0.001, 1e-6],
                         points=[(1.0, atan2(4, 3))], end_point=(0, 0)),
         method=hadamard.solve, coarse=2, fine=3, tolerance=1e-3),
    Case(name="torus_bridge", title="Bridges on a torus of revolution.",
         problem=Problem(shape=TORUS, depth=4, times=[0.5], points=[(0.4, 0.9), (0.9, 1.7)],
                         end_point=(0.4, 0.9)),
         method=galerkin.solve, coarse=FourierModes((28, 16), TORUS_BRIDGE_SPARE_NODES),
         fine=FourierModes((31, 18), TORUS_BRIDGE_SPARE_NODES), tolerance=1e-5),
]

DIFFUSIONS = [
    Case(name="sphere_drift",
         title="A rotation and a pull towards the pole, with time as the first letter.",
         problem=Problem(shape=SPHERE, depth=4, times=[0.25, 1], points=[(1.0, 0.3), (2.5, 4.0)],
                         drift="-2*y, 2*x, 1", time_letter="first"),
         method=galerkin.solve, coarse=SphericalHarmonics(14), fine=SphericalHarmonics(17)),
    Case(name="sphere_drift_bridge", title="Bridges of a motion whose drift is no gradient.",
         problem=Problem(shape=SPHERE, depth=4, times=[0.5], points=[(0.5, 0.3), (1.3, 0.9)],
                         end_point=(0.5, 0.3), drift="-y*z, x*z, 0.5"),
         method=galerkin.solve, coarse=SphericalHarmonics(20), fine=SphericalHarmonics(23),
         tolerance=1e-5),
    Case(name="jacobi", title="The Jacobi process, whose diffusion vanishes at both ends.",
         problem=Problem(shape=Box([(0, 1)]), depth=8, times=[1], points=[(0.5,), (0.2,)],
                         drift="0", diffusion="x*(1-x)"),
         method=collocation.solve, coarse=10, fine=11),
    Case(name="ornstein_uhlenbeck",
         title="A rotating Ornstein-Uhlenbeck process with correlated noise; the walls are out of "
               "reach.",
         problem=Problem(shape=Box([(-7, 7), (-7, 7)]), depth=4, times=[0.5, 2],
                         points=[(0.5, -0.25)], drift="-x + y, -x - 0.5*y + 0.3",
                         diffusion="1, 0.3; 0.3, 0.5", time_letter="last"),
         method=collocation.solve, coarse=4, fine=5),
    Case(name="double_well_stopped",
         title="A double well, stopped on leaving an interval. Time stops with it.",
         problem=Problem(shape=Box([(-1.5, 2)], stopped=True), depth=4, times=[1, inf],
                         points=[(0.3,)], drift="x - x^3", diffusion="1 + 0.5*sin(x)",
                         time_letter="first"),
         method=collocation.solve, coarse=40, fine=50),
]

CASES = {case.name: case for case in MOTIONS + BRIDGES + DIFFUSIONS}
