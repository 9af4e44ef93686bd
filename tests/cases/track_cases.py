"""Models with seeded data of known constants. Tests take a few seeds, and benchmarks hundreds."""
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from oracles import tracks

import sigfem
from sigfem import Space, Sphere

BROWNIAN = {"constants": {"D": 1}, "diffusion": "2*D", "step": 0.02}
NOISY = BROWNIAN | {"constants": {"D": 1, "e": 0.05}, "noise": "e", "exposure": 0.02}
REVERTING = {"constants": {"k": 1, "m": 0, "s": 1}, "drift": "k*(m - x)", "diffusion": "s^2",
             "step": 0.05}
GEOMETRIC = {"constants": {"m": 0, "s": 0.5}, "drift": "m*x", "diffusion": "s^2*x^2"}
HESTON = {"constants": {"mu": 0, "kappa": 2, "theta": 0.09, "xi": 0.3, "rho": 0},
          "drift": "mu - y/2, kappa*(theta - y)", "diffusion": "y, rho*xi*y; rho*xi*y, xi^2*y",
          "step": 1 / 252, "observed": ["x"], "bounds": {"rho": (-1, 1)}}


@dataclass
class Case:
    domain: object
    data: Callable
    model: dict
    truth: dict
    seeds_of_a_test: int = 40
    # Another estimator of D, and the most that our error may be of its.
    peer: Callable = None
    most_ratio: float = None

    def fits(self, seeds):
        """Ours, and the peer's values."""
        fits, peers = [], []
        for paths in map(self.data, seeds):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                fits.append(sigfem.fit(self.domain, paths, progress=False, **self.model))
            peers.append(self.peer(paths) if self.peer else np.nan)
        return fits, peers

    def z_scores(self, fits):
        return np.array([[(fit.constants[name] - value) / fit.standard_errors[name]
                          for name, value in self.truth.items()] for fit in fits])


def _plain(lengths):
    return Case(Space(2), lambda seed: tracks.walks(seed, lengths(seed)), BROWNIAN, {"D": 0.5},
                peer=tracks.mean_square_step, most_ratio=1.3)


def _geometric(sigma, count, steps, duration):
    return Case(Space(1), lambda seed: tracks.prices(seed, count, sigma, steps, duration),
                GEOMETRIC | {"times": duration}, {"m": 0, "s": sigma}, 20)


CASES = {
    "30 tracks": _plain(lambda seed: [21] * 30),
    "100 tracks": _plain(lambda seed: [21] * 100),
    "400 of all lengths": _plain(tracks.heavy_tailed_lengths),
    "noise and blur": Case(
        Space(2), lambda seed: tracks.walks(seed, [21] * 100, noise=0.14, blurs=True), NOISY,
        {"D": 0.5, "e": 0.14}, peer=tracks.covariance_estimator, most_ratio=1.5),
    "the same on a sphere": Case(
        Sphere(), lambda seed: tracks.on_a_sphere(seed, 100, 21, noise=0.1, blurs=True), NOISY,
        {"D": 0.25, "e": 0.1}, 3),
    "a reverting series": Case(Space(1), lambda seed: tracks.reverting_series(seed, 4000),
                               REVERTING, {"k": 2, "m": 0.5, "s": 0.7}, 20),
    "the same with noise": Case(
        Space(1), lambda seed: tracks.reverting_series(seed, 4000, noise=0.15),
        REVERTING | {"constants": REVERTING["constants"] | {"e": 0.05}, "noise": "e"},
        {"k": 2, "m": 0.5, "s": 0.7, "e": 0.15}, 20),
    "prices, σ = 0.2": _geometric(0.2, 100, 64, 1),
    "prices, σ = 0.6": _geometric(0.6, 100, 64, 1),
    "prices, σ = 1": _geometric(1, 100, 64, 1),
    "one price, σ = 1": _geometric(1, 1, 2520, 40),
    "Heston": Case(Space(2), lambda seed: tracks.heston(seed, 40, 500, substeps=2), HESTON,
                   tracks.HESTON, 6),
}
