"""Expected signatures of Markov chains, by the exponential of one matrix for all the words."""
import itertools
import math

import numpy as np
from scipy import sparse


def words_of(letters, depth):
    return [word for level in range(depth + 1)
            for word in itertools.product(range(letters), repeat=level)]


def straight(word):
    """The weight of a word in a straight step."""
    return 1 / math.factorial(len(word))


def generator(rates, steps, depth, clocks=None, killing=0, weight=straight):
    """Of the vector that has each word's values at all states, one word after another.

    `steps(i, j)` gives the letters' increments in those jumps, as rows. `clocks` has the
    coefficients of dt at each state.
    """
    jumps = sparse.coo_matrix(rates)
    count, increments = jumps.shape[0], steps(jumps.row, jumps.col)
    words = words_of(increments.shape[1], depth)
    place = {word: k for k, word in enumerate(words)}
    blocks = np.full((len(words), len(words)), None)
    for word in words:
        for length in range(len(word) + 1):
            prefix = word[:length]
            values = jumps.data * increments[:, list(prefix)].prod(axis=1) * weight(prefix)
            block = sparse.csr_matrix((values, (jumps.row, jumps.col)), (count, count))
            if length == 0:
                block = block - sparse.diags(jumps @ np.ones(count) + killing)
            if length == 1 and clocks is not None:
                block = block + sparse.diags(clocks[:, prefix[0]])
            blocks[place[word], place[word[length:]]] = block
    return sparse.bmat(blocks, "csr")


def chords(positions):
    return lambda i, j: positions[j] - positions[i]


def start_of(matrix, empty_word):
    return np.r_[empty_word, np.zeros(matrix.shape[0] - len(empty_word))]
