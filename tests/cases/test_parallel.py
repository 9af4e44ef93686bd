"""Any number of ranks, and either kind of parallelism, gives the same numbers."""
import os

import pytest
from harness import EXAMPLES, REFERENCE, effectivities, read_levels, solve, worst_error

TIGHT = ["Tolerance=1e-10", "Depth=3", "Times=0.5", "Output/Field depth=0"]
CASES = {
    "stopped_moebius": ("moebius", "Manifold/Refinements=1", "Manifold/Boundary=stopped"),
    "sphere": ("sphere", "Manifold/Refinements=0", "Manifold/Degree=5"),
}
LAYOUTS = [(2, "words", "auto"), (3, "words", "auto"), (1, "mesh", "direct"),
           (3, "mesh", "direct"), (2, "mesh", "multigrid"), (2, "mesh", "schur"),
           (5, "mesh", "schur")]


@pytest.mark.parametrize("name", CASES)
def test_layouts_agree(tmp_path, name):
    example, *settings = CASES[name]
    case = EXAMPLES / f"{example}.prm"
    serial = solve(case, tmp_path, *TIGHT, *settings).levels
    for ranks, parallelism, solver in LAYOUTS:
        result = solve(case, tmp_path, *TIGHT, *settings, f"Solver/Parallelism={parallelism}",
                       f"Solver/Mesh solver={solver}", ranks=ranks)
        assert (result.report["ranks"], result.report["parallelism"]) == (ranks, parallelism)
        assert (result.report["passes"][0]["mesh_solver"] or "auto") == solver
        assert worst_error(result.levels, serial) < 1e-8


@pytest.mark.parametrize("name, settings", [
    ("disc_stopped", []), ("torus_bridge", ["Tolerance=1e-3"]),
    ("sphere_motion", ["Manifold/Degree=2", "Tolerance=1e-3", "Depth=3"])])
def test_adaptive_meshes_meet_the_tolerance_in_any_layout(tmp_path, name, settings):
    truth = read_levels(REFERENCE / f"{name}.csv")
    for ranks, parallelism, solver in (3, "mesh", "schur"), (2, "mesh", "direct"):
        result = solve(REFERENCE / f"{name}.prm", tmp_path, *settings, "Output/Field depth=1",
                       f"Solver/Parallelism={parallelism}", f"Solver/Mesh solver={solver}",
                       ranks=ranks)
        assert 1 <= min(effectivities(result, truth, 3e-9)) and result.report["converged"]


def test_petsc_options_choose_the_method_but_not_its_accuracy(tmp_path):
    case, settings = EXAMPLES / "moebius.prm", [*TIGHT, "Depth=2", "Manifold/Refinements=0"]
    serial = solve(case, tmp_path, *settings).levels

    def tuned(solver, options, **expected):
        return solve(case, tmp_path, *settings, "Solver/Parallelism=mesh",
                     f"Solver/Mesh solver={solver}", env={**os.environ, "PETSC_OPTIONS": options},
                     **expected)

    for solver in "multigrid", "direct":
        result = tuned(solver, "-ksp_type cg -pc_type jacobi -ksp_rtol 1e-2 -ksp_atol 1e-3")
        assert result.report["passes"][0]["most_iterations"] > 30
        assert worst_error(result.levels, serial) < 1e-9
    assert "neither iterates nor factors" in tuned("direct", "-pc_type jacobi", code=2).log


@pytest.mark.parametrize("ranks, parallelism", [(2, "words"), (3, "words"), (2, "mesh")])
def test_split_words_on_several_ranks_equal_the_walk_on_one(tmp_path, ranks, parallelism):
    case = EXAMPLES / "sphere.prm"
    settings = [*TIGHT, "Depth=7", "Points=0, 0.6, 0.8; 1, 0, 0", "Manifold/Refinements=0",
                "Manifold/Degree=3"]
    walked = solve(case, tmp_path, *settings, "Solver/Split words=no").levels
    result = solve(case, tmp_path, *settings, f"Solver/Parallelism={parallelism}", ranks=ranks)
    assert result.report["passes"][0]["levels_solved"] < 6
    assert worst_error(result.levels, walked) < 1e-9


def test_a_rank_may_have_no_part_of_a_killing_boundary(tmp_path):
    """The decay of a long bridge is taken out, which leaves such a rank an indefinite matrix."""
    case = EXAMPLES / "disc_stopped.prm"
    settings = ["Problem=bridge", "Bridge/End point=0.3, 0.1", "Times=4", "Depth=2",
                "Tolerance=1e-9", "Manifold/Refinements=1", "Manifold/Degree=4"]
    serial = solve(case, tmp_path, *settings).levels
    result = solve(case, tmp_path, *settings, "Solver/Parallelism=mesh", "Solver/Mesh solver=schur",
                   ranks=9)
    assert worst_error(result.levels, serial) < 1e-8


@pytest.mark.parametrize("parallelism", ["words", "mesh"])
def test_more_ranks_than_words_or_cells(tmp_path, parallelism):
    case = EXAMPLES / "circle.prm"
    settings = ["Depth=1", "Manifold/Refinements=0", "Manifold/Degree=4"]
    serial = solve(case, tmp_path, *settings)
    ranks = serial.report["mesh"]["cells"] + 1
    result = solve(case, tmp_path, *settings, f"Solver/Parallelism={parallelism}", ranks=ranks)
    assert worst_error(result.levels, serial.levels) < 1e-12


def test_ranks_share_the_steps_of_a_short_bridge(tmp_path):
    case = REFERENCE / "sphere_short_bridge.prm"
    settings = ["Times=0.01", "Depth=2", "Tolerance=1e-4", "Manifold/Refinements=2",
                "Manifold/Degree=3", "Output/Field depth=0"]
    serial, shared = (solve(case, tmp_path / str(ranks), *settings, ranks=ranks, code=None)
                      for ranks in (1, 2))
    assert any(record["method"] == "short lifetime" and record["terms"] > 2
               for record in shared.report["passes"])
    assert worst_error(shared.levels, serial.levels) < 1e-11


def test_rounding_does_not_decide_which_nodes_a_short_bridge_solves_for(tmp_path):
    """Four nodes of this mesh lie just two spacings from the end point, at the rim of the ring."""
    case = REFERENCE / "sphere_short_bridge.prm"
    settings = ["Times=0.001", "Depth=2", "Manifold/Refinements=1", "Manifold/Degree=3"]
    serial, shared = (solve(case, tmp_path / str(ranks), *settings, ranks=ranks, code=None)
                      for ranks in (1, 2))
    assert worst_error(shared.levels, serial.levels) < 1e-11


def test_ranks_share_a_tube_and_split_its_words(tmp_path):
    case = REFERENCE / "sphere_short_bridge.prm"
    settings = ["Times=0.03", "Depth=7", "Tolerance=1e-3", "Bridge/Method=saddle point",
                "Process/Drift=-y, x, 0", "Output/Field depth=0"]
    walked = solve(case, tmp_path / "walked", *settings, "Solver/Split words=no")
    split = solve(case, tmp_path / "split", *settings, ranks=3)
    assert split.report["passes"][0]["levels_solved"] < 7
    assert worst_error(split.levels, walked.levels) < 1e-9


@pytest.mark.parametrize("degree", [3, 6])
def test_triangles_of_high_degree_converge_on_a_shared_mesh(tmp_path, degree):
    truth = read_levels(REFERENCE / "sphere_motion.csv")
    coarse, fine = (worst_error(solve(
        REFERENCE / "sphere_motion.prm", tmp_path, "Depth=2", "Times=1", "Tolerance=1e-11",
        "Manifold/Element=triangle", f"Manifold/Degree={degree}", f"Manifold/Refinements={level}",
        "Solver/Parallelism=mesh", "Output/Field depth=0", ranks=2, code=None).levels, truth)
        for level in (0, 2))
    assert fine < coarse / 4**degree
