"""Pictures of fields, made by ParaView's pvbatch."""
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from .results import InputError, parse_word

# VTK connects several times, and a server that resets in between would sometimes refuse it.
VIRTUAL_DISPLAY = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]


def array_name(field: str) -> str:
    """The array of a word such as "(1,2)"; any other name stands for itself."""
    if not re.fullmatch(r"[(\d][\d,\s]*\)?", field):
        return field
    word = parse_word(field)
    return "_".join([f"level{len(word)}", *map(str, word)])


def render(folder: str | Path, output: str | Path, field: str = "level1_norm",
           time: float | None = None, direction: tuple[float, ...] | None = None) -> None:
    """Writes a PNG of one field at one time (the last by default), seen from a direction."""
    collection = Path(folder) / "solution.pvd"
    if not collection.exists():
        raise InputError(f"{folder} has no solution.pvd; solve with Field depth above 0")
    launcher = ["pvbatch"] if os.environ.get("DISPLAY") else [*VIRTUAL_DISPLAY, "pvbatch"]
    if not (shutil.which(launcher[0]) and shutil.which("pvbatch")):
        raise RuntimeError("rendering needs pvbatch and xvfb-run; run './run install render'")
    with tempfile.TemporaryDirectory() as scratch:
        picture, refusal = Path(scratch) / "picture.png", Path(scratch) / "refusal.txt"
        request = {"collection": str(collection.resolve()), "array": array_name(field),
                   "time": time, "direction": direction,
                   "picture": str(picture), "refusal": str(refusal)}
        # ParaView embeds Debian's Python, and another one on the path would misdirect it.
        environment = {**os.environ, "PATH": "/usr/bin" + os.pathsep + os.environ.get("PATH", ""),
                       "SIGFEM_SCENE": json.dumps(request)}
        done = subprocess.run([*launcher, str(Path(__file__).with_name("scene.py"))],
                              env=environment, capture_output=True, text=True)
        if refusal.exists():
            raise InputError(f"{collection}: {refusal.read_text()}")
        if not picture.exists():
            raise RuntimeError(f"pvbatch failed:\n{done.stdout}{done.stderr}")
        shutil.copyfile(picture, output)
