"""Expected signatures of Brownian motion, diffusions and bridges on manifolds.

`solve` and `simulate` compute them, and `compare` checks them against your own. `curvature`,
`distance` and `recover` read geometry from them. `load` needs no compiled part.
"""
from .data import Comparison, compare, recover
from .domains import (Box, Circle, Disc, Domain, Ellipsoid, FlatTorus, Mesh, Parametric, Sphere,
                      ThreeSphere, Torus)
from .errors import InputError, SigfemWarning, ToleranceWarning
from .fields import Fields
from .geometry import Geometry, load_geometry
from .results import Result, load
from .solver import Solver, curvature, distance, simulate, solve

__version__ = "0.2.0"
__all__ = [
    "Box", "Circle", "Comparison", "Disc", "Domain", "Ellipsoid", "Fields", "FlatTorus", "Geometry",
    "InputError", "Mesh", "Parametric", "Result", "SigfemWarning", "Solver", "Sphere",
    "ThreeSphere", "ToleranceWarning", "Torus", "compare", "curvature", "distance", "load",
    "load_geometry", "recover", "simulate", "solve"]
