"""NAME.prm: a case as the solver reads it, under a comment that states the table's accuracy."""
import re

from .tables import DIGITS

# No table is better than its last printed digit.
BEST_ACCURACY = 10.0 ** (1 - DIGITS)


def row_text(numbers):
    return ", ".join(f"{number:.15g}" for number in numbers)


def rows_text(rows):
    return "; ".join(map(row_text, rows))


def subsection(name, settings):
    """The lines of the settings that are given, or none at all."""
    lines = [f"  set {key} = {value}" for key, value in settings.items() if value]
    return [f"subsection {name}", *lines, "end"] if lines else []


def text(case, accuracy):
    problem, shape = case.problem, case.problem.shape
    end_point = problem.end_point and row_text(shape.position(problem.end_point))
    lines = [
        f"# {case.title}",
        f"# The values in {case.name}.csv are good to about {accuracy:.0e} of each level's norm.",
        f"set Problem = {'bridge' if end_point else 'motion'}",
        f"set Depth = {problem.depth}",
        f"set Times = {row_text(problem.times)}",
        f"set Points = {rows_text(map(shape.position, problem.points))}",
        f"set Tolerance = {case.tolerance:g}",
        *subsection("Manifold", shape.settings),
        *subsection("Process", {"Drift": problem.drift, "Diffusion": problem.diffusion}),
        *subsection("One-form", {"Components": problem.one_forms,
                                 "Time letter": problem.time_letter}),
        *subsection("Bridge", {"End point": end_point})]
    return "\n".join(lines) + "\n"


def write(path, case, resolution_gap):
    accuracy = max(resolution_gap, case.round_off, case.error_in_time, BEST_ACCURACY)
    path.write_text(text(case, accuracy))


def stated_accuracy(path, case):
    """The accuracy in a stored file, which must otherwise be the text of `case`."""
    stored = path.read_text()
    stated = re.search(r"good to about (\de[-+]\d+)", stored)
    if not stated or stored != text(case, float(stated[1])):
        raise ValueError(f"{path} is not the parameter file of the case")
    return float(stated[1])
