"""Any number of ranks, and either kind of parallelism, gives the same numbers."""
import pytest
from harness import EXAMPLES, solve, worst_error

TIGHT = ["Tolerance=1e-10", "Depth=3", "Times=0.5", "Output/Field depth=0"]
CASES = {
    "stopped_moebius": ("moebius", "Manifold/Refinements=1", "Manifold/Boundary=stopped"),
    "sphere": ("sphere", "Manifold/Refinements=0", "Manifold/Degree=5"),
}
LAYOUTS = [(2, "words", "auto"), (3, "words", "auto"), (1, "mesh", "direct"),
           (3, "mesh", "direct"), (2, "mesh", "multigrid")]


@pytest.mark.parametrize("name", CASES)
def test_layouts_agree(tmp_path, name):
    example, *settings = CASES[name]
    case = EXAMPLES / f"{example}.prm"
    serial = solve(case, tmp_path, *TIGHT, *settings).levels
    for ranks, parallelism, solver in LAYOUTS:
        result = solve(case, tmp_path, *TIGHT, *settings, f"Solver/Parallelism={parallelism}",
                       f"Solver/Mesh solver={solver}", ranks=ranks)
        assert (result.report["ranks"], result.report["parallelism"]) == (ranks, parallelism)
        assert worst_error(result.levels, serial) < 1e-8


@pytest.mark.parametrize("ranks, parallelism", [(2, "words"), (3, "words"), (2, "mesh")])
def test_split_words_on_several_ranks_equal_the_walk_on_one(tmp_path, ranks, parallelism):
    case = EXAMPLES / "sphere.prm"
    settings = [*TIGHT, "Depth=7", "Points=0, 0.6, 0.8; 1, 0, 0", "Manifold/Refinements=0",
                "Manifold/Degree=3"]
    walked = solve(case, tmp_path, *settings, "Solver/Split words=no").levels
    result = solve(case, tmp_path, *settings, f"Solver/Parallelism={parallelism}", ranks=ranks)
    assert result.report["passes"][0]["levels_solved"] < 6
    assert worst_error(result.levels, walked) < 1e-9


def test_more_ranks_than_words(tmp_path):
    case = EXAMPLES / "circle.prm"
    serial = solve(case, tmp_path, "Depth=1").levels
    assert worst_error(solve(case, tmp_path, "Depth=1", ranks=3).levels, serial) < 1e-12
