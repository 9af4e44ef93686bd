"""bundle_wheel.py BUILD makes a wheel of that build which carries its libraries and their licences.

It does what auditwheel would, which Debian 12 lacks. Each library gets a new name, so that the rest
of a Python process neither meets ours nor lends us its own.
"""
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from wheel_backend import NAME, files_in, write_wheel

LIBRARIES = "sigfem.libs"  # solver/support/runtime.cc knows a bundled MPI by this
# Every Linux has these, and they must be its own.
OF_THE_SYSTEM = re.compile(
    r"(ld-linux.*|lib(c|m|mvec|dl|rt|util|resolv|pthread|gcc_s|stdc\+\+))\.so")


def _output(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, text=True,
                          stdout=subprocess.PIPE).stdout


def _libraries_of(program: Path) -> dict[str, Path]:
    """All that it loads, by the names under which they are asked for."""
    found = re.findall(r"(\S+) => (/\S+)", _output("ldd", program))
    return {name: Path(path).resolve() for name, path in found if not OF_THE_SYSTEM.match(name)}


def _renamed(name: str) -> str:
    return name.replace(".so", "-sigfem.so", 1)


def _relink(path: Path, libraries: dict[str, Path]) -> None:
    needed = set(_output("patchelf", "--print-needed", path).split()) & libraries.keys()
    changes = [word for name in needed for word in ("--replace-needed", name, _renamed(name))]
    if path.parent.name == LIBRARIES:
        _output("patchelf", "--set-soname", path.name, path)
    if changes:
        _output("patchelf", *changes, path)
        _output("patchelf", "--set-rpath", f"$ORIGIN/../{LIBRARIES}", path)


def _licences(libraries: dict[str, Path]) -> dict[str, bytes]:
    """Debian's file on each package, the texts that those refer to, and where the sources are."""
    # dpkg may know a file by its place from before /usr was merged.
    places = [place for path in libraries.values()
              for place in (str(path), str(path).removeprefix("/usr"))]
    owners = subprocess.run(["dpkg-query", "--search", *places], capture_output=True, text=True)
    owner_of = {Path(place).resolve(): package for package, place in
                re.findall(r"^([^\s:]+)\S*: (/.*)$", owners.stdout, re.MULTILINE)}
    if unknown := set(libraries.values()) - owner_of.keys():
        sys.exit(f"{min(unknown)} is in no Debian package, so its licence is not known.")
    # These are compiled in.
    packages = sorted({*owner_of.values(), "libcgal-dev", "libeigen3-dev", "librandom123-dev",
                       "libboost-dev", "nlohmann-json3-dev"})
    files = {f"{package}.copyright": Path("/usr/share/doc", package, "copyright").read_bytes()
             for package in packages}
    files |= {f"common-licenses/{path.name}": path.read_bytes()
              for path in Path("/usr/share/common-licenses").iterdir()}
    sources = _output("dpkg-query", "--show", "--showformat",
                      "${source:Package}=${source:Version}\n", *packages)
    files["SOURCES.txt"] = ("Debian built these libraries. 'apt-get source' gives their sources:\n"
                            + "".join(sorted(set(sources.splitlines(True))))).encode()
    return {f"{NAME}.dist-info/licenses/{name}": text for name, text in files.items()}


def bundle(build: Path) -> Path:
    with tempfile.TemporaryDirectory(dir=build) as scratch:
        package, folder = Path(scratch, "sigfem"), Path(scratch, LIBRARIES)
        shutil.copytree(build / "python/sigfem", package, ignore_dangling_symlinks=True,
                        ignore=shutil.ignore_patterns("__pycache__", "_core.*"))
        programs = [package / "_native.abi3.so",
                    Path(shutil.copy(build / "sigfem", package / "sigfem-command"))]
        _output("strip", *programs)
        libraries = _libraries_of(programs[0]) | _libraries_of(programs[1])
        folder.mkdir()
        copies = [Path(shutil.copyfile(path, folder / _renamed(name)))
                  for name, path in libraries.items()]
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda path: _relink(path, libraries), programs + copies))
        glibc = "_".join(platform.libc_ver()[1].split(".")[:2])
        return build / write_wheel(str(build), files_in(Path(scratch)) | _licences(libraries),
                                   f"manylinux_{glibc}_{platform.machine()}")


if __name__ == "__main__":
    wheel = bundle(Path(sys.argv[1]))
    print(f"{wheel} ({wheel.stat().st_size / 1e6:.0f} MB)")
