"""Where a result came from, and so where its fields are."""
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from .errors import InputError
from .fields import Fields, read_fields

if TYPE_CHECKING:
    from . import _core


class Origin(Protocol):
    def fields(self) -> list[Fields]: ...

    def save(self, folder: Path) -> list[str]:
        """Returns warnings."""

    def data(self) -> "str | _core.Answer":
        """What the compiled part takes for the result."""


class Stored:
    """A result folder, or a table by itself."""

    def __init__(self, path: Path, times: Sequence[float]) -> None:
        self._path, self._times = path.absolute(), times

    def fields(self) -> list[Fields]:
        return read_fields(self._path if self._path.is_dir() else self._path.parent, self._times)

    def save(self, folder: Path) -> list[str]:
        if folder.exists():
            raise InputError(f"{folder} exists, and a loaded result is only copied; name a new one")
        if self._path.is_dir():
            shutil.copytree(self._path, folder)
        else:
            folder.mkdir(parents=True)
            shutil.copyfile(self._path, folder / "signature.csv")
        return []

    def data(self) -> str:
        return str(self._path)


class Computed:
    """An answer in memory. Its fields may be left to a second solve, on the first need of them."""

    def __init__(self, answer: "_core.Answer",
                 with_fields: "Callable[[], _core.Answer] | None" = None) -> None:
        self._answer, self._with_fields = answer, with_fields

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Copied, ()

    def _whole(self) -> "_core.Answer":
        if self._with_fields is not None:
            self._answer.take_fields(self._with_fields())
            self._with_fields = None
        return self._answer

    def fields(self) -> list[Fields]:
        found = []
        for time, positions, coordinates, cells, corners, views in self._whole().fields():
            x = np.asarray(positions).reshape(-1, coordinates)
            arrays = {name: np.asarray(view) for name, view in views.items()}
            arrays = {name: values.reshape(len(x), -1) if len(values) > len(x) else values
                      for name, values in arrays.items()}
            found.append(Fields(time, x, np.asarray(cells).reshape(-1, corners), arrays))
        return found

    def save(self, folder: Path) -> list[str]:
        return self._whole().save(str(folder))

    def data(self) -> "_core.Answer":
        return self._answer


class Copied:
    """What is left of an answer that was pickled, as on its way from another process."""

    def fields(self) -> list[Fields]:
        return []

    def save(self, folder: Path) -> list[str]:
        raise InputError("a pickled result holds its arrays alone; save it where it was computed")

    def data(self) -> str:
        raise InputError("a pickled result holds its arrays alone; pass its values instead")
