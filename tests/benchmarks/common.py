"""What the benchmarks share."""
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from unittest import SkipTest

from cases.harness import EXAMPLES, ROOT, SIGFEM, outside, solve

SCRATCH = tempfile.TemporaryDirectory(prefix="sigfem-benchmarks-")
FOLDER = Path(SCRATCH.name)
PROGRAMS = Path(SIGFEM).parent
RELEASES = {"0.1.0": "726ec25", "0.2.0": "5fbf918"}
SPHERE = EXAMPLES / "sphere.prm"
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")


@dataclass
class Figure:
    name: str
    value: float
    at_least: float = None
    at_most: float = None
    detail: str = ""

    def __str__(self):
        target = ", ".join(f"{sign} {bound:g}" for sign, bound in
                           (("≥", self.at_least), ("≤", self.at_most)) if bound is not None)
        missed = (self.at_least is not None and self.value < self.at_least
                  or self.at_most is not None and self.value > self.at_most)
        return f"{self.name} | {self.value:.3g} | {target}{' MISSED' * missed} | {self.detail}"


def released_program(version="0.1.0"):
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
    return ["Manifold/Shape=file", f"Manifold/File={outside('meshes/' + name)}", "Points=vertex 0",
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


def timer(*settings, **options):
    return lambda: timed_solve(*settings, **options)[0]


def timed_program(*command):
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True)
    return time.perf_counter() - start, done.stdout


def timed_python(script, *arguments):
    return timed_program(sys.executable, "-B", script, *arguments)
