"""Paths of some diffusions by fine steps in NumPy, of which only a few nodes are kept."""
import numpy as np


def sampled(random, starts, step, nodes, move, substeps):
    """`move(x, dt, dw)` takes one step."""
    x, dt = np.array(starts, float), step / substeps
    path = [x]
    for _ in range(nodes - 1):
        for _ in range(substeps):
            x = move(x, dt, random.normal(0, dt**0.5, x.shape))
        path.append(x)
    return np.stack(path, axis=1)


def heun(drift, sigma):
    """Of weak order 2, since the noise is additive."""
    def move(x, dt, dw):
        slope = drift(x)
        return x + (slope + drift(x + slope * dt + sigma * dw)) * dt / 2 + sigma * dw
    return move


DOUBLE_WELL = {"a": 1.5, "b": 1.0, "s": 0.8}


def double_well(seed, count=2000, steps=50):
    """dX = (aX − bX³) dt + s dW from 0.3, up to the time 1."""
    a, b, s = DOUBLE_WELL.values()
    return sampled(np.random.default_rng(seed), np.full((count, 1), 0.3), 1 / steps, steps + 1,
                   heun(lambda x: a * x - b * x * x * x, s), 200 // steps)


def ornstein_uhlenbeck(seed, count, rate, mean, sigma):
    """Exact, with random starts, 4 to 40 steps of 0.05, and the time as the first channel."""
    random = np.random.default_rng(seed)
    decay = np.exp(-0.05 * rate)
    spread = sigma * np.sqrt((1 - decay**2) / (2 * rate * 0.05))
    paths = sampled(random, random.normal(size=(count, 1)), 0.05, 41,
                    lambda x, dt, dw: mean + (x - mean) * decay + spread * dw, 1)
    return [np.column_stack([0.05 * np.arange(length), path[:length]])
            for path, length in zip(paths, random.integers(5, 42, count))]


def on_the_sphere(seed, count, pull, spin):
    """With the drift (−spin y, spin x, pull), from anywhere, and 10 to 50 steps of 0.02."""
    def move(x, dt, dw):
        step = (np.cross([0, 0, spin], x) + [0, 0, pull]) * dt + dw
        step -= x * np.sum(x * step, axis=1, keepdims=True)
        length = np.linalg.norm(step, axis=1, keepdims=True)
        return x * np.cos(length) + step * np.sinc(length / np.pi)

    random = np.random.default_rng(seed)
    starts = random.normal(size=(count, 3))
    paths = sampled(random, starts / np.linalg.norm(starts, axis=1, keepdims=True), 0.02, 51, move,
                    10)
    return [path[:length] for path, length in zip(paths, random.integers(11, 52, count))]
