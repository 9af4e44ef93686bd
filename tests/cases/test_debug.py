"""The assertions of deal.II's debug library, and our own, hold on every kind of mesh."""
from pathlib import Path

import pytest
from harness import EXAMPLES, REFERENCE, SIGFEM, solve, worst_error

DEBUG = Path(SIGFEM).with_name("sigfem_debug")
pytestmark = pytest.mark.skipif(not DEBUG.exists(), reason="deal.II has no debug library here")
SMALL = ["Depth=2", "Tolerance=1e-2", "Output/Field depth=1"]


@pytest.mark.parametrize("example, ranks, settings", [
    ("circle", 3, ["Times=1", "One-form/Components=abs(x - 0.3), 0"]),
    ("disc_stopped", 2, ["Times=0.005", "Points=0.95, 0", "Manifold/Degree=3"]),
    ("sphere", 2, ["Problem=bridge", "Bridge/End point=0, 0, 1", "Points=0, 0, 1", "Times=1e-3"]),
    ("moebius", 2, ["Times=0.5"]),
    ("moebius", 2, ["Times=0.1", f"Manifold/File={REFERENCE / 'book.obj'}", "Points=vertex 0"]),
    ("three_sphere", 2, ["Manifold/Degree=2", "Depth=1", "Times=1", "Output/Field depth=0"]),
])
def test_a_partitioned_adaptive_run_passes_all_assertions(tmp_path, example, ranks, settings):
    case = EXAMPLES / f"{example}.prm"
    checked = solve(case, tmp_path / "debug", *SMALL, *settings, "Solver/Parallelism=mesh",
                    "Solver/Mesh solver=schur", ranks=ranks, program=DEBUG)
    serial = solve(case, tmp_path / "serial", *SMALL, *settings)
    assert worst_error(checked.levels, serial.levels) < 1e-2
