"""Monte Carlo as users write it: paths in NumPy, and their signatures from a library.

That is iisignature if it can be imported, and else Chen's identity in NumPy, by Horner's rule.
Each process yields the increments of a batch of paths, step by step, as (letters, paths).
"""
import importlib.util
import itertools
import time

import numpy as np

LIBRARY = "iisignature" if importlib.util.find_spec("iisignature") else "NumPy"


def signatures(increments, depth):
    """A list of levels from 1, each (words, paths)."""
    if LIBRARY == "iisignature":
        steps = np.array(list(increments))
        paths = np.pad(steps.cumsum(axis=0), [(1, 0), (0, 0), (0, 0)]).transpose(2, 0, 1)
        words = importlib.import_module(LIBRARY).sig(paths, depth).T
        return np.split(words, np.cumsum(steps.shape[1]**np.arange(1, depth)))
    return chen(increments, depth)


def chen(increments, depth):
    levels = None
    for step in increments:
        letters, paths = step.shape
        levels = levels or [np.zeros((letters**n, paths)) for n in range(1, depth + 1)]
        for n in range(depth, 0, -1):
            term = step / n + levels[0]
            for k in range(2, n + 1):
                term = (term[:, None] * (step / (n - k + 1))).reshape(-1, paths)
                term += levels[k - 1]
            levels[n - 1] = term
    return levels


def on_sphere(start, duration):
    def increments(rng, paths, steps):
        x = np.tile(np.array(start, float)[:, None], paths)
        for _ in range(steps):
            noise = rng.standard_normal((3, paths)) * (duration / steps)**0.5
            noise -= x * (noise * x).sum(axis=0)
            length = np.sqrt((noise * noise).sum(axis=0))
            step = (np.cos(length) - 1) * x + np.sin(length) / length * noise
            x += step
            yield step
    return increments


def diffusing(start, duration, drift, root):
    """By Euler and Maruyama, with time as the last letter."""
    def increments(rng, paths, steps):
        x, dt = np.tile(np.array(start, float)[:, None], paths), duration / steps
        for _ in range(steps):
            step = drift(x) * dt + root @ rng.standard_normal(x.shape) * dt**0.5
            x += step
            yield np.vstack([step, np.full(paths, dt)])
    return increments


def on_mesh(vertices, faces, start, duration):
    """Straight steps, which turn about the edges of a closed and oriented mesh."""
    corners = vertices[faces]
    edges = np.roll(corners, -1, axis=1) - corners
    normals = np.cross(edges[:, 0], edges[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    inward = np.cross(normals[:, None], edges / np.linalg.norm(edges, axis=2, keepdims=True))
    offsets = (inward * corners).sum(axis=2)
    sides = list(zip(faces.ravel(), np.roll(faces, -1, axis=1).ravel()))
    places = {side: place for place, side in enumerate(sides)}
    twins = np.array([places[side[::-1]] for side in sides]).reshape(-1, 3)
    first = int(np.argmax((faces == start).any(axis=1)))

    def increments(rng, paths, steps):
        face = np.full(paths, first)
        x = np.tile(vertices[start] + 1e-9 * (corners[first].mean(axis=0) - vertices[start]),
                    (paths, 1))
        for _ in range(steps):
            before, rest = x.copy(), rng.standard_normal((paths, 3)) * (duration / steps)**0.5
            rest -= normals[face] * np.einsum("pc,pc->p", rest, normals[face])[:, None]
            going = np.arange(paths)
            while going.size:
                here, planes = face[going], inward[face[going]]
                speeds = np.einsum("pkc,pc->pk", planes, rest)
                gaps = np.maximum(np.einsum("pkc,pc->pk", planes, x[going]) - offsets[here], 0)
                shares = np.where(speeds < 0, gaps / np.maximum(-speeds, 1e-300), 2)
                side, share = shares.argmin(axis=1), np.minimum(shares.min(axis=1), 1)
                x[going] += share[:, None] * rest
                on = np.flatnonzero(share < 1)
                going, twin = going[on], twins[here[on], side[on]]
                face[going] = twin // 3
                turn = planes[on, side[on]] + inward.reshape(-1, 3)[twin]
                rest = (1 - share[on, None]) * (rest[on] - speeds[on, side[on], None] * turn)
            yield (x - before).T
    return increments


def estimates(process, steps, depth, batch):
    """Ever more paths: their number, the seconds so far, and the mean of each level."""
    rng, start, sums = np.random.default_rng(0), time.perf_counter(), [0] * depth
    for paths in itertools.count(batch, batch):
        sums = [total + level.sum(axis=1) for total,
                level in zip(sums, signatures(process(rng, batch, steps), depth))]
        yield paths, time.perf_counter() - start, [total / paths for total in sums]
