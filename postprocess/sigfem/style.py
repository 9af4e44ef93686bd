"""What all pictures share: their figure, and the colours of a field."""
import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

GREY = (0.45, 0.45, 0.45)  # of what cannot be vouched for; a lighter one means zero
MARKS = {"start": (0.0, 0.0, 0.0), "end": (1.0, 0.75, 0.0)}
GEODESIC = (0.85, 0.1, 0.1)
MOST_MARKS = 20  # more would hide the field
OBLIQUE = (1.0, -1.2, 1.1)  # the direction to look from


class Picture(Figure):  # type: ignore[misc]
    """A figure that a notebook shows, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def new_figure(panels: int = 1, rows: int = 1) -> Figure:
    figure = Picture(figsize=(1 + 5 * panels, 1 + 3 * rows), layout="constrained")
    figure.subplots(rows, panels)
    for axes in figure.axes:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def resized(figure: Figure, size: Sequence[float] | None) -> Figure:
    if size is not None:
        figure.set_size_inches(*size)
    return figure


def colour_scale(low: float, high: float) -> ScalarMappable:
    """Diverging about zero for a field of both signs. A constant stays one colour."""
    noise = 1e-3 * max(abs(low), abs(high), 1e-300)
    if low < -noise and high > noise:
        return ScalarMappable(Normalize(-max(-low, high), max(-low, high)), "coolwarm")
    margin = max(0, noise - (high - low))
    return ScalarMappable(Normalize(low - margin, high + margin), "viridis")


def framed(scale: ScalarMappable, title: str, time: float | None, has_grey: bool = False) -> Figure:
    """A figure whose first axes are for a manifold, with a colour bar beside them."""
    figure = Picture(figsize=(6, 3.6))
    figure.add_axes((0.01, 0.01, 0.82, 0.98)).set_axis_off()
    bar = figure.colorbar(scale, cax=figure.add_axes((0.865, 0.14, 0.025, 0.68)))
    bar.formatter.set_powerlimits((-3, 4))
    bar.formatter.set_useMathText(True)
    figure.text(0.905, 0.94, title.replace(" ", "\n"), ha="center", va="center",
                size=15 if title.startswith("$") else 9)
    if time is not None:
        label = re.sub(r"e\+?(-?)0?(\d+)", r"\\cdot 10^{\1\2}", f"{time:.3g}")
        label = label.removeprefix(r"1\cdot")
        figure.text(0.99, 0.05, f"$t = {label}$".replace("inf", r"\infty"), ha="right")
    if has_grey:
        figure.legend(handles=[Patch(color=GREY, label="not reliable")], loc="lower left",
                      frameon=False, fontsize=9, handlelength=1)
    return figure


def marks_of(report: dict[str, Any]) -> list[tuple[list[float], tuple[float, ...]]]:
    """The positions in R³ and the colours of a result's starts and of its end point."""
    starts = report.get("points", [])
    marks = [(x, MARKS["start"]) for x in starts if len(starts) <= MOST_MARKS]
    marks += [(report["end_point"], MARKS["end"])] if "end_point" in report else []
    return [([*x, 0, 0][:3], colour) for x, colour in marks if len(x) <= 3]


def point_width(count: int) -> float:
    """In printer's points: so many dots about cover a surface."""
    return float(np.clip(300 / np.sqrt(count), 1, 7))


def camera(direction: Sequence[float]) -> Any:
    """Its rows point to the right, up, and at the eye."""
    eye = np.array(direction, float) / np.linalg.norm(direction)
    right = np.cross([0, 0, 1] if eye[:2].any() else [0, 1, 0], eye)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(eye, right), eye])
