"""Expected signatures as NumPy arrays, and the folders and signature.csv files that hold them."""
import codecs
import csv
import importlib
import itertools
import json
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import algebra
from .algebra import Array, ma
from .derivatives import Gradient, by_name, weights_for
from .errors import InputError, SigfemWarning
from .estimates import Estimates, LazyReport, Report, caveat_of
from .fields import Fields, at_time
from .invariants import Alphabet, amplification, contract, patterns
from .origin import Copied, Origin, Stored
from .words import Word, parse_word, spell

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

__all__ = ["Array", "InputError", "Result", "Word", "load", "parse_word", "read_json", "spell"]

NEWEST_FORMAT = 1

# All of these order the words as we do.
KEEPS_THE_ONE = {"iisignature": False, "signatory": False, "pysiglib": False, "signax": False,
                 "esig": True, "roughpy": True}


def save(origin: Origin, folder: str | os.PathLike[str]) -> None:
    for line in origin.save(Path(folder)):
        warnings.warn(line, SigfemWarning, stacklevel=3)


@dataclass(frozen=True, repr=False)
class Result:
    """An expected signature. `values` has the shape (times, points, words).

    `words` lists the words: the empty one, and then level by level, with the last letter fastest.
    Only a simulation has `std_errors`. `report` is the content of report.json.
    """

    path: Path
    times: Array
    words: list[Word]
    values: Array
    std_errors: Array | None
    report: Report = LazyReport.field()
    origin: Origin = field(default_factory=Copied, compare=False)
    known: Estimates | None = field(default=None, compare=False)

    @cached_property
    def _estimates(self) -> Estimates:
        times, points = self.values.shape[:2]
        return self.known or Estimates.of_report(self.report, times, points, self.depth + 1)

    @property
    def letters(self) -> int:
        return max(self.words[-1], default=1)

    @property
    def depth(self) -> int:
        return len(self.words[-1])

    @property
    def points(self) -> Array:
        """The start points as rows, after they were moved onto the manifold."""
        return self._estimates.points.copy()

    @property
    def converged(self) -> bool:
        """Whether every value meets the tolerance. A table with no report cannot say so."""
        return self._estimates.converged

    @cached_property
    def errors(self) -> Array:
        """The absolute error of each value, or a simulation's standard error; inf if unknown.

        The solver estimates the norm of the error of a level, and each of its words gets that.
        """
        if self.std_errors is not None:
            return self.std_errors
        return self._estimates.absolute_errors[:, :, [len(word) for word in self.words]]

    @property
    def relative_errors(self) -> Array:
        """The error of each level over its norm, with the shape (times, points, levels from 0).

        A level that all but vanishes meets the tolerance against its natural size, and may have no
        right digit. Such levels are masked, so that `max()` is what the tolerance bounds, and
        `data` still has their errors over their own norms.
        """
        errors, vanishes = self._estimates.relative_errors, self._estimates.vanishes
        if not vanishes.any():
            return errors.copy()
        norms = np.stack([np.linalg.norm(self.level(n).reshape(*errors.shape[:2], -1), axis=2)
                          for n in range(self.depth + 1)], axis=2)
        absolute = self._estimates.absolute_errors
        own = np.divide(absolute, norms, out=np.where(absolute > 0, np.inf, 0), where=norms > 0)
        masked: Array = ma.masked_array(np.where(vanishes, own, errors), vanishes)
        return masked

    @property
    def log_density(self) -> Array:
        """For bridges, log p(t, x, y) with the shape (times, points); nan if it is unknown. With
        the heat kernel's signature it is log p(t, x, x)."""
        return self._estimates.log_density.copy()

    @property
    def log_density_error(self) -> Array:
        return self._estimates.log_density_error.copy()

    @property
    def survival(self) -> Array:
        """The chance that a path has not stopped, with the shape (times, points). It ignores a
        killing rate, which the empty word has. It is nan if it is unknown."""
        return self._estimates.survival.copy()

    @property
    def survival_error(self) -> Array:
        return self._estimates.survival_error.copy()

    @cached_property
    def derivatives(self) -> dict[str, Array]:
        """Those that were asked for, by name, in the shape of the values. That by "start" has one
        more axis, the last, for its coordinates."""
        return by_name(self.report, lambda: self.origin.derivatives()[0],
                       lambda flat: flat.reshape(self.values.shape))

    @cached_property
    def derivative_errors(self) -> dict[str, Array]:
        """Their absolute errors, as for `errors`."""
        levels = [len(word) for word in self.words]
        return by_name(self.report, lambda: self.origin.derivatives()[1],
                       lambda flat: flat.reshape(*self.values.shape[:2], -1)[:, :, levels])

    def gradient(self, weights: ArrayLike) -> Gradient:
        """That of `(weights * values).sum()`, by each constant and by each array of the mesh. It
        takes a few solves, however many of those there are."""
        return self.origin.gradient(weights_for(self.values, weights))

    def index(self, word: str | int | Word) -> int:
        letters = parse_word(word)
        if len(letters) > self.depth or not all(1 <= a <= self.letters for a in letters):
            raise InputError(f"{self.path} has no word {spell(letters)}; "
                             f"letters count from 1, and its last is {spell(self.words[-1])}")
        return sum(int(a) * self.letters**place for place, a in enumerate(reversed(letters)))

    def __getitem__(self, word: str | int | Word) -> Array:
        """One word, with the shape (times, points). Letters count from 1."""
        return self.values[:, :, self.index(word)]

    def level(self, level: int) -> Array:
        """One level as a tensor, with the shape (times, points, letters, ..., letters)."""
        first = self.index((1,) * level)
        chosen = self.values[:, :, first:first + self.letters**level]
        return chosen.reshape(chosen.shape[:2] + (self.letters,) * level)

    def log_signature(self, basis: str = "brackets") -> Array:
        """E[log S], with the shape (times, points, coefficients).

        The `basis` is "brackets", the Lyndon brackets in the order of `self.brackets`, which is
        iisignature's default; "words", the coefficients of the Lyndon words, which is signatory's
        default; or "tensor", which is laid out as `values`.
        """
        if basis not in ("brackets", "words", "tensor"):
            raise InputError(f"{basis!r} is no basis; give 'brackets', 'words' or 'tensor'")
        lie = algebra.expected_log(self.values, self.letters, self.depth)
        if basis == "brackets":
            return algebra.in_brackets(lie, self.letters, self.depth)
        lyndon = algebra.lyndon_words(self.letters, self.depth)
        return lie[:, :, [self.index(word) for word in lyndon]] if basis == "words" else lie

    @property
    def brackets(self) -> list[str]:
        """The basis of `log_signature()`: "1", "2", "[1,2]", ..."""
        return list(map(algebra.bracket, algebra.lyndon_words(self.letters, self.depth)))

    def cumulants(self) -> Array:
        """The signature cumulants log E[S], laid out as `values`."""
        return algebra.tensor_log(self._normalised(), self.letters, self.depth)

    def covariance(self) -> Array:
        """That of the signature's words of up to half the depth, with the shape (times, points,
        words, words). Its diagonal over n is the variance of a mean of n paths. With weights it is
        that under the weighted law."""
        if self.report.get("integrals") == "ito":
            raise InputError("the products of Itô's words are no words; solve with Stratonovich's "
                             "or lead-lag integrals")
        values = self._normalised()
        products = algebra.second_moments(values, self.letters, self.depth // 2)
        means = values[..., :products.shape[-1]]
        covariance: Array = products - means[..., :, None] * means[..., None, :]
        return covariance

    def _normalised(self) -> Array:
        doubt = self.errors[..., 0] if self.report.get("weighted") else np.zeros(())
        if not (self.values[..., 0] > doubt).all():
            raise InputError("the weights of these paths have no positive mean, and so make no law")
        return self.values / self.values[..., :1]

    def to_frame(self) -> "DataFrame":
        """The rows of signature.csv, as a DataFrame of pandas."""
        pandas = importlib.import_module("pandas")
        time, point, word = np.indices(self.values.shape).reshape(3, -1)
        columns = {"time": self.times[time], "point": point,
                   "level": np.array(list(map(len, self.words)))[word],
                   "word": np.array(list(map(spell, self.words)), object)[word],
                   "value": self.values.ravel()}
        if self.std_errors is not None:
            columns["std_error"] = self.std_errors.ravel()
        return pandas.DataFrame(columns)

    def invariants(self, depth: int | None = None, oriented: bool = False) -> Array:
        """What no rotation of the letters changes, with the shape (times, points, features).

        First come the contractions of each level, such as Σ Ψ_ijij, and then the norms of the
        levels. `oriented` adds those with a determinant, whose sign a reflection changes.
        """
        alphabet, depth = self._alphabet(depth)
        return np.stack(
            [contract(self.level(len(pattern)), pattern, alphabet)
             for pattern in patterns(alphabet, depth, oriented)]
            + [np.linalg.norm(self.level(n).reshape(*self.values.shape[:2], -1), axis=2)
               for n in range(1, depth + 1)], axis=2)

    def invariant_errors(self, depth: int | None = None, oriented: bool = False) -> Array:
        """Bounds on the errors of `invariants()`, from those of the levels."""
        alphabet, depth = self._alphabet(depth)
        ends = np.cumsum([self.letters**n for n in range(depth)])
        by_level = (self.errors[:, :, ends] if self.std_errors is None else np.sqrt(
            np.add.reduceat(self.errors[:, :, :ends[-1] + self.letters**depth]**2, ends, axis=2)))
        return np.dstack([by_level[:, :, len(pattern) - 1] * amplification(pattern, alphabet)
                          for pattern in patterns(alphabet, depth, oriented)] + [by_level])

    def invariant_names(self, depth: int | None = None, oriented: bool = False) -> list[str]:
        """Those of `invariants()`: "ii", "ijij", ..., "norm 1", ... An index that comes twice is
        summed over. t is time, the e go into a determinant, and a prime marks a leading letter."""
        alphabet, depth = self._alphabet(depth)
        return [*map("".join, patterns(alphabet, depth, oriented)),
                *(f"norm {n}" for n in range(1, depth + 1))]

    def _alphabet(self, depth: int | None) -> tuple[Alphabet, int]:
        if depth is not None and not 1 <= depth <= self.depth:
            raise InputError(f"depth: give one from 1 to {self.depth}")
        return Alphabet.of(self.letters, self.report), depth or self.depth

    def layout(self, library: str) -> Array:
        """A view of the values as iisignature, signatory, pySigLib, signax, esig or RoughPy lays
        out a signature."""
        if library.lower() not in KEEPS_THE_ONE:
            raise InputError(f"{library!r} is no known library; give {', '.join(KEEPS_THE_ONE)}")
        return self.values[:, :, 0 if KEEPS_THE_ONE[library.lower()] else 1:]

    @cached_property
    def fields(self) -> list[Fields]:
        """The solution over the mesh, for each time that has one."""
        return self.origin.fields()

    @cached_property
    def paths(self) -> list[Array]:
        """Those that a simulation has kept, by time and then by point. Each has a row for its start
        and for the end of each step."""
        return self.origin.paths()

    def plot(self, words: Sequence[str | Word] | str | Word = (), point: int = 0, *,
             field: str | int | Word | ArrayLike | None = None, time: float | None = None,
             view: Sequence[float] | None = None,
             size: tuple[float, float] | None = None) -> "Figure":
        """Draws words against time, by default the largest of each level; or else a `field`, such
        as (1, 2) or "level2_norm" or an array over the nodes or the points, at one time and seen
        from a direction. `size` is in inches.
        """
        from . import field_plots, plots
        if field is not None:
            figure = field_plots.plot_field(at_time(self.fields, time), field, self.report, view)
        else:
            is_one = isinstance(words, (str, int)) or {*map(type, words)} == {int}
            chosen: Any = [words] if is_one else words
            figure = plots.plot_words([self], chosen, point)
        return plots.resized(figure, size)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the folder that the command would. With a communicator, all ranks call it."""
        save(self.origin, folder)

    def __repr__(self) -> str:
        error = np.max(self._estimates.relative_errors if self.std_errors is None
                       else self.std_errors)
        return (f"<Result: {len(self.times)} times x {self.values.shape[1]} points, {self.letters} "
                f"letters to depth {self.depth}, error {error:.1e}{caveat_of(self.report)}"
                f"{'' if self.converged else ', NOT converged'}>")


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
    if not table.exists() and (path / "development.npy").exists():
        raise InputError(f"{path} holds a development; read it with load_characteristic")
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
                  read_json(report) if table.name == "signature.csv" and report.exists() else {},
                  Stored(path, times))
