"""sigfem outside its checkout, from the Debian package."""
import re
import sys
from pathlib import Path

import pytest
from harness import ROOT, SIGFEM, solve
from installation import CONSUMER, check_consumer, check_python, run

PETSC = ["Solver/Parallelism=mesh", "Solver/Mesh solver=direct"]


def test_the_debian_package_holds_all_that_the_main_job_needs(tmp_path):
    run("cpack", "-B", tmp_path, cwd=Path(SIGFEM).parent)
    package, = tmp_path.glob("sigfem_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    assert "libpetsc" in depends and "libdeal.ii" in depends
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    usr = tmp_path / "root" / "usr"
    result = solve(usr / "share/sigfem/parameters/moebius.prm", tmp_path / "out",
                   *PETSC, ranks=2, program=usr / "bin" / "sigfem", cwd=tmp_path)
    assert result.report["converged"]
    run(usr / "bin" / "sigfem-post", "convergence", "out", cwd=tmp_path)
    assert (tmp_path / "convergence.png").exists()
    check_python("env", f"PYTHONPATH={usr}/lib/python3/dist-packages", sys.executable, cwd=tmp_path)
    check_consumer(tmp_path / "consumer", f"-DCMAKE_PREFIX_PATH={usr}")


def test_the_install_line_of_the_manual_builds_all_that_it_installs(tmp_path):
    line = "./run build && sudo cmake --install build"
    assert line in (ROOT / "docs" / "library.md").read_text()
    if Path(SIGFEM).parent != ROOT / "build":
        pytest.skip("the line is for the folder build/")
    run("sh", "-c", f"{line.replace('sudo ', '')} --prefix {tmp_path}", cwd=ROOT)
    assert list(tmp_path.glob("lib*/**/libsigfem.so")) and (tmp_path / "bin" / "sigfem").exists()

    # The tests have built everything, so ask Ninja what that line would build from nothing.
    targets = re.search(r"^  build\) compile (.*) ;;$", (ROOT / "run").read_text(), re.M)[1]
    commands = run("ninja", "-C", ROOT / "build", "-t", "commands", *targets.split())
    built = {Path(path).name for path in re.findall(r" -o (\S+)", commands)}
    installed = {path.name for path in tmp_path.rglob("*") if path.is_file()
                 and not path.is_symlink() and path.read_bytes().startswith(b"\x7fELF")}
    assert len(installed) == 3 and installed <= built


def test_the_manual_shows_the_program_that_is_tested():
    assert (CONSUMER / "main.cc").read_text() in (ROOT / "docs" / "library.md").read_text()
