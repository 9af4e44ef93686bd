"""What the benchmarks share."""
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from unittest import SkipTest

from cases.harness import EXAMPLES, ROOT, SIGFEM, find_mesh, solve

SCRATCH = tempfile.TemporaryDirectory(prefix="sigfem-benchmarks-")
FOLDER = Path(SCRATCH.name)
PROGRAMS = Path(SIGFEM).parent
RELEASES = {"0.1.0": "726ec25", "0.2.0": "5fbf918", "0.3.0": "e49eee3"}
SPHERE = EXAMPLES / "sphere.prm"
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")


@dataclass
class Figure:
    name: str
    value: float
    at_least: float = None
    at_most: float = None
    detail: str = ""

    @property
    def target(self):
        if self.at_least is not None and self.at_most is not None:
            return f"{self.at_least:g} to {self.at_most:g}"
        bounds = ("at least", self.at_least), ("at most", self.at_most)
        return "".join(f"{words} {bound:g}" for words, bound in bounds if bound is not None)

    @property
    def misses(self):
        return not ((self.at_least is None or self.value >= self.at_least)
                    and (self.at_most is None or self.value <= self.at_most))

    def __str__(self):
        return f"| {self.name} | {self.value:.3g} | {self.target} | {self.detail} |"


def released_program(version):
    """The command of that version, which is built once, under build/."""
    commit = RELEASES[version]
    tree = ROOT / "build" / commit
    if not tree.exists():
        archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
        if archive.returncode != 0:
            raise SkipTest(f"commit {commit} is absent")
        tree.mkdir()
        subprocess.run(["tar", "-x", "-C", tree], input=archive.stdout, check=True)
    subprocess.run([tree / "run", "build"], check=True)
    return tree / "build" / "sigfem"


def mesh_file(name):
    """The settings for a public mesh as it stands, in P2, from its first vertex."""
    return ["Manifold/Shape=file", f"Manifold/File={find_mesh(name)}", "Points=vertex 0",
            "Manifold/Refinements=0", "Manifold/Degree=2"]


def timed_solve(*settings, case=SPHERE, repeats=1, threads=1, **options):
    """The least wall time of the whole process, and the result. No fields are written."""
    seconds = []
    if RELEASES["0.1.0"] not in str(options.get("program")):  # it has one thread, and no such name
        settings = (f"Solver/Threads={threads}", *settings)
    for _ in range(repeats):
        folder, start = tempfile.mkdtemp(dir=FOLDER), time.perf_counter()
        result = solve(case, folder, "Output/Field depth=0", *settings, timeout=None, **options)
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def in_turn(rounds, *timers):
    """The least seconds of each. They take turns, since a shared machine's speed drifts."""
    return [min(seconds) for seconds in zip(*([timer() for timer in timers]
                                              for _ in range(rounds)))]


def against_version(version, rounds, *settings, **options):
    """Of that version and of ours, which take turns: the least seconds, and the last result."""
    programs = released_program(version), SIGFEM
    runs = [[timed_solve(*settings, program=program, **options) for program in programs]
            for _ in range(rounds)]
    return [(min(seconds for seconds, _ in tries), tries[-1][1]) for tries in zip(*runs)]


def megabytes(result):
    return result.report["peak_memory_bytes"] / 1e6


def timer(*settings, **options):
    return lambda: timed_solve(*settings, **options)[0]


def timed_program(*command):
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True)
    return time.perf_counter() - start, done.stdout


def timed_python(script, *arguments):
    return timed_program(sys.executable, "-B", script, *arguments)
