"""A table is {(time, point, level): the values of the words, in lexicographic order}."""
import csv
import itertools

import numpy as np

HEADER = ["time", "point", "level", "word", "value"]
DIGITS = 12
# Below this share of its level's size, a value is the round-off of a word that vanishes.
NOISE = 1e-10


def tabulate(times, levels_by_time):
    return {(time, point, level): values[point]
            for time, levels in zip(times, levels_by_time)
            for point in range(len(levels[0]))
            for level, values in enumerate(levels)}


def natural_size(time, level):
    """t^(n/2) up to t = 1, against which a level that vanishes is measured."""
    return min(time, 1) ** (level / 2)


def without_noise(table):
    cleaned = {}
    for (time, point, level), values in table.items():
        size = max(abs(values).max(), natural_size(time, level))
        cleaned[time, point, level] = np.where(abs(values) < NOISE * size, 0, values)
    return cleaned


def gap(table, other):
    """The largest difference of a level, over that level's norm in `table`. It keeps a NaN."""
    return np.max([np.linalg.norm(values - other[time, point, level])
                   / (np.linalg.norm(values) or natural_size(time, level))
                   for (time, point, level), values in table.items()])


def labels(table):
    """The columns time, point, level and word of each row. Letters count from 1."""
    for time, point, level in table:
        letters = [str(letter + 1) for letter in range(len(table[time, point, 1]))]
        for word in itertools.product(letters, repeat=level):
            yield [str(time), str(point), str(level), f"({','.join(word)})"]


def write(path, table):
    values = np.concatenate(list(table.values()))
    with open(path, "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(HEADER)
        writer.writerows([*label, f"{value:.{DIGITS}g}"]
                         for label, value in zip(labels(table), values))


def read(path, like):
    """The table in a file, which must have the rows of the table `like`."""
    with open(path, newline="") as file:
        rows = list(csv.reader(file))
    if rows[:1] != [HEADER] or [row[:-1] for row in rows[1:]] != list(labels(like)):
        raise ValueError(f"{path} has other rows than the case")
    values = (float(row[-1]) for row in rows[1:])
    return {key: np.fromiter(values, float, len(words)) for key, words in like.items()}
