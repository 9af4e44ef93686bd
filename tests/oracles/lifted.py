"""The lifted Heston model of Abi Jaber, and its cumulants from its Riccati equations."""
from math import factorial, gamma

import numpy as np
from scipy.integrate import solve_ivp

V0, THETA, PULL, NU, RHO, HURST = 0.02, 0.03, 0.3, 0.3, -0.7, 0.1


def kernel(factors, ratio=2.5):
    """The weights and the rates of the exponentials that stand for t^(H − 1/2) / Γ(H + 1/2)."""
    alpha, grid = HURST + 0.5, ratio**(np.arange(factors + 1) - factors / 2)
    masses = np.diff(grid**(1 - alpha)) / (1 - alpha)
    return (masses / (gamma(alpha) * gamma(1 - alpha)),
            np.diff(grid**(2 - alpha)) / (2 - alpha) / masses)


def model(factors):
    """The keywords of `solve`, with the letters t and log-price."""
    weights, rates = kernel(factors)
    v = f"({V0} + " + " + ".join(f"{c!r}*x{k + 2}" for k, c in enumerate(weights.tolist())) + ")"
    shares = [[1] + [RHO * NU] * factors] + [[RHO * NU] + [NU**2] * factors] * factors
    return {"drift": [f"-{v}/2"] + [f"-{rate!r}*x{k + 2} + {PULL}*({THETA} - {v})"
                                    for k, rate in enumerate(rates.tolist())],
            "diffusion": [[f"{share!r}*{v}" for share in row] for row in shares],
            "one_form": "d(x1)", "time_letter": "first"}


def cumulants(factors, time, order=4):
    """Of the log-price, from the power series in u of log E exp(u X)."""
    weights, rates = kernel(factors)

    def slopes(_, state):
        each = state.reshape(factors + 1, order + 1)[1:]
        psi = weights @ each
        force = NU**2 / 2 * np.convolve(psi, psi)[:order + 1] - PULL * psi
        force[1:] += RHO * NU * psi[:-1]
        force[1:3] += [-0.5, 0.5]
        return np.vstack([V0 * force + PULL * THETA * psi, force - rates[:, None] * each]).ravel()

    done = solve_ivp(slopes, (0, time), np.zeros((factors + 1) * (order + 1)), "Radau", rtol=1e-12,
                     atol=1e-16)
    return np.array([factorial(k) * done.y[k, -1] for k in range(1, order + 1)])


def cumulants_of(result):
    """From the words of the log-price, which is the letter 2."""
    found = []
    moments = [1] + [factorial(k) * result[(2,) * k].item() for k in range(1, result.depth + 1)]
    for n in range(1, len(moments)):
        found.append(moments[n] - sum(factorial(n - 1) / factorial(k) / factorial(n - 1 - k)
                                      * found[k] * moments[n - 1 - k] for k in range(n - 1)))
    return np.array(found)
