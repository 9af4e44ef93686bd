"""Builds the Python package for pip (PEP 517), by running CMake.

Debian has no scikit-build-core, and with this pip needs to fetch nothing to build. The wheel links
to the libraries of this machine, so it is not for passing on;
bundle_wheel.py makes one that is.
"""
import base64
import hashlib
import io
import os
import re
import shutil
import stat
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VERSION = re.findall(r"^  VERSION (\S+)$", (ROOT / "CMakeLists.txt").read_text(), re.MULTILINE)[0]
NAME = f"sigfem-{VERSION}"
SOURCE_LIST = "SOURCES.txt"
METADATA = f"""Metadata-Version: 2.2
Name: sigfem
Version: {VERSION}
Summary: Expected signatures of Brownian motion, diffusions and bridges on manifolds
License: GPL-3.0-or-later
Requires-Python: >=3.10
Requires-Dist: numpy
Provides-Extra: plot
Requires-Dist: matplotlib
"""


def _compile(build: Path, prefix: Path | None = None) -> None:
    """CMAKE_ARGS and CMAKE_BUILD_PARALLEL_LEVEL are heeded, as other backends do."""
    generator = ["-G", "Ninja"] if shutil.which("ninja") else []
    cores = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or len(os.sched_getaffinity(0))
    steps = [["-S", ROOT, "-B", build, *generator, "-DSIGFEM_TESTS=OFF", "-DSIGFEM_PYTHON_DIR=.",
              "-DSIGFEM_PYTHON_MODULE=ON", f"-DPython_EXECUTABLE={sys.executable}",
              *os.environ.get("CMAKE_ARGS", "").split()],
             ["--build", build, "--target", "sigfem_python", "--parallel", cores],
             ["--install", build, "--component", "python", "--strip", "--prefix", prefix]]
    for step in steps[:None if prefix else -1]:
        if not shutil.which("cmake") or subprocess.run(["cmake", *map(str, step)]).returncode != 0:
            sys.exit("sigfem could not be built. On Debian, './run install build python' "
                     "installs what it needs; docs/library.md lists that for other systems.")


def files_in(folder: Path) -> dict[str, bytes]:
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in sorted(folder.rglob("*")) if path.is_file()}


def write_wheel(wheel_directory: str, files: dict[str, bytes], system: str | None = None) -> str:
    """With a `system`, it carries its libraries and the command, and leaves Matplotlib optional."""
    tag = f"cp310-abi3-{system or re.sub('[-.]', '_', sysconfig.get_platform())}"
    scripts = "sigfem-post = sigfem.command:main\n"
    if system:
        scripts += "sigfem = sigfem.launcher:main\n"
    for name, text in {
            "METADATA": METADATA.replace("matplotlib", 'matplotlib; extra == "plot"') if system
            else METADATA,
            "LICENSE": (ROOT / "LICENSE").read_text(),
            "WHEEL": f"Wheel-Version: 1.0\nGenerator: sigfem\nRoot-Is-Purelib: false\nTag: {tag}\n",
            "entry_points.txt": "[console_scripts]\n" + scripts}.items():
        files[f"{NAME}.dist-info/{name}"] = text.encode()
    record = f"{NAME}.dist-info/RECORD"
    lines = [f"{record},,\n"]
    with zipfile.ZipFile(Path(wheel_directory, f"{NAME}-{tag}.whl"), "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name, time.localtime()[:6])
            mode = 0o755 if content.startswith(b"\x7fELF") else 0o644
            entry.external_attr = (stat.S_IFREG | mode) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
            lines.append(f"{name},sha256={digest.decode()},{len(content)}\n")
        wheel.writestr(record, "".join(lines))
    return f"{NAME}-{tag}.whl"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        prefix = Path(scratch, "prefix")
        _compile(Path(scratch, "build"), prefix)
        return write_wheel(wheel_directory, files_in(prefix))


def build_editable(wheel_directory: str, config_settings: object = None,
                   metadata_directory: object = None) -> str:
    """The package in a build folder is made of links to its sources (PEP 660)."""
    build = ROOT / f"build-{sys.implementation.cache_tag}"
    _compile(build)
    return write_wheel(wheel_directory, {"sigfem.pth": os.fsencode(build / "python") + b"\n"})


def _sources() -> list[str]:
    """What git tracks or, in a source distribution, what that was made of."""
    if (ROOT / SOURCE_LIST).exists():
        return (ROOT / SOURCE_LIST).read_text().splitlines()
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        sys.exit("Only git can tell the sources from other files; make this in a clone.")
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, check=True, capture_output=True)
    return os.fsdecode(listed.stdout).split("\0")[:-1]


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    names = [name for name in _sources() if os.path.lexists(ROOT / name)]
    with tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive:
        for name in names:
            archive.add(ROOT / name, f"{NAME}/{name}", recursive=False)
        for name, text in ("PKG-INFO", METADATA), (SOURCE_LIST, "\n".join(names) + "\n"):
            entry = tarfile.TarInfo(f"{NAME}/{name}")
            entry.size, entry.mtime = len(text.encode()), int(time.time())
            archive.addfile(entry, io.BytesIO(text.encode()))
    return f"{NAME}.tar.gz"
