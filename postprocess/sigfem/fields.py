"""The ParaView files of a result, as arrays."""
import base64
import difflib
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from .algebra import Array
from .errors import InputError
from .words import Word, array_name


@dataclass(frozen=True, repr=False)
class Fields:
    """The fields at one time. `fields[1, 2]` is a word at each node, and `fields["NAME"]` any
    array that ParaView would show.

    `positions` has a row for each node. `cells` has the nodes of straight cells, in VTK's order.
    """

    time: float
    positions: Array
    cells: NDArray[np.int32]
    arrays: dict[str, Array]

    def __getitem__(self, field: str | int | Word) -> Array:
        name = array_name(field)
        if name not in self.arrays:
            nearest = difflib.get_close_matches(name, self.arrays, n=3, cutoff=0)
            raise InputError(f"there is no field {name}; the nearest are {', '.join(nearest)}")
        return self.arrays[name]

    def __repr__(self) -> str:
        return f"<Fields at t = {self.time:g}: {len(self.arrays)} on {len(self.positions)} nodes>"


def at_time(fields: Sequence[Fields], time: float | None) -> Fields:
    """Those of a time, or of the latest."""
    if not fields:
        raise InputError("this result has no fields; solve with a field depth above 0")
    if time is None:
        return max(fields, key=lambda one: one.time)
    for one in fields:
        if math.isclose(one.time, time):
            return one
    raise InputError(f"there is no time {time:g}; the times are {[one.time for one in fields]}")


def _decode(array: ElementTree.Element) -> NDArray[Any]:
    """A header of sizes, and then blocks that zlib has packed; each is base64 by itself."""
    text = array.text or ""
    blocks = int(np.frombuffer(base64.b64decode(text[:12])[:8], np.uint64)[0])
    header = 4 * math.ceil(8 * (3 + blocks) / 3)
    ends = np.frombuffer(base64.b64decode(text[:header]), np.int64)[3:].cumsum()
    packed = base64.b64decode(text[header:])
    raw = b"".join(zlib.decompress(packed[start:end]) for start, end in zip([0, *ends], ends))
    values = np.frombuffer(raw, array.attrib["type"].lower())
    values = values.astype(float) if values.dtype == np.float32 else values
    components = int(array.get("NumberOfComponents", 1))
    return values.reshape(-1, components) if components > 1 else values


def _read_time(path: Path, time: float) -> Fields:
    trees = [ElementTree.parse(path)]
    if path.suffix == ".pvtu":
        trees = [ElementTree.parse(path.parent / piece.attrib["Source"])
                 for piece in trees[0].iter("Piece")]
    pieces = [{array.attrib["Name"]: _decode(array) for array in tree.iter("DataArray")}
              for tree in trees]
    first = 0
    for piece in pieces:
        piece["connectivity"] = piece["connectivity"] + first
        first += len(piece["Points"])
    arrays = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    positions, cells = arrays.pop("Points"), arrays.pop("connectivity")
    del arrays["types"]
    if "x4" in arrays:  # the points are then a projection
        positions = np.stack([arrays.pop(name) for name in list(arrays) if name[0] == "x"], axis=1)
    return Fields(time, positions, cells.reshape(-1, arrays.pop("offsets")[0]), arrays)


def read_paths(folder: Path) -> list[Array]:
    """Those of a result folder's paths.vtu."""
    path = folder / "paths.vtu"
    if not path.exists():
        raise InputError("this result has no paths; simulate with keep_paths")
    try:
        arrays = {array.attrib["Name"]: _decode(array)
                  for array in ElementTree.parse(path).iter("DataArray")}
        nodes = np.stack([arrays[name] for name in arrays if name[0] == "x"], axis=1)
        return np.split(nodes, arrays["offsets"][:-1])
    except (OSError, LookupError, ValueError, ElementTree.ParseError, zlib.error) as error:
        raise InputError(f"cannot read {path}: {error}; it may be cut off, or saved anew by "
                         "another program") from error


def read_fields(folder: Path, times: Sequence[float]) -> list[Fields]:
    """Those of a result folder, whose files are numbered like its `times`."""
    collection = folder / "solution.pvd"
    if not collection.exists():
        return []
    try:
        numbered = sorted((int(Path(entry.attrib["file"]).stem[-4:]), entry.attrib["file"])
                          for entry in ElementTree.parse(collection).iter("DataSet"))
        return [_read_time(folder / name, float(times[number])) for number, name in numbered]
    except (OSError, LookupError, ValueError, ElementTree.ParseError, zlib.error) as error:
        raise InputError(f"cannot read the fields of {collection}: {error}; they may be cut off, "
                         "or saved anew by another program") from error
