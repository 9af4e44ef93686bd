"""The command line: results, queries, exit codes and messages."""
import numpy as np
import pytest
from harness import EXAMPLES, REFERENCE, read_levels, sigfem, solve, worst_error

SPHERE = EXAMPLES / "sphere.prm"


def test_result_files_agree_and_the_settings_run_again(tmp_path):
    result = solve(REFERENCE / "sphere_motion.prm", tmp_path / "first", "Depth=3")
    assert worst_error(result.levels, read_levels(REFERENCE / "sphere_motion.csv")) < 1e-6
    assert result.values.shape == (2, 1, 40) and result.values.dtype == np.float64
    assert np.array_equal(np.concatenate(list(result.levels.values())), result.values.ravel())
    report = result.report
    assert report["converged"] and report["ranks"] == 1 and report["format"] == 1
    assert report["mesh"]["volume"] == pytest.approx(4 * np.pi)
    assert report["mesh"]["vertices"] - report["mesh"]["cells"] == 2  # quadrilaterals on a sphere
    assert len(report["estimated_error"]) == 4 and max(report["estimated_error"]) < 1e-6
    assert str(tmp_path / "first") in result.log
    again = solve(result.folder / "parameters.prm", tmp_path / "second")
    assert np.array_equal(again.values, result.values)


def test_printed_parameters_are_a_case_and_results_go_to_the_default_folder(tmp_path):
    (tmp_path / "plain.prm").write_text(sigfem("--print-parameters", ranks=2).stdout)
    sigfem("plain.prm", cwd=tmp_path)
    assert (tmp_path / "output" / "plain" / "solution.pvd").exists()


def test_queries_and_check_solve_nothing(tmp_path):
    assert "--set" in sigfem("--help").stdout
    assert sigfem("--version", ranks=2).stdout.count("sigfem") == 1
    log = sigfem("check", EXAMPLES / "moebius.prm", cwd=tmp_path).stdout
    assert "Euler characteristic 0" in log and "reflecting" in log and "MiB" in log
    assert not list(tmp_path.iterdir())


def test_unreached_tolerance_writes_marked_results(tmp_path):
    result = solve(SPHERE, tmp_path, "Manifold/Degree=1", "Depth=2", "Solver/Memory=0.2",
                   code=1, ranks=2)
    assert not result.report["converged"] and "unreliable" in result.log
    assert np.isfinite(result.values).all()


def test_fixed_mesh_is_solved_once_and_says_so(tmp_path):
    report = solve(SPHERE, tmp_path, "Manifold/Refinements=1", "Manifold/Degree=2").report
    assert report["unknowns"] == 386 and "time integration only" in report["error_covers"]


@pytest.mark.parametrize("ranks, arguments, message", [
    (3, [SPHERE, "--set", "Dept=3"], "the nearest is 'Depth'"),
    (2, [SPHERE, "--set", "Depth=20"], "lower the depth"),
    (2, ["absent.prm"], "cannot open absent.prm"),
    (1, [SPHERE, "--set", "Manifold/Refinements=14"], "lower Refinements"),
    (1, [SPHERE, "--outptu", "x"], "the nearest is --output"),
    (1, ["/dev/null"], "sets nothing"),
    (1, [], "one parameter file"),
])
def test_bad_input_gets_one_message(tmp_path, ranks, arguments, message):
    done = sigfem(*arguments, ranks=ranks, code=2, cwd=tmp_path)
    assert done.stderr.count("error:") == 1 and message in done.stderr
    assert not list(tmp_path.glob("output/*/*"))


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.prm")), ids=lambda path: path.stem)
def test_example_meets_its_tolerance(tmp_path, example):
    assert solve(example, tmp_path, ranks=2).report["converged"]
