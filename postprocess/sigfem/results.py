"""Result folders and signature.csv files, as NumPy arrays."""
import codecs
import csv
import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Word = tuple[int, ...]

NEWEST_FORMAT = 1


class InputError(ValueError):
    """A fault in what the user handed us. The message names the place and the remedy."""


def parse_word(word: str | int | Word) -> Word:
    """Takes (1, 2), "(1,2)", "1,2" or one letter. Letters count from 1."""
    if isinstance(word, (int, np.integer)):
        return (int(word),)
    if not isinstance(word, str):
        return tuple(word)
    if not re.fullmatch(r"[-()\d,\s]*", word):
        raise InputError(f"{word!r} is no word; spell words as (1), (1,2)")
    return tuple(int(letter) for letter in re.findall(r"\d+", word))


def spell(word: Word) -> str:
    return "(" + ",".join(map(str, word)) + ")"


@dataclass(frozen=True)
class Result:
    """`values` and `std_errors` have the shape (times, points, words)."""

    path: Path
    times: Array
    words: list[Word]
    values: Array
    std_errors: Array | None
    report: dict[str, Any]

    def index(self, word: str | int | Word) -> int:
        letters = parse_word(word)
        if letters not in self.words:
            raise InputError(f"{self.path} has no word {spell(letters)}; "
                             f"its last is {spell(self.words[-1])}")
        return self.words.index(letters)

    def __getitem__(self, word: str | int | Word) -> Array:
        """One word, with the shape (times, points)."""
        return self.values[:, :, self.index(word)]

    def level(self, level: int) -> Array:
        """One level as a tensor, with the shape (times, points, letters, ..., letters)."""
        letters = self.words[-1][0]
        first = self.index((1,) * level)
        chosen = self.values[:, :, first:first + letters**level]
        return chosen.reshape(chosen.shape[:2] + (letters,) * level)


def read_json(path: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}; is this the right result?") from error
    if content.get("format", 0) > NEWEST_FORMAT:
        raise InputError(f"{path} was written by a later sigfem; upgrade to read it")
    return content


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """The rows below the header, with their lines, however a spreadsheet has saved them."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = raw.decode("utf-16" if wide else "utf-8-sig", errors="replace").splitlines()
    for start, line in enumerate(lines):
        for separator in ",;\t":
            names = [name.strip(' "').lower() for name in line.split(separator)]
            if {"time", "point", "word", "value"} <= set(names):
                reader = csv.reader(lines[start + 1:], delimiter=separator, skipinitialspace=True)
                for cells in reader:
                    if any(cell.strip() for cell in cells):
                        yield start + 1 + reader.line_num, dict(zip(names, cells))
                return
    raise InputError(f"{path} has no header time,point,level,word,value; give a signature.csv")


def load(path: str | Path) -> Result:
    """Reads a result folder, or a signature.csv."""
    path = Path(path)
    table = path / "signature.csv" if path.is_dir() else path
    entries: dict[tuple[float, float, Word], list[float]] = {}
    for line, row in _rows(table):
        try:
            names = ["time", "point", "value"] + ["std_error"] * ("std_error" in row)
            time, point, *numbers = (float(row[name].replace(",", ".")) for name in names)
            entries[time, point, parse_word(row["word"])] = numbers
        except (KeyError, ValueError) as error:
            raise InputError(f"{table}, line {line}: cannot read this row; "
                             "the file may be cut off") from error

    times = list(dict.fromkeys(key[0] for key in entries))
    points = sorted({key[1] for key in entries})
    words = sorted({key[2] for key in entries}, key=lambda word: (len(word), word))
    complete = bool(words) and len(words) == sum(
        max(words[-1], default=1)**level for level in range(len(words[-1]) + 1))
    if not complete or len(entries) != len(times) * len(points) * len(words):
        raise InputError(f"{table} lacks some words, times or points; it may be cut off")
    columns = np.array([entries[key] for key in itertools.product(times, points, words)])
    arrays = columns.T.reshape(-1, len(times), len(points), len(words))
    report = table.with_name("report.json")
    return Result(path, np.array(times), words, arrays[0], arrays[1] if len(arrays) > 1 else None,
                  read_json(report) if table.name == "signature.csv" and report.exists() else {})
