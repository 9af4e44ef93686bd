"""Matrices of SymPy expressions: from the text of a parameter file, and to values at points."""
import numpy as np
import sympy

AMBIENT = sympy.symbols("x y z")


def parse(text):
    """Semicolons part the rows, and commas the entries."""
    return sympy.Matrix([[sympy.sympify(entry) for entry in row.split(",")]
                         for row in text.split(";")])


def evaluate(matrix, variables, points):
    """An array (point, row, column), for points (point, variable)."""
    entries = sympy.lambdify(variables, list(matrix), "numpy")(*points.T)
    columns = [np.broadcast_to(entry, len(points)) for entry in entries]
    return np.array(columns, float).T.reshape(len(points), *matrix.shape)
