"""Where a result came from, and so where its fields are."""
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from .algebra import Array
from .derivatives import Gradient, Stacks, read_stacks
from .errors import InputError
from .fields import Fields, read_fields, read_paths

if TYPE_CHECKING:
    from . import core


class Origin(Protocol):
    def fields(self) -> list[Fields]: ...

    def paths(self) -> list[Array]: ...

    def derivatives(self) -> Stacks: ...

    def gradient(self, weights: Array) -> Gradient:
        raise InputError("a gradient needs the meshes of its solve, which a result that was loaded "
                         "or pickled has lost; solve again")

    def save(self, folder: Path) -> list[str]:
        """Returns warnings."""

    def data(self) -> "str | core.Answer":
        """What the compiled part takes for the result."""


class Stored(Origin):
    """A result folder, or a table by itself."""

    def __init__(self, path: Path, times: Sequence[float]) -> None:
        self._path, self._times = path.absolute(), times

    def fields(self) -> list[Fields]:
        return read_fields(self._path if self._path.is_dir() else self._path.parent, self._times)

    def paths(self) -> list[Array]:
        return read_paths(self._path if self._path.is_dir() else self._path.parent)

    def derivatives(self) -> Stacks:
        return read_stacks(self._path if self._path.is_dir() else self._path.parent)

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


def _files_of(answer: "core.Answer") -> dict[str, bytes]:
    with tempfile.TemporaryDirectory(prefix="sigfem-") as folder:
        answer.save(folder, is_alone=True)
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()
                if not path.name.startswith(".")}


class Computed(Origin):
    """An answer in memory. Its fields may be left to a second solve, on the first need of them.
    `anew` does that in any process. `shapes` has those of the arrays that the caller gave."""

    def __init__(self, answer: "core.Answer",
                 with_fields: "Callable[[], core.Answer] | None" = None,
                 anew: "Callable[[], core.Answer] | None" = None,
                 shapes: Mapping[str, tuple[int, ...]] = {}) -> None:
        self._answer, self._with_fields, self._anew = answer, with_fields, anew
        self._shapes = shapes

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Packed, (_files_of(self._answer), self._answer.times or [0],
                        self._anew if self._with_fields else None)

    def __deepcopy__(self, memo: object) -> "Computed":
        return self

    def _whole(self) -> "core.Answer":
        if self._with_fields is not None:
            self._answer.take_fields(self._with_fields())
            self._with_fields = None
        return self._answer

    def fields(self) -> list[Fields]:
        found = []
        for time, positions, coordinates, cells, corners, flat in self._whole().fields():
            x = positions.reshape(-1, coordinates)
            arrays = {name: values.reshape(len(x), -1) if len(values) > len(x) else values
                      for name, values in flat.items()}
            found.append(Fields(time, x, cells.reshape(-1, corners), arrays))
        return found

    def paths(self) -> list[Array]:
        with tempfile.TemporaryDirectory(prefix="sigfem-") as folder:
            self._answer.save(folder, is_alone=True)
            return read_paths(Path(folder))

    def derivatives(self) -> Stacks:
        return self._answer.derivatives

    def gradient(self, weights: Array) -> Gradient:
        found, omitted = self._answer.gradient(weights.ravel())
        return Gradient({
            name: float(flat[0]) if not shape else flat.reshape(
                self._shapes.get(name, shape[:1] if shape[1] == 1 else shape))
            for name, shape, flat in found}, dict(omitted))

    def save(self, folder: Path) -> list[str]:
        return self._whole().save(str(folder))

    def data(self) -> "core.Answer":
        return self._answer


class Packed(Origin):
    """An answer that was pickled, as the files of its folder."""

    def __init__(self, files: dict[str, bytes], times: Sequence[float],
                 with_fields: "Callable[[], core.Answer] | None") -> None:
        self._files, self._times, self._with_fields = files, times, with_fields

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Packed, (self._files, self._times, self._with_fields)

    def _whole(self) -> dict[str, bytes]:
        if self._with_fields is not None:
            self._files = _files_of(self._with_fields()) | self._files
            self._with_fields = None
        return self._files

    @cached_property
    def _folder(self) -> "tempfile.TemporaryDirectory[str]":
        return tempfile.TemporaryDirectory(prefix="sigfem-")

    def _unpacked(self, files: dict[str, bytes]) -> Path:
        for name, content in files.items():
            Path(self._folder.name, name).write_bytes(content)
        return Path(self._folder.name)

    def fields(self) -> list[Fields]:
        return read_fields(self._unpacked(self._whole()), self._times)

    def paths(self) -> list[Array]:
        return read_paths(self._unpacked(self._files))

    def derivatives(self) -> Stacks:
        return read_stacks(self._unpacked(self._files))

    def save(self, folder: Path) -> list[str]:
        from . import core
        return core.write_folder(str(folder), self._whole())

    def data(self) -> str:
        return str(self._unpacked(self._files))


class Copied(Origin):
    """Stands in for the origin of a result that was made from arrays, or pickled by 0.2.0."""

    def fields(self) -> list[Fields]:
        return []

    def paths(self) -> list[Array]:
        raise InputError("this result holds its arrays alone, and no paths")

    def derivatives(self) -> Stacks:
        raise InputError("this result holds its values alone, and no derivatives")

    def save(self, folder: Path) -> list[str]:
        raise InputError("this result holds its arrays alone; save it where it was computed")

    def data(self) -> str:
        raise InputError("this result holds its arrays alone; pass its values instead")
