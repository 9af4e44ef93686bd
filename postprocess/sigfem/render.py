"""Pictures and animations of fields. ParaView's pvbatch draws the manifold, and Matplotlib the
rest, which so stays text in a PDF or an SVG."""
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .errors import InputError
from .results import read_json
from .words import array_name, title_of

__all__ = ["animate", "array_name", "render"]

# VTK connects several times, and a server that resets in between would sometimes refuse it.
VIRTUAL_DISPLAY = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]


def _run_scene(request: dict[str, Any], scratch: Path) -> dict[str, Any]:
    launcher = ["pvbatch"] if os.environ.get("DISPLAY") else [*VIRTUAL_DISPLAY, "pvbatch"]
    if not (shutil.which(launcher[0]) and shutil.which("pvbatch")):
        raise RuntimeError("rendering needs pvbatch and xvfb-run; run './run install render'")
    # ParaView embeds Debian's Python, and another one on the path would misdirect it.
    environment = {**os.environ, "PATH": "/usr/bin" + os.pathsep + os.environ.get("PATH", ""),
                   "SIGFEM_SCENE": json.dumps({**request, "folder": str(scratch)})}
    for name in ("scene.py", "style.py"):  # apart from the package, whose names would hide others
        shutil.copy(Path(__file__).with_name(name), scratch)
    done = subprocess.run([*launcher, str(scratch / "scene.py")], env=environment,
                          capture_output=True, text=True)
    if not (scratch / "reply.json").exists():
        raise RuntimeError(f"pvbatch failed:\n{done.stdout}{done.stderr}")
    reply = read_json(scratch / "reply.json")
    if "refusal" in reply:
        raise InputError(f"{request['collection']}: {reply['refusal']}")
    return reply


def _figures(folder: Path, field: str, time: float | str | None,
             direction: Sequence[float] | None, size: Sequence[float], dpi: float) -> list[Any]:
    """One for the time, or one for each if that is "all", in the same colours."""
    from matplotlib import image

    from . import style
    collection = folder / "solution.pvd"
    if not collection.exists():
        raise InputError(f"{folder} has no solution.pvd; solve with Field depth above 0")
    if direction is not None and not any(direction):
        raise InputError("the view 0 0 0 is no direction; give one to look from")
    report = read_json(folder / "report.json") if (folder / "report.json").exists() else {}
    request = {"collection": str(collection.resolve()), "array": array_name(field), "time": time,
               "direction": direction, "marks": style.marks_of(report),
               "pixels": [round(0.82 * size[0] * dpi), round(0.98 * size[1] * dpi)]}
    figures = []
    with tempfile.TemporaryDirectory() as scratch:
        reply = _run_scene(request, Path(scratch))
        for number, shown in enumerate(reply["times"]):
            is_finite = shown in report.get("times", [shown])
            figure = style.framed(style.colour_scale(*reply["range"]),
                                  title_of(array_name(field), report.get("problem") != "motion"),
                                  None if shown == 0 else shown if is_finite else float("inf"),
                                  reply["has_grey"])
            figure.axes[0].imshow(image.imread(Path(scratch, f"{number}.png")))
            figure.set_dpi(dpi)
            figures.append(style.resized(figure, size))
    return figures


def render(folder: str | Path, output: str | Path, field: str = "level1_norm",
           time: float | None = None, direction: Sequence[float] | None = None,
           size: Sequence[float] = (6, 3.6), dpi: float = 200) -> None:
    """Draws one field at one time (the last by default), seen from a direction.

    `size` is in inches, and the suffix of `output` chooses the format.
    """
    _figures(Path(folder), field, time, direction, size, dpi)[0].savefig(output, dpi=dpi)


def animate(folder: str | Path, output: str | Path, field: str = "level1_norm",
            direction: Sequence[float] | None = None, size: Sequence[float] = (6, 3.6),
            dpi: float = 100, seconds: float = 3) -> None:
    """Draws a field through all its times, as a GIF that loops."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image
    if Path(output).suffix.lower() != ".gif":
        raise InputError(f"{output}: an animation is a GIF; end its name in .gif")
    frames = []
    for figure in _figures(Path(folder), field, "all", direction, size, dpi):
        pixels, shape = FigureCanvasAgg(figure).print_to_buffer()
        frames.append(Image.frombytes("RGBA", shape, pixels).convert("RGB").quantize())
    frames[0].save(output, save_all=True, append_images=frames[1:], loop=0,
                   duration=round(1000 * seconds / len(frames)))
