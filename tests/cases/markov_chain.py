"""Expected signatures of a diffusion on an interval, from a birth-and-death chain on a fine grid.

Word n is (X − x)^n / n!, so the law of the end point is all that is needed. The rates are those of
Scharfetter and Gummel, which stay positive however the diffusion vanishes.
"""
from math import factorial

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import exprel


def _levels(drift, diffusion, nodes, start, time, depth, steps):
    gaps = np.diff(nodes)
    widths = np.r_[gaps, 0] + np.r_[0, gaps]
    b, a = drift(nodes) + 0 * nodes, np.maximum(diffusion(nodes) + 0 * nodes, 1e-200)
    up, down = np.zeros((2, len(nodes)))
    up[:-1] = a[:-1] / (gaps * widths[:-1]) / exprel(np.minimum(-2 * b[:-1] * gaps / a[:-1], 700))
    down[1:] = a[1:] / (gaps * widths[1:]) / exprel(np.minimum(2 * b[1:] * gaps / a[1:], 700))
    # The drift of each node is then exact, which fitting alone leaves only on an even grid.
    miss = (b - up * np.r_[gaps, 0] + down * np.r_[0, gaps])[1:-1]
    up[1:-1] += np.maximum(miss, 0) / gaps[1:]
    down[1:-1] += np.maximum(-miss, 0) / gaps[:-1]
    if a[0] < 1e-100:
        up[0] = max(b[0], 0) / gaps[0]
    if a[-1] < 1e-100:
        down[-1] = max(-b[-1], 0) / gaps[-1]

    def by_euler(count):
        h = time / count
        bands = np.array([np.r_[0, -h * down[1:]], 1 + h * (up + down), np.r_[-h * up[:-1], 0]])
        law = 1.0 * (nodes == start)
        for _ in range(count):
            law = solve_banded((1, 1), bands, law, check_finite=False)
        return np.array([law @ (nodes - start)**n / factorial(n) for n in range(depth + 1)])

    coarse, middle, fine = (by_euler(steps * k) for k in (1, 2, 4))
    return (8 * fine - 6 * middle + coarse) / 3


def levels(drift, diffusion, bounds, start, time, depth, marks=(), cells=3000, steps=50):
    """Each level, and its distance from that of half the cells and steps.

    The grid is graded towards the start and the `marks`, where the coefficients are not smooth.
    """
    low, high = bounds
    stops = sorted({low, high, start, *marks})

    def on_grid(count):
        share = np.linspace(0, 1, count // len(stops))[:-1]
        share = share**3 / (share**3 + (1 - share)**3)
        nodes = [left + (right - left) * share for left, right in zip(stops, stops[1:])]
        return np.unique(np.r_[np.concatenate(nodes), high])

    fine, coarse = (_levels(drift, diffusion, on_grid(cells // k), start, time, depth, steps // k)
                    for k in (1, 2))
    return fine, abs(fine - coarse)
