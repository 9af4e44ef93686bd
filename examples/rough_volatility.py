"""Lifts the kernel t^(H − 1/2) of rough Heston to ever more factors, and sees a value settle."""
from math import gamma

import numpy as np

import sigfem
from sigfem.algebra import Array

H, V0, PULL, NU, RHO = 0.1, 0.02, 0.3, 0.3, -0.7


def exponentials(count: int) -> tuple[Array, Array]:
    """The kernel is a mixture of exp(−x t). Each span of x gets its mass, at its mean rate."""
    alpha = H + 0.5
    ends = np.r_[0, np.exp(5 * (np.arange(count) - count / 5) / np.sqrt(count))]
    masses = np.diff(ends**(1 - alpha)) / (1 - alpha)
    return (masses / (gamma(alpha) * gamma(1 - alpha)),
            np.diff(ends**(2 - alpha)) / (2 - alpha) / masses)


def skewness(count: int) -> float:
    """Of the log-price after a year. It is the first coordinate, and the factors are the others."""
    weights, rates = exponentials(count)
    shares = np.full((count + 1, count + 1), NU**2)
    shares[0], shares[:, 0], shares[0, 0] = RHO * NU, RHO * NU, 1

    def variance(x: Array) -> Array:
        return np.asarray(V0 + x[:, 1:] @ weights)

    words = sigfem.solve(
        sigfem.Space(count + 1), depth=3, one_form="d(x1)",
        drift=lambda x: np.c_[-variance(x) / 2,
                              PULL * (V0 - variance(x))[:, None] - rates * x[:, 1:]],
        diffusion=lambda x: variance(x)[:, None, None] * shares).values.ravel()
    mean, second, third = words[1:] * [1, 2, 6]
    return float((third - 3 * mean * second + 2 * mean**3) / (second - mean**2)**1.5)


for factors in 2, 4, 8, 12, 16:
    print(f"{factors:2} factors: the skewness is {skewness(factors):.4f}")
