"""Runs the sigfem command, and reads what it writes without any of its own code."""
import base64
import csv
import json
import os
import re
import shutil
import subprocess
import tempfile
import zlib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from unittest import SkipTest
from xml.etree import ElementTree

import numpy as np
from scipy.spatial import ConvexHull

ROOT = Path(__file__).resolve().parents[2]
# Holds other people's meshes; docs/references.md says which.
DATA = Path(os.environ.get("SIGFEM_DATA", ROOT.parent / "shared"))
REFERENCE = ROOT / "tests" / "reference"
TABLES = ROOT / "tests" / "tables"
CASES = tempfile.TemporaryDirectory(prefix="sigfem-cases-")
AWKWARD = ROOT / "tests" / "awkward"
EXAMPLES = ROOT / "parameters"
SIGFEM = os.environ.get("SIGFEM", str(ROOT / "build" / "sigfem"))
# Seconds after which a test takes a program to hang. No test expects anything sooner.
PATIENCE = 900
os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
                  OMPI_MCA_orte_execute_quiet="1", PRTE_MCA_prte_execute_quiet="1")


def find_mesh(name):
    """One of ours in tests/tables, or a public one. A test whose mesh is absent is skipped."""
    for path in TABLES / name, DATA / "meshes" / name:
        if path.exists():
            return path
    raise SkipTest(f"{name} is absent; see docs/references.md")


def table_case(name):
    """A case of tests/tables with its mesh found. NAME.csv is beside it."""
    case = Path(CASES.name) / f"{name}.prm"
    case.write_text(re.sub(r"(?<=set File = ).*", lambda file: str(find_mesh(file[0])),
                           (TABLES / case.name).read_text()))
    shutil.copy(TABLES / f"{name}.csv", case.parent)
    return case


def public_meshes():
    with open(ROOT / "tests" / "public_meshes.tsv", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def command_line(*arguments, ranks=None, settings=(), program=SIGFEM):
    """With no `ranks`, the program runs by itself and not under mpirun."""
    launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks else []
    options = [word for setting in settings for word in ("--set", setting)]
    return [*launcher, str(program), *map(str, arguments), *options]


def sigfem(*arguments, code=0, ranks=None, settings=(), program=SIGFEM, timeout=PATIENCE,
           **options):
    done = subprocess.run(command_line(*arguments, ranks=ranks, settings=settings, program=program),
                          capture_output=True, text=True, errors="replace", timeout=timeout,
                          **options)
    assert code is None or done.returncode == code, done.stdout + done.stderr
    return done


def plot(*arguments, code=0):
    done = subprocess.run([ROOT / "run", "post", *map(str, arguments)], capture_output=True,
                          text=True)
    assert done.returncode == code, done.stderr
    return done


@dataclass
class Result:
    folder: Path
    log: str

    @property
    def report(self):
        return json.loads((self.folder / "report.json").read_text())

    @property
    def values(self):
        return np.load(self.folder / "signature.npy")

    @property
    def levels(self):
        return read_levels(self.folder / "signature.csv")


def solve(case, folder, *settings, command="solve", flags=(), **options):
    done = sigfem(command, case, "--output", folder, *flags, settings=settings, **options)
    return Result(Path(folder), done.stdout + done.stderr)


def solve_mesh(path, folder, *settings, **options):
    """A quick run on a file's own cells."""
    return solve(EXAMPLES / "genus2.prm", folder, "Depth=2", "Times=0.5", "Manifold/Refinements=0",
                 "Output/Field depth=0", f"Manifold/File={path}", "Points=vertex 0",
                 "Tolerance=1e-9", *settings, **options)


def check_mesh(path):
    """Its area, its Euler characteristic, and the log."""
    done = sigfem("check", EXAMPLES / "genus2.prm", settings=[
        f"Manifold/File={path}", "Points=vertex 0", "Manifold/Refinements=0"])
    area, euler = re.search(r"area (\S+), Euler characteristic (-?\d+)", done.stdout).groups()
    return float(area), int(euler), done.stdout + done.stderr


def mutate(*paths, tries=400):
    """Damaged copies of each file are read or refused, under the sanitizers."""
    done = subprocess.run([SIGFEM + "_mutate", str(tries), *paths], capture_output=True, text=True,
                          errors="replace", timeout=PATIENCE)
    assert done.returncode == 0, done.stdout[-500:] + done.stderr
    for line in done.stdout.splitlines():
        read, refused = map(int, line.split()[:2])
        assert read > 0 and refused > 0, line


def read_obj(path):
    """The vertices and the triangles, counted from 0."""
    with open(path) as file:
        rows = [line.split() for line in file if line[:2] in ("v ", "f ")]
    return (np.array([row[1:4] for row in rows if row[0] == "v"], float),
            np.array([[int(word.split("/")[0]) - 1 for word in row[1:4]]
                      for row in rows if row[0] == "f"]))


def faceted_sphere(count):
    """The vertices of a Fibonacci lattice on the unit sphere, and its 2 count − 4 triangles."""
    k = np.arange(count) + 0.5
    z, angle = 1 - 2 * k / count, np.pi * (1 + 5**0.5) * k
    radius = np.sqrt(1 - z * z)
    vertices = np.stack([radius * np.cos(angle), radius * np.sin(angle), z], axis=1)
    return vertices, ConvexHull(vertices).simplices


def read_levels(path, column="value"):
    """{(time, point, level): values}, with the words in the file's order."""
    levels = defaultdict(list)
    with open(path, newline="") as file:
        for row in csv.DictReader(file):
            key = float(row["time"]), int(row["point"]), int(row["level"])
            levels[key].append(float(row[column]))
    return {key: np.array(values) for key, values in levels.items()}


def read_fields(path):
    """The arrays of a compressed .vtu file, by name."""
    arrays = {}
    for array in ElementTree.parse(path).iter("DataArray"):
        blocks = int(np.frombuffer(base64.b64decode(array.text[:12])[:8], np.uint64)[0])
        data = base64.b64decode(array.text[4 * -(-8 * (3 + blocks) // 3):])
        unpacked = b""
        while data:
            stream = zlib.decompressobj()
            unpacked, data = unpacked + stream.decompress(data), stream.unused_data
        values = np.frombuffer(unpacked, array.get("type").lower())
        name = array.get("Name")
        arrays[name] = values.reshape(-1, 3) if name == "Points" else values
    return arrays


def relative_errors(levels, truth):
    """By (time, point, level). A level that vanishes is measured against t^(n/2)."""
    errors = {}
    for (time, point, level), values in levels.items():
        exact, natural = truth[time, point, level], min(time, 1) ** (level / 2)
        size = np.linalg.norm(exact)
        errors[time, point, level] = (np.linalg.norm(values - exact)
                                      / (size if size > 1e-8 * natural else natural))
    return errors


def level_gaps(values, truth, letters=3):
    """The norm of each level of their difference, from level 1. Both have a row for each point,
    and the levels are those of the shorter rows."""
    width, starts = min(values.shape[1], truth.shape[1]), np.cumsum(letters**np.arange(20))
    return np.sqrt(np.add.reduceat((values[:, :width] - truth[:, :width])**2,
                                   starts[starts < width], axis=1))


def worst_error(levels, truth):
    return np.max(list(relative_errors(levels, truth).values()))


def effectivities(result, truth, accuracy=0):
    """The largest estimate over the largest true error, and the least ratio of any one level.

    The errors are absolute, and scaled as the report scales its estimates. Those within the
    `accuracy` of the truth cannot be seen.
    """
    levels, report = result.levels, result.report
    estimates, errors = [], []
    for entry in report["values"]:
        for level in range(1, report["depth"] + 1):
            key = float(entry["time"]), entry["point"], level
            estimates.append(entry["estimated_error"][level])
            errors.append(np.linalg.norm(levels[key] - truth[key]) * estimates[-1]
                          / entry["absolute_error"][level])
    estimates, errors = np.array(estimates), np.array(errors)
    seen = errors > accuracy
    return (estimates.max() / errors.max(),
            np.min(estimates[seen] / (errors[seen] - accuracy), initial=np.inf))
