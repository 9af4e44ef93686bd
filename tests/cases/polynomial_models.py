"""Expected signatures in closed form, for an affine drift and a quadratic diffusion.

Every word is then a polynomial in the start, and its coefficients solve a linear system of ODEs.
Brownian motion on the unit sphere is such a process too, with a = I - xx^T and b = -x.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply


@dataclass
class Model:
    """b_i = drift[i] . (1, x), and a_ij = (1, x) . diffusion[i, j] . (1, x)."""

    drift: np.ndarray
    diffusion: np.ndarray

    @staticmethod
    def with_constant_noise(drift, a):
        n = len(a)
        diffusion = np.zeros((n, n, n + 1, n + 1))
        diffusion[:, :, 0, 0] = a
        return Model(np.array(drift, float), diffusion)

    @staticmethod
    def at_random(rng, n):
        """A stable affine drift, and noise that grows with the distance from the origin."""
        sigma = rng.normal(size=(n, n))
        model = Model.with_constant_noise(
            np.c_[rng.normal(size=n), 0.7 * rng.normal(size=(n, n)) - 2 * np.eye(n)],
            sigma @ sigma.T / n)
        for k in range(n):
            model.diffusion[k, k, k + 1, k + 1] = 0.05 * rng.random()
        return model

    def functions(self):
        """The drift and the diffusion, as Python's keywords."""
        def diffusion(x):
            ones = np.c_[np.ones(len(x)), x]
            return np.einsum("ijkl,pk,pl->pij", self.diffusion, ones, ones)

        return {"drift": lambda x: self.drift[:, 0] + x @ self.drift[:, 1:].T,
                "diffusion": diffusion}

    @staticmethod
    def turning_sphere(axis):
        """The drift is axis x position."""
        model = Model.with_constant_noise(np.c_[np.zeros(3),
                                                np.cross(axis, np.eye(3)).T - np.eye(3)],
                                          np.eye(3))
        for i, j in np.ndindex(3, 3):
            model.diffusion[i, j, i + 1, j + 1] = -1
        return model

    def settings(self):
        names = ["1", *(f"x{k + 1}" for k in range(len(self.drift)))]
        drift = ["+".join(f"({c:.17g})*{name}" for c, name in zip(row, names))
                 for row in self.drift]
        rows = [", ".join("+".join(f"({entry[k, m]:.17g})*{names[k]}*{names[m]}"
                                   for k, m in zip(*np.nonzero(entry))) or "0" for entry in row)
                for row in self.diffusion]
        return ["Process/Drift=" + ", ".join(drift), "Process/Diffusion=" + "; ".join(rows)]

    def operators(self, powers):
        """On polynomials: the generator, what each letter adds to it, and each pair of letters."""
        index = {power: k for k, power in enumerate(powers)}
        n = len(self.drift)

        def shift(axis, step):
            matrix = sparse.lil_matrix((len(powers),) * 2)
            for power, k in index.items():
                moved = tuple(p + step * (c == axis) for c, p in enumerate(power))
                if moved in index:
                    matrix[index[moved], k] = 1 if step > 0 else power[axis]
            return matrix.tocsr()

        x = [sparse.identity(len(powers), format="csr")] + [shift(c, 1) for c in range(n)]
        d = [shift(c, -1) for c in range(n)]
        b = [sum(c * x[k] for k, c in enumerate(row)) for row in self.drift]
        a = [[sum(entry[k, m] * x[k] @ x[m] for k, m in np.ndindex(entry.shape)) for entry in row]
             for row in self.diffusion]
        singles = [b[i] + sum(a[i][k] @ d[k] for k in range(n)) for i in range(n)]
        generator = sum((b[i] + singles[i]) @ d[i] / 2 for i in range(n))
        return generator, singles, [[entry / 2 for entry in row] for row in a]

    def system(self, depth, time_letter="none", integrals="stratonovich"):
        """The matrix of all the words' coefficients, the words, and the monomials' powers."""
        n = len(self.drift)
        powers = [p for p in itertools.product(range(depth + 1), repeat=n) if sum(p) <= depth]
        generator, singles, pairs = self.operators(powers)
        # A leading letter is its axis plus n.
        axes = [*range(2 * n if integrals == "lead-lag" else n)]
        letters = {"none": axes, "first": ["t", *axes], "last": [*axes, "t"]}
        words = [w for k in range(depth + 1)
                 for w in itertools.product(letters[time_letter], repeat=k)]
        place = {word: k for k, word in enumerate(words)}
        blocks = [[None] * len(words) for _ in words]
        for word, k in place.items():
            blocks[k][k] = generator
            if word:
                one = sparse.identity(len(powers))
                blocks[k][place[word[1:]]] = one if word[0] == "t" else singles[word[0] % n]
            if len(word) > 1 and "t" not in word[:2]:
                halves = 0 if integrals == "ito" else 1 + word[0] // n - word[1] // n
                blocks[k][place[word[2:]]] = halves * pairs[word[0] % n][word[1] % n]
        return sparse.bmat(blocks, format="csr"), words, powers

    def levels(self, depth, times, points, time_letter="none", integrals="stratonovich"):
        """As harness.read_levels gives them."""
        system, words, powers = self.system(depth, time_letter, integrals)
        start = np.eye(1, system.shape[0])[0]
        lengths = np.array([len(word) for word in words])
        result = {}
        for time in times:
            coefficients = expm_multiply(time * system, start).reshape(len(words), -1)
            for point, position in enumerate(points):
                values = coefficients @ np.prod(np.power(position, powers, dtype=float), axis=1)
                for level in range(depth + 1):
                    result[time, point, level] = values[lengths == level]
        return result
