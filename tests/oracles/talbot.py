"""The inverse Laplace transform, by the midpoint rule on Talbot's contour."""
import numpy as np

# The contour z t = n (σ + μ θ cot αθ + i ν θ), for |θ| < π, as Trefethen, Weideman and Schmelzer
# optimised it for a spectrum on the negative axis. With n nodes the error falls like 3.89^(-n),
# and round-off grows like 1.19^n.
SIGMA, MU, ALPHA, NU = -0.6122, 0.5017, 0.6407, 0.2645


def contour(time, count):
    """Nodes z and weights w with exp(tL) = Re Σ w (z − L)^(-1).

    L is real, so the half of the `count` nodes that lies above the axis is enough.
    """
    theta = np.pi * (2 * np.arange(count // 2) + 1) / count
    cotangent = 1 / np.tan(ALPHA * theta)
    path = SIGMA + MU * theta * cotangent + 1j * NU * theta
    tangent = MU * (cotangent - ALPHA * theta / np.sin(ALPHA * theta) ** 2) + 1j * NU
    return count * path / time, 2 * np.exp(count * path) * tangent / (1j * time)


def invert(transform, time, count):
    """The levels at `time`, where `transform(z)` gives the Laplace transform of each."""
    nodes, weights = contour(time, count)
    return [np.tensordot(weights, level, 1).real for level in zip(*map(transform, nodes))]
