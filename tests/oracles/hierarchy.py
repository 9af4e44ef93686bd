"""The equations of the expected signature, once space is discrete."""
import itertools
from dataclasses import dataclass, replace

import numpy as np

from . import talbot
from .factors import factorise


def symmetric_pairs(entry, letter_count):
    """entry(a, b) for all pairs in lexicographic order, with one call for (a, b) and (b, a)."""
    letters = range(letter_count)
    upper = {pair: entry(*pair) for pair in itertools.combinations_with_replacement(letters, 2)}
    return [upper[min(a, b), max(a, b)] for a in letters for b in letters]


@dataclass(frozen=True)
class Hierarchy:
    """M Ψ'_abw = L Ψ_abw + A_a Ψ_bw + C_ab Ψ_w, where aw is the word w with the letter a in front.

    A level is an array (unknown, word). The matrices are all dense, or all sparse with M and L
    symmetric.
    """
    mass: object  # M
    generator: object  # L
    one_letter: list  # A_a
    two_letters: list  # C_ab, in lexicographic order

    def map_right_side(self, function):
        """The hierarchy with `function` applied to L, to each A and to each C."""
        return Hierarchy(self.mass, function(self.generator), list(map(function, self.one_letter)),
                         list(map(function, self.two_letters)))

    def with_time_letter(self, place):
        """Adds the letter dt, "first" or "last" or not at all. Its A is M, and it has no C."""
        if place is None:
            return self
        count, zero = len(self.one_letter), 0 * self.mass
        letters = {"first": [None, *range(count)], "last": [*range(count), None]}[place]
        return replace(
            self, one_letter=[self.mass if a is None else self.one_letter[a] for a in letters],
            two_letters=[zero if None in (a, b) else self.two_letters[a * count + b]
                         for a in letters for b in letters])

    def resolvent(self, z):
        """The function from a load F for each level, which may be 0, to the levels that solve

            (zM − L) Ψ_abw = A_a Ψ_bw + C_ab Ψ_w + F_abw.
        """
        solve = factorise(z * self.mass - self.generator)

        def walk(loads):
            levels = [solve(loads[0])]
            for load in loads[1:]:
                right_side = np.hstack([A @ levels[-1] for A in self.one_letter]) + load
                if len(levels) > 1:
                    right_side += np.hstack([C @ levels[-2] for C in self.two_letters])
                levels.append(solve(right_side))
            return levels
        return walk

    def evolve(self, start, probes, time, depth, contour_nodes):
        """The levels (probe, word) at `time`, over level 0, where MΨ(0) is `start` at level 0.

        Motion starts from ∫ b_i, and its level 0 stays 1. A bridge to y starts from b_i(y), and
        its level 0 is the heat kernel.
        """
        def transform(z):
            return [probes @ level for level in self.resolvent(z)(level_zero_loads(start, depth))]

        levels = talbot.invert(transform, time, contour_nodes)
        return [level / levels[0] for level in levels]


def level_zero_loads(load, depth):
    """The vector `load` at level 0, and nothing above it."""
    return [load[:, None]] + [0] * depth
