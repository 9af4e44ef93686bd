"""Runs clang-tidy on every C++ source that git knows, in the units that the build compiles.

A unit's sources are written one after another into one file. If they were included, as they are for
the compiler, the checks that look at the main file alone would pass them by.
"""
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Unit(NamedTuple):
    sources: list[Path]
    options: list[str]


def units_of(sources: set[Path]) -> list[Unit]:
    """Each source once, with the options of the first target that compiles it."""
    units = []
    for entry in json.loads((ROOT / "build" / "compile_commands.json").read_text()):
        file = Path(entry["file"])
        included = re.findall(r'#include "(.*\.cc)"', file.read_text())
        own = [path for path in map(Path, included or [file]) if path in sources]
        sources = sources - set(own)
        if own:
            words = shlex.split(entry["command"])
            units.append(Unit(own, words[1:words.index("-o")]))
    if sources:
        sys.exit(f"no target compiles {', '.join(map(str, sources))}")
    return units


def passes(unit: Unit) -> bool:
    texts = {source: source.read_text() for source in unit.sources}
    places = [f"{source}:{line + 1}" for source, text in texts.items()
              for line in range(text.count("\n"))]
    joined = ROOT / "build" / "tidy" / unit.sources[0].relative_to(ROOT)
    joined.parent.mkdir(parents=True, exist_ok=True)
    joined.write_text("".join(texts.values()))
    done = subprocess.run(
        ["clang-tidy", "--quiet", joined, "--", *unit.options, f"-iquote{unit.sources[0].parent}",
         "-fno-caret-diagnostics", "-Wno-error"],  # warnings are the build's business
        stdout=subprocess.PIPE, text=True)
    print(re.sub(rf"{re.escape(str(joined))}:(\d+)", lambda found: places[int(found[1]) - 1],
                 done.stdout), end="", flush=True)
    return done.returncode == 0


def main(patterns: list[str]) -> None:
    names = subprocess.check_output(["git", "ls-files", "-z", *patterns], cwd=ROOT, text=True)
    units = units_of({ROOT / name for name in names.split("\0") if name.endswith(".cc")})
    units.sort(key=lambda unit: -sum(source.stat().st_size for source in unit.sources))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        sys.exit(0 if all(list(pool.map(passes, units))) else 1)


main(sys.argv[1:])
