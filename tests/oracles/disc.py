"""Brownian motion until it leaves the unit disc: closed forms up to level 4."""
import numpy as np


def levels_at(x):
    """The polynomials that vanish on the circle and solve ΔΨ_ijw = −2 ∂_i Ψ_jw − δ_ij Ψ_w."""
    identity, square = np.eye(2), x @ x
    traceless = np.outer(x, x) - square / 2 * identity
    return [np.ones(1),
            np.zeros(2),
            (1 - square) / 4 * identity,
            np.multiply.outer(-(1 - square) / 8 * x, identity),
            np.multiply.outer((1 - square**2) / 64 * identity + (1 - square) / 24 * traceless,
                              identity)]


def solve(problem, _resolution):
    """For the one time t = ∞."""
    by_point = [levels_at(np.array(point)) for point in problem.points]
    return [[np.reshape(level, (len(by_point), -1)) for level in zip(*by_point)]]
