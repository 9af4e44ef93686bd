"""The checks of the installation that are too slow for the tests."""
import sys
import tempfile
import time
from pathlib import Path

from cases.harness import ROOT, solve
from cases.installation import check_consumer, check_python, run

from .common import FOLDER, Figure


def fetched_build():
    """Another CMake project fetches the last commit by its git URL, builds it, and solves."""
    folder, start = Path(tempfile.mkdtemp(dir=FOLDER)), time.perf_counter()
    commit = run("git", "rev-parse", "HEAD", cwd=ROOT).strip()
    check_consumer(folder, f"-DSIGFEM_GIT_URL=file://{ROOT}", f"-DSIGFEM_GIT_TAG={commit}",
                   "-DCMAKE_BUILD_TYPE=Unoptimised")  # a type with no flags compiles soonest
    solve(folder / "_deps/sigfem-src/parameters/circle.prm", folder / "out", "Depth=4",
          "Solver/Parallelism=mesh", ranks=2, program=folder / "_deps/sigfem-build/sigfem")
    yield Figure("seconds to fetch, build and solve", time.perf_counter() - start)


def pip_install():
    """pip builds the checkout and its last commit, each in a new environment that borrows NumPy."""
    for name, source in ("the checkout", ROOT), ("from git", f"git+file://{ROOT}"):
        folder, start = Path(tempfile.mkdtemp(dir=FOLDER)), time.perf_counter()
        run(sys.executable, "-m", "venv", "--system-site-packages", folder)
        run(folder / "bin/pip", "install", "--no-index", source)
        check_python(folder / "bin/python", cwd=folder)
        run(folder / "bin/sigfem-post", "--help")
        yield Figure(f"seconds to install {name}, and solve", time.perf_counter() - start)
