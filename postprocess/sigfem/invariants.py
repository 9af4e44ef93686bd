"""The contractions of a signature's levels that no rotation changes.

By Weyl's first theorem, those that are linear in a level are spanned by the ways to pair its
indices. If reflections may change them, N of the indices can also go into a determinant.
"""
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .algebra import Array
from .errors import InputError

INDICES = "ijklmnopqrsu"
MOST_CONTRACTIONS = 20_000


@dataclass(frozen=True)
class Alphabet:
    """Which letters, from 0, a rotation turns together, by a mark for each set; and the time."""

    vectors: dict[str, range]
    time: int | None

    @classmethod
    def of(cls, letters: int, report: dict[str, Any]) -> "Alphabet":
        time = {"first": 0, "last": letters - 1}.get(report.get("time_letter", "none"))
        first, end = int(time == 0), letters - (time is not None and time > 0)
        if report.get("integrals") != "lead-lag":
            return cls({"": range(first, end)}, time)
        middle = (first + end) // 2
        return cls({"": range(first, middle), "'": range(middle, end)}, time)


def _pairings(places: Sequence[int]) -> Iterator[list[tuple[int, int]]]:
    if not places:
        yield []
    for k in range(1, len(places) if len(places) % 2 == 0 else 0):
        for rest in _pairings([*places[1:k], *places[k + 1:]]):
            yield [(places[0], places[k]), *rest]


def _patterns(level: int, alphabet: Alphabet, oriented: bool) -> Iterator[list[str]]:
    """An index for each place: t for time, e for a determinant, or one of a pair; with its mark."""
    channels = len(alphabet.vectors[""])
    for marks in itertools.product([*alphabet.vectors, *"t" * (alphabet.time is not None)],
                                   repeat=level):
        places = [place for place, mark in enumerate(marks) if mark != "t"]
        for skew in [(), *itertools.combinations(places, channels)] if oriented else [()]:
            for pairs in _pairings([place for place in places if place not in skew]):
                indices = dict.fromkeys(skew, "e")
                for index, pair in zip(INDICES, pairs):
                    indices.update(dict.fromkeys(pair, index))
                yield [indices.get(place, "") + mark for place, mark in enumerate(marks)]


def patterns(alphabet: Alphabet, depth: int, oriented: bool) -> list[list[str]]:
    found = list(itertools.islice(
        (pattern for level in range(1, depth + 1)
         for pattern in _patterns(level, alphabet, oriented)), MOST_CONTRACTIONS + 1))
    if len(found) > MOST_CONTRACTIONS:
        raise InputError(f"there are more than {MOST_CONTRACTIONS} contractions; give "
                         f"depth={len(found[-1]) - 1}")
    return found


def amplification(pattern: Sequence[str], alphabet: Alphabet) -> float:
    """The norm of a contraction: the root of the number of its terms."""
    channels, kinds = len(alphabet.vectors[""]), {index[0] for index in pattern} - {"t"}
    return math.sqrt(math.prod(math.factorial(channels) if kind == "e" else channels
                               for kind in kinds))


def _sign(order: Sequence[int]) -> int:
    return -1 if sum(a > b for a, b in itertools.combinations(order, 2)) % 2 else 1


def contract(level: Array, pattern: Sequence[str], alphabet: Alphabet) -> Array:
    """Of a level whose last axes are its indices."""
    chosen: Any = [alphabet.time if index == "t" else alphabet.vectors[index[1:]]
                   for index in pattern]
    tensor = level[(..., *(slice(one.start, one.stop) if isinstance(one, range) else one
                           for one in chosen))]
    skew = iter("ABCDEFGHIJKLMNOPQRSTUVWX")
    axes = "".join(next(skew) if index[0] == "e" else index[0] for index in pattern if index != "t")
    left = "".join(filter(str.isupper, axes))
    paired = np.einsum(f"...{axes}->...{left}", tensor)
    return np.array(sum(_sign(order) * paired[(..., *order)]
                        for order in itertools.permutations(range(len(left)))))
