"""What two cores can show of many ranks: the work of the busiest, and not the wall time."""
import re

import numpy as np
from cases.harness import SIGFEM, Result, sigfem

from .common import FOLDER, PROGRAMS, Figure
from .real_meshes import DEFAULTS, by_default

RANKS = 2, 8, 16, 32
OUTPUT = FOLDER / "counted"


def counted(settings, ranks):
    """The most that any rank has of: CPU seconds outside MPI, messages, and bytes."""
    log = sigfem(f"LD_PRELOAD={PROGRAMS / 'libmpi_counts.so'}", SIGFEM, DEFAULTS, "--output",
                 OUTPUT, program="env", ranks=ranks, timeout=None,
                 settings=["Solver/Threads=1", *settings]).stdout
    return np.array(re.findall(r"counts: (\S+) (\S+) (\S+)", log), float).max(axis=0)


def busiest_rank():
    """The model is that of docs/cluster.md, from the time of one rank."""
    bob = by_default("bob_tri.obj")
    for name, settings, has_targets in (
            ("the protein", by_default("protein.ply"), True),
            ("Bob, halved twice", [*bob, "Manifold/Refinements=2"], True),
            ("Bob at depth 10", [*bob, "Manifold/Refinements=0", "Depth=10",
                                 "Output/Field depth=0"], False)):
        one, _, all_bytes = counted(settings, 1)
        serial = 0.4 + 6e-6 * Result(OUTPUT, "").report["unknowns"]
        for ranks in RANKS:
            seconds, messages, own_bytes = counted(settings, ranks)
            is_held = has_targets and ranks == 8
            yield Figure(f"{name}: the gain of {ranks} ranks", one / seconds,
                         at_least=5 if is_held else None,
                         detail=f"{seconds:.1f} s of {one:.1f}, and by the model "
                                f"{serial + (one - serial) / ranks:.1f}; {messages:,.0f} messages, "
                                f"{own_bytes / 1e6:.0f} MB")
            if is_held:
                yield Figure(f"{name}: each one's share of the memory", own_bytes / all_bytes,
                             at_most=0.25)
