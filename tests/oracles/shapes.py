"""Where the paths run. A shape has `settings` for the parameter file, and gives the `position`
in R^N of a point in its own coordinates."""
from dataclasses import dataclass
from pathlib import Path

import sympy
from sympy import cos, sin

from . import formulas
from .parameter_files import rows_text


@dataclass(frozen=True)
class Chart:
    """A closed manifold, all but a null set of which is the image of one `embedding`."""
    settings: dict
    coordinates: tuple
    embedding: sympy.Matrix

    def position(self, point):
        return [float(entry) for entry in self.embedding.subs(zip(self.coordinates, point))]

    def restrict(self, text):
        """A matrix of formulas in x, y and z, as one in the chart's coordinates."""
        return formulas.parse(text).subs(zip(formulas.AMBIENT, self.embedding))


class Ambient:
    """A shape whose points are given in R^N."""

    def position(self, point):
        return point


@dataclass(frozen=True)
class Box(Ambient):
    bounds: list
    stopped: bool = False

    @property
    def settings(self):
        return {"Shape": "box", "Bounds": rows_text(self.bounds),
                "Boundary": "stopped" if self.stopped else None}


@dataclass(frozen=True)
class MeshFile(Ambient):
    path: Path

    @property
    def settings(self):
        return {"Shape": "file", "File": self.path.name}


class StoppedDisc(Ambient):
    settings = {"Shape": "disc", "Boundary": "stopped"}


u, v, w = sympy.symbols("u v w")

CIRCLE = Chart({"Shape": "circle"}, (u,), sympy.Matrix([cos(u), sin(u)]))

FLAT_TORUS = Chart({"Shape": "flat torus", "Radii": "1, 1"}, (u, v),
                   sympy.Matrix([cos(u), sin(u), cos(v), sin(v)]))

# u runs round the z axis, and v round the tube.
TORUS = Chart({"Shape": "torus", "Radii": "2, 1"}, (u, v),
              sympy.Matrix([(2 + cos(v)) * cos(u), (2 + cos(v)) * sin(u), sin(v)]))

# Colatitude and longitude.
SPHERE = Chart({"Shape": "sphere"}, (u, v),
               sympy.Matrix([sin(u) * cos(v), sin(u) * sin(v), cos(u)]))

# Hopf's coordinates, with 0 < u < π/2.
THREE_SPHERE = Chart({"Shape": "3-sphere"}, (u, v, w), sympy.Matrix(
    [cos(u) * cos(v), cos(u) * sin(v), sin(u) * cos(w), sin(u) * sin(w)]))
