"""Words, and their names in files and in pictures. Letters count from 1."""
import itertools
import re

import numpy as np

from .errors import InputError

Word = tuple[int, ...]


def parse_word(word: str | int | Word) -> Word:
    """Takes (1, 2), "(1,2)", "1,2" or one letter."""
    if isinstance(word, (int, np.integer)):
        return (int(word),)
    if not isinstance(word, str):
        return tuple(word)
    if not re.fullmatch(r"[-()\d,\s]*", word):
        raise InputError(f"{word!r} is no word; spell words as (1), (1,2)")
    return tuple(int(letter) for letter in re.findall(r"\d+", word))


def spell(word: Word) -> str:
    return "(" + ",".join(map(str, word)) + ")"


def all_words(letters: int, depth: int) -> list[Word]:
    """The empty word, and then level by level, with the last letter fastest."""
    return [word for level in range(depth + 1)
            for word in itertools.product(range(1, letters + 1), repeat=level)]


def array_name(field: str | int | Word) -> str:
    """The array of a word such as "(1,2)"; any other name stands for itself."""
    if isinstance(field, str) and not re.fullmatch(r"[(\d][\d,\s]*\)?", field):
        return field
    word = parse_word(field)
    return "_".join([f"level{len(word)}", *map(str, word)])


def typeset(word: Word, of_bridge: bool = False) -> str:
    """A word of Ψ or of ψ, as mathematics."""
    letters = ("," if max(word, default=1) > 9 else "").join(map(str, word))
    return rf"$\{'psi' if of_bridge else 'Psi'}_{{{letters}}}$"


def title_of(array: str, of_bridge: bool = False) -> str:
    """What a picture calls an array."""
    if norm := re.fullmatch(r"level(\d+)_norm", array):
        return rf"$\Vert\{'psi' if of_bridge else 'Psi'}^{{({norm[1]})}}\Vert$"
    if re.fullmatch(r"level\d+(_\d+)+", array):
        return typeset(tuple(map(int, array.split("_")[1:])), of_bridge)
    symbols = {"gauss_curvature": "$K$", "scalar_curvature": "$S$", "mean_curvature": "$H$",
               "log_p": r"$\log p$"}
    return symbols.get(array, array.replace("_", " "))
