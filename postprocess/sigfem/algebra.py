"""The truncated tensor algebra, and the shuffle product. The last axis runs over the words."""
import operator
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .words import Word, parse_word

Array = NDArray[np.float64]
ma: Any = np.ma  # whose functions have no annotations


def _levels(values: Array, letters: int, depth: int) -> list[Array]:
    return np.split(values, np.cumsum([letters**level for level in range(depth)]), axis=-1)


def shuffle(*words: str | int | Word) -> dict[Word, int]:
    """The shuffle product of some words, as the multiplicity of each word. The product of their
    entries in a signature is that sum of its entries, and so the expected signature has its mean.

    >>> shuffle((1, 2), (1,))
    {(1, 1, 2): 2, (1, 2, 1): 1}
    """
    @cache
    def of_two(u: Word, v: Word) -> Counter[Word]:
        if not u or not v:
            return Counter([u + v])
        product: Counter[Word] = Counter()
        for first, rest in (u[:1], of_two(u[1:], v)), (v[:1], of_two(u, v[1:])):
            product.update({first + word: count for word, count in rest.items()})
        return product

    total = Counter[Word]([()])
    for factor in words:
        before, total = total, Counter()
        for word, count in before.items():
            product = of_two(word, tuple(map(operator.index, parse_word(factor))))
            total.update({one: count * times for one, times in product.items()})
    return dict(sorted(total.items()))


def chen(first: ArrayLike, second: ArrayLike, letters: int) -> Array:
    """Chen's product: the signature of one path followed by another, from theirs. Both are laid out
    as `Result.values`, to one depth, and their other axes are broadcast. The signature of a path so
    far, times the expected signature from its end, is the conditional mean of the whole signature.

    >>> chen([1, 2, 2], [1, 3, 4.5], letters=1)  # steps of 2 and 3
    array([ 1. ,  5. , 12.5])
    """
    a, b = np.atleast_1d(np.asarray(first, np.float64), np.asarray(second, np.float64))
    depth, size = 0, 1
    while size < a.shape[-1] and letters > 0:
        depth, size = depth + 1, letters * size + 1
    if not a.shape[-1] == b.shape[-1] == size:
        raise InputError(f"the signatures have {a.shape[-1]} and {b.shape[-1]} words; give both to "
                         f"one depth in {letters} letters, from the empty word on")
    left, right = (_levels(one, letters, depth) for one in np.broadcast_arrays(a, b))
    return np.concatenate([
        sum((left[k][..., None] * right[n - k][..., None, :]).reshape(left[n].shape)
            for k in range(n + 1)) for n in range(depth + 1)], axis=-1)


def tensor_log(values: Array, letters: int, depth: int) -> Array:
    """log(1 + X) = X (1 − X (1/2 − X (1/3 − ...))), for values that start with the 1."""
    x = _levels(values, letters, depth)
    total = [np.zeros_like(level) for level in x]
    for k in range(depth, 0, -1):
        factor = [-level for level in total]
        factor[0] += 1 / k
        total = [np.zeros_like(level) for level in x]
        for n in range(1, depth - k + 2):
            for i in range(1, n + 1):
                total[n] += (x[i][..., None] * factor[n - i][..., None, :]).reshape(x[n].shape)
    return np.concatenate(total, axis=-1)


def _unshuffles(tensor: Array, letters: int, length: int) -> list[Array]:
    """For each p, the tensor that has ⟨tensor, w (u ш v)⟩ at the word w u v.

    Here u has p letters, and u and v have `length` together.
    """
    parts = [tensor]
    for done in range(length):
        # The next letter ends v, where it already stands, or moves in front of v to end u.
        rest = letters**(length - done - 1)
        moved = [part.reshape(-1, letters**(done - p), letters, rest).swapaxes(1, 2)
                 .reshape(tensor.shape) for p, part in enumerate(parts)]
        parts = [parts[0], *(a + b for a, b in zip(parts[1:], moved)), moved[-1]]
    return parts


def second_moments(values: Array, letters: int, depth: int) -> Array:
    """E[S_u S_v] = ⟨E[S], u ш v⟩ for the words up to a depth, from those up to twice that."""
    levels = _levels(values, letters, 2 * depth + 1)
    shuffled = [_unshuffles(levels[n], letters, n) for n in range(2 * depth + 1)]
    return np.block([[shuffled[p + q][p].reshape(*values.shape[:-1], letters**p, letters**q)
                      for q in range(depth + 1)] for p in range(depth + 1)])


def expected_log(values: Array, letters: int, depth: int) -> Array:
    """E[log S] from E[S], by the first Eulerian idempotent.

    A product of a signature's words is the word of their shuffle, so log S is linear in S:
    ⟨log S, w⟩ is the sum over the cuts w = u_1 ... u_k of (−1)^(k−1)/k ⟨S, u_1 ш ... ш u_k⟩.
    """
    logs = []
    for n, level in enumerate(_levels(values, letters, depth)):
        log = np.zeros_like(level)
        uncut = {n: level}  # by the number of letters after the first k − 1 parts
        for k in range(1, n + 1):
            log += (-1)**(k - 1) / k * sum(uncut.values())
            longer, uncut = uncut, {}
            for length, tensor in longer.items():
                for p, part in enumerate(_unshuffles(tensor, letters, length)[1:-1], 1):
                    uncut[length - p] = uncut.get(length - p, 0) + part
        logs.append(log)
    return np.concatenate(logs, axis=-1)


def _duval(letters: int, depth: int) -> Iterator[Word]:
    word = [0]
    while word:
        word[-1] += 1
        yield tuple(word)
        word = (word * depth)[:depth]
        while word and word[-1] == letters:
            word.pop()


def lyndon_words(letters: int, depth: int) -> list[Word]:
    """The words that come before all their rotations: by length, and then alphabetically."""
    return sorted(_duval(letters, depth), key=len)


def _halves(word: Word) -> tuple[Word, Word]:
    """The standard factorisation of a Lyndon word, whose right half is its least proper suffix."""
    cut = min(range(1, len(word)), key=lambda start: word[start:])
    return word[:cut], word[cut:]


def bracket(word: Word) -> str:
    """The Lie bracket of a Lyndon word, such as [1,[1,2]]."""
    return str(word[0]) if len(word) == 1 else "[{},{}]".format(*map(bracket, _halves(word)))


def in_brackets(lie: Array, letters: int, depth: int) -> Array:
    """The coefficients of a Lie element in the brackets of the Lyndon words."""
    @cache
    def expansion(word: Word) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The places in their level of a bracket's words, its own first, and their signs."""
        if len(word) == 1:
            return np.array([word[0] - 1]), np.array([1])
        u, v = _halves(word)
        (left, left_signs), (right, right_signs) = expansion(u), expansion(v)
        signs = np.outer(left_signs, right_signs)
        places = [left[:, None] * letters**len(v) + right, right * letters**len(u) + left[:, None]]
        return np.ravel(places), np.ravel([signs, -signs])

    # A bracket is its Lyndon word plus later words, so the system is triangular.
    rest = [np.moveaxis(level, -1, 0).copy() for level in _levels(lie, letters, depth)]
    coefficients = []
    for word in lyndon_words(letters, depth):
        places, signs = expansion(word) if len(word) < depth else expansion.__wrapped__(word)
        coefficients.append(rest[len(word)][places[0]].copy())
        np.subtract.at(rest[len(word)], places, np.multiply.outer(signs, coefficients[-1]))
    return np.stack(coefficients, axis=-1)
