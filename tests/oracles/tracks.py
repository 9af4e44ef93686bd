"""Tracks as instruments record them, drawn with NumPy from known constants."""
import numpy as np

SUBSTEPS = 20  # within an exposure


def walks(seed, lengths, diffusivity=0.5, step=0.02, noise=0.0, blurs=False):
    """Brownian motion in the plane, with so many nodes in each track. A blurred node is the exact
    mean over its frame."""
    random, tracks = np.random.default_rng(seed), []
    spread = np.sqrt(2 * diffusivity * step)
    for nodes in lengths:
        steps = spread * random.normal(size=(nodes, 2))
        track = steps.cumsum(axis=0)
        if blurs:
            track += -steps / 2 + spread / np.sqrt(12) * random.normal(size=(nodes, 2))
        tracks.append(track + noise * random.normal(size=(nodes, 2)))
    return tracks


def heavy_tailed_lengths(seed, count=400):
    return np.minimum(2 + np.random.default_rng([seed, 1]).pareto(1.0, count).astype(int), 150)


def mean_square_step(tracks, step=0.02):
    """The estimate of the diffusivity."""
    return np.mean(np.concatenate([np.diff(track, axis=0) for track in tracks])**2) / (2 * step)


def covariance_estimator(tracks, step=0.02):
    """That of Vestergaard, Blainey and Flyvbjerg, Phys. Rev. E 89 (2014)."""
    steps = [np.diff(track, axis=0) for track in tracks]
    products = np.concatenate([own[1:] * own[:-1] for own in steps])
    return mean_square_step(tracks, step) + products.mean() / step


def on_a_sphere(seed, count, nodes, diffusivity=0.25, step=0.02, noise=0.0, blurs=False):
    """Brownian motion on the unit sphere, in short geodesic steps."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(count, 3))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    tracks = np.zeros((count, nodes, 3))
    for node in range(nodes):
        tracks[:, node] = 0 if blurs else x
        for _ in range(SUBSTEPS):
            v = np.sqrt(2 * diffusivity * step / SUBSTEPS) * random.normal(size=x.shape)
            v -= np.sum(v * x, axis=1, keepdims=True) * x
            angle = np.linalg.norm(v, axis=1, keepdims=True)
            last, x = x, np.cos(angle) * x + np.sin(angle) / angle * v
            tracks[:, node] += blurs * (last + x) / (2 * SUBSTEPS)
    return tracks + noise * random.normal(size=tracks.shape)


def on_a_prism(seed, count, nodes, sides=40, rings=30, diffusivity=0.25, step=0.02):
    """A tube with flat sides, which unrolls into a strip with reflecting edges: its vertices, its
    triangles, and exact Brownian motion on it."""
    corners = np.exp(2j * np.pi * np.arange(sides + 1) / sides)
    width, height = abs(corners[1] - corners[0]), 4.0
    i, j = np.meshgrid(np.arange(sides), np.arange(rings), indexing="ij")
    vertices = np.stack([corners[i].real, corners[i].imag, j * height / (rings - 1)], -1)
    a, b = (i * rings + j)[:, :-1].ravel(), ((i + 1) % sides * rings + j)[:, :-1].ravel()
    faces = np.r_[np.c_[a, b, b + 1], np.c_[a, b + 1, a + 1]]
    random = np.random.default_rng(seed)
    flat = random.uniform(size=(count, 1, 2)) * [sides * width, height] + np.sqrt(
        2 * diffusivity * step) * random.normal(size=(count, nodes, 2)).cumsum(axis=1)
    around = np.interp(flat[..., 0] / width % sides, np.arange(sides + 1), corners)
    along = height - np.abs(flat[..., 1] % (2 * height) - height)
    return vertices.reshape(-1, 3), faces, np.stack([around.real, around.imag, along], -1)


def reverting_series(seed, nodes, k=2.0, m=0.5, s=0.7, step=0.05, noise=0.0):
    """One stationary series of Ornstein and Uhlenbeck's process."""
    random, decay = np.random.default_rng(seed), np.exp(-k * step)
    x = s / np.sqrt(2 * k) * random.normal(size=nodes)
    for node in range(1, nodes):
        x[node] = decay * x[node - 1] + np.sqrt(1 - decay**2) * x[node]
    return m + x + noise * random.normal(size=nodes)


def prices(seed, count, sigma, steps=64, duration=1.0, mu=0.0):
    """Geometric Brownian motion from 1."""
    step = duration / steps
    moves = np.random.default_rng(seed).normal((mu - sigma**2 / 2) * step, sigma * np.sqrt(step),
                                               size=(count, steps, 1))
    return np.exp(np.pad(moves.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)]))


HESTON = {"mu": 0.05, "kappa": 4.0, "theta": 0.04, "xi": 0.4, "rho": -0.6}


def heston(seed, count, nodes, step=1 / 252, substeps=4):
    """Logarithms of prices. The variance is exact, and its integral by the trapezoid rule."""
    mu, kappa, theta, xi, rho = HESTON.values()
    random, h = np.random.default_rng(seed), step / substeps
    freedom, scale = 4 * kappa * theta / xi**2, xi**2 * -np.expm1(-kappa * h) / (4 * kappa)
    v = np.empty((count, (nodes - 1) * substeps + 1))
    v[:, 0] = random.gamma(freedom / 2, xi**2 / (2 * kappa), count)
    kicks = random.normal(size=v.shape), random.chisquare(freedom - 1, v.shape)
    for k in range(1, v.shape[1]):
        v[:, k] = scale * ((kicks[0][:, k] + np.sqrt(v[:, k - 1] * np.exp(-kappa * h) / scale))**2
                           + kicks[1][:, k])
    integrals = h * (v[:, 1:] + v[:, :-1]) / 2
    moves = (mu * h - integrals / 2 + rho / xi * (np.diff(v) - kappa * (theta * h - integrals))
             + np.sqrt((1 - rho**2) * integrals) * random.normal(size=integrals.shape))
    return np.pad(moves.cumsum(axis=1), [(0, 0), (1, 0)])[:, ::substeps, None]
