"""The one check of the installation that is too slow for the tests."""
import tempfile
import time
from pathlib import Path

from cases.harness import ROOT, solve
from cases.installation import check_consumer, run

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
