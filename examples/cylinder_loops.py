"""Writes Brownian loops on a cylinder of radius 2 to a .npy file, as data for `sigfem recover`."""
import sys

import numpy as np

PATHS, STEPS, LIFETIME, RADIUS = 40000, 32, 0.2, 2

walk = np.zeros((PATHS, STEPS + 1, 2))
steps = np.random.default_rng(0).normal(scale=(LIFETIME / STEPS)**0.5, size=(PATHS, STEPS, 2))
walk[:, 1:] = steps.cumsum(axis=1)
loops = walk - np.linspace(0, 1, STEPS + 1)[:, None] * walk[:, -1:]
angle, along = loops[..., 0] / RADIUS, loops[..., 1]
np.save(sys.argv[1], np.stack([RADIUS * np.sin(angle), along, RADIUS * np.cos(angle)], axis=-1))
