"""Writes the reference tables and their parameter files, or checks the stored ones."""
import argparse
import shutil
import sys
import time
from pathlib import Path

from . import parameter_files, tables
from .cases import CASES, REFERENCE
from .shapes import MeshFile


def write(case, folder):
    """Writes NAME.csv and NAME.prm, and says what came of it."""
    table, resolution_gap = case.compute()
    folder.mkdir(parents=True, exist_ok=True)
    tables.write(folder / f"{case.name}.csv", table)
    parameter_files.write(folder / f"{case.name}.prm", case, resolution_gap)
    shape = case.problem.shape
    if isinstance(shape, MeshFile) and not (folder / shape.path.name).exists():
        shutil.copy(shape.path, folder)
    return True, f"written, {resolution_gap:.1e} between resolutions"


def check(case, folder):
    """Whether the stored files are what the case gives now, and the gaps."""
    table, resolution_gap = case.compute()
    try:
        accuracy = parameter_files.stated_accuracy(folder / f"{case.name}.prm", case)
        stored = tables.read(folder / f"{case.name}.csv", like=table)
    except (OSError, ValueError) as error:
        return False, f"FAILED: {error}"
    # The stored table and the fresh one may err in opposite directions.
    allowed = 2 * accuracy
    stored_gap = tables.gap(table, stored)
    agrees = stored_gap <= allowed
    return agrees, (f"{'ok' if agrees else 'FAILED'}: {stored_gap:.1e} to the stored table "
                    f"({allowed:.1e} allowed), {resolution_gap:.1e} between resolutions")


def parse_arguments():
    known = ", ".join(sorted(CASES))
    parser = argparse.ArgumentParser(prog="oracles", description=__doc__)
    parser.add_argument("--check", action="store_true",
                        help="write nothing, and exit with 1 if a stored table differs")
    parser.add_argument("--output", type=Path, default=REFERENCE, metavar="DIR",
                        help="the folder of the tables (default: tests/reference)")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{known} (default: all)")
    arguments = parser.parse_intermixed_args()
    for name in arguments.names:
        if name not in CASES:
            parser.error(f"there is no case '{name}': choose from {known}")
    if arguments.output.exists() and not arguments.output.is_dir():
        parser.error(f"{arguments.output} is not a folder")
    return arguments


def main():
    arguments = parse_arguments()
    action = check if arguments.check else write
    width, failures = max(map(len, CASES)), 0
    for name in arguments.names or CASES:
        start = time.perf_counter()
        succeeded, outcome = action(CASES[name], arguments.output)
        print(f"{name:{width}} {time.perf_counter() - start:5.1f} s  {outcome}", flush=True)
        failures += not succeeded
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
