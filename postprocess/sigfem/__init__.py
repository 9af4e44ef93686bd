"""Expected signatures of Brownian motion, diffusions and bridges on manifolds.

`solve` and `simulate` compute them, and `compare` checks them against your own. `curvature`,
`distance` and `recover` read geometry from them. `characteristic` and `law` give probabilities, and
`signature`, `mmd` and `fit` do statistics on your own paths. `load` needs no compiled part.
"""
from importlib.util import find_spec
from typing import TYPE_CHECKING

from .algebra import chen, shuffle
from .derivatives import Gradient
from .development import Characteristic, load_characteristic
from .errors import InputError, SigfemWarning, ToleranceWarning
from .fields import Fields
from .geometry import Geometry, load_geometry
from .results import Result, load

# The modules that solve come with the compiled part, from the checkout's python/.
if TYPE_CHECKING or find_spec(".solver", __name__):
    from . import jax, torch  # noqa: F401, since a * import must not hide the libraries
    from .data import Comparison, compare, recover
    from .domains import (Box, Circle, Disc, Domain, Ellipsoid, FlatTorus, Graph, LevelSet, Mesh,
                          Parametric, PointCloud, Rotations, Space, Sphere, ThreeSphere, Torus)
    from .features import Descriptors, descriptors
    from .fitting import Fit, fit
    from .landmarks import Distances, distances
    from .laws import Law, law
    from .solver import Solver, characteristic, curvature, distance, simulate, solve
    from .statistics import Discrepancy, kernel, mmd, signature
    from .tracks import Tracks
else:
    class _Absent:
        """Can be imported in place of any of those, and says what to do when it is called."""

        def __init__(self, *arguments: object, **keywords: object) -> None:
            raise ImportError("this sigfem only reads and draws results; to solve, use "
                              "'./run python', or 'pip install .' at the top of the checkout")

    def __getattr__(name: str) -> type:
        if name not in __all__:
            raise AttributeError(f"module 'sigfem' has no attribute {name!r}")
        return _Absent

__version__ = "0.3.0"
__all__ = [
    "Box", "Characteristic", "Circle", "Comparison", "Descriptors", "Disc", "Discrepancy",
    "Distances", "Domain", "Ellipsoid", "Fields", "Fit", "FlatTorus", "Geometry", "Gradient",
    "Graph", "InputError", "Law", "LevelSet", "Mesh", "Parametric", "PointCloud", "Result",
    "Rotations", "SigfemWarning", "Solver", "Space", "Sphere", "ThreeSphere", "ToleranceWarning",
    "Torus", "Tracks", "characteristic", "chen", "compare", "curvature", "descriptors", "distance",
    "distances", "fit", "kernel", "law", "load", "load_characteristic", "load_geometry", "mmd",
    "recover", "shuffle", "signature", "simulate", "solve"]
