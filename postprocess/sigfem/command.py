"""The command sigfem-post."""
import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from . import geometry_plots, plots
from .fit_plots import plot_fit
from .render import animate, render
from .results import load, read_json


def _positive(text: str) -> float:
    if not 0 < float(text) <= 2400:
        raise argparse.ArgumentTypeError(f"{text} is out of range; give a number above 0")
    return float(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="sigfem-post", description="Plot sigfem's results.")
    commands = parser.add_subparsers(dest="command", required=True)

    def add(name: str, results: int | str, summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary)
        command.add_argument("results", nargs=results, type=Path, metavar="RESULT")
        default = "animation.gif" if name == "animate" else f"{name}.png"
        command.add_argument("-o", "--output", type=Path, default=Path(default),
                             help="the picture; .pdf and .svg are vectors (default: %(default)s)")
        command.add_argument("--size", type=_positive, nargs=2, metavar=("WIDTH", "HEIGHT"),
                             help="in inches")
        command.add_argument("--dpi", type=_positive, help="pixels to the inch")
        return command

    words = add("words", "+", "words against time, with Monte Carlo error bars")
    words.add_argument("--word", action="append", default=[],
                       help="as in 1,2; repeatable (default: the largest of each level)")
    words.add_argument("--point", type=int, default=0)
    add("zscores", 2, "the z-scores between a simulation and another result")
    add("fit", 1, "a fitted model beside its data, and the residuals")
    add("convergence", "+", "the estimated error against the unknowns")
    for name, summary in (("expansion", "loops against their small-time expansion"),
                          ("distance", "the distance estimates against the level")):
        add(name, 1, summary).add_argument("--point", type=int, default=0)
    shape = add("shape", 1, "the surface that a second fundamental form describes")
    shape.add_argument("--point", type=int, default=0)
    shape.add_argument("--paths", type=Path, help="a .npy file of loops, to draw some of them")
    picture = add("render", 1, "a field, drawn by ParaView")
    picture.add_argument("--time", type=float, help="default: the last")
    for command in (picture, add("animate", 1, "a field through its times, as a GIF")):
        command.add_argument("--field", default="level1_norm",
                             help="an array, or a word such as 1,2")
        command.add_argument("--view", type=float, nargs=3, metavar=("X", "Y", "Z"),
                             help="the direction to look from")
    return parser


def _run(options: argparse.Namespace) -> None:
    paths: list[Path] = options.results
    options.output.parent.mkdir(parents=True, exist_ok=True)
    given = {name: value for name in ("size", "dpi") if (value := getattr(options, name))}
    if options.command == "render":
        return render(paths[0], options.output, options.field, options.time, options.view, **given)
    if options.command == "animate":
        return animate(paths[0], options.output, options.field, options.view, **given)
    figures: dict[str, Callable[[], Figure]] = {
        "words": lambda: plots.plot_words(list(map(load, paths)), options.word, options.point),
        "zscores": lambda: plots.plot_z_scores(*map(load, paths)),
        "convergence": lambda: plots.plot_convergence(list(map(load, paths))),
        "fit": lambda: plot_fit(read_json(paths[0] / "report.json")),
        "expansion": lambda: geometry_plots.plot_expansion(paths[0], options.point),
        "distance": lambda: geometry_plots.plot_distance(paths[0], options.point),
        "shape": lambda: geometry_plots.plot_shape(paths[0], options.point, options.paths),
    }
    figure = plots.resized(figures[options.command](), options.size)
    figure.savefig(options.output, dpi=options.dpi or 130)


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 when done, 2 for bad input and 3 for any other failure, as sigfem does."""
    options = _parser().parse_args(arguments)
    try:
        _run(options)
    except (ValueError, OSError, RuntimeError) as error:
        print(f"sigfem-post: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) else 3
    print(f"Wrote {options.output}")
    return 0
