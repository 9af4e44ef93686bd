"""sigfem outside its checkout: from the Debian package, and fetched by another CMake project."""
import math
import os
import subprocess
from pathlib import Path

import pytest
from harness import ROOT, SIGFEM, solve

CONSUMER = ROOT / "tests" / "consumer"


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    return done.stdout


def check_consumer(folder, *options):
    run("cmake", "-S", CONSUMER, "-B", folder, "-G", "Ninja", *options)
    run("cmake", "--build", folder, "--parallel", os.cpu_count())
    assert float(run(folder / "consumer").split()[0]) == pytest.approx(math.exp(-1) - 1, abs=1e-7)


def test_the_debian_package_holds_all_that_the_main_job_needs(tmp_path):
    run("cpack", "-B", tmp_path, cwd=Path(SIGFEM).parent)
    package, = tmp_path.glob("sigfem_*.deb")
    assert "libdeal.ii" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    usr = tmp_path / "root" / "usr"
    result = solve(usr / "share/sigfem/parameters/moebius.prm", tmp_path / "out", ranks=2,
                   program=usr / "bin" / "sigfem", cwd=tmp_path)
    assert result.report["converged"]
    run(usr / "bin" / "sigfem-post", "convergence", "out", cwd=tmp_path)
    assert (tmp_path / "convergence.png").exists()
    check_consumer(tmp_path / "consumer", f"-DCMAKE_PREFIX_PATH={usr}")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_another_project_fetches_and_builds_the_last_commit(tmp_path):
    commit = run("git", "rev-parse", "HEAD", cwd=ROOT).strip()
    check_consumer(tmp_path, f"-DSIGFEM_GIT_URL=file://{ROOT}", f"-DSIGFEM_GIT_TAG={commit}",
                   "-DCMAKE_BUILD_TYPE=Unoptimised")  # a type with no flags compiles soonest
    program = tmp_path / "_deps" / "sigfem-build" / "sigfem"
    case = tmp_path / "_deps" / "sigfem-src" / "parameters" / "circle.prm"
    assert solve(case, tmp_path / "out", "Depth=4", program=program, ranks=2).report["converged"]


def test_the_manual_shows_the_program_that_is_tested():
    assert (CONSUMER / "main.cc").read_text() in (ROOT / "docs" / "library.md").read_text()
