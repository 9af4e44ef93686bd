"""The command line: results, queries, exit codes and messages."""
import re

import numpy as np
import pytest
import rough_meshes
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


@pytest.mark.parametrize("example, settings", [
    ("short_bridge", ["Tolerance=0.05", "Depth=2", "Output/Field depth=0"]),
    ("distance", ["Depth=4", "Manifold/Refinements=1"]),
])
def test_check_foresees_the_uniform_meshes_of_the_run(tmp_path, example, settings):
    case = EXAMPLES / f"{example}.prm"
    foreseen = re.findall(r"degree (\d+), (\d+) refinements.* about (\d+) unknowns",
                          sigfem("check", case, settings=settings).stdout)
    solved = re.findall(r"short lifetime, [PQ](\d+), (\d+) refinements.*: (\d+) unknowns",
                        solve(case, tmp_path, *settings, code=None).log)
    assert 2 <= len(solved) <= len(foreseen)
    for (*resolution, guess), (*solved_resolution, unknowns) in zip(foreseen, solved):
        assert resolution == solved_resolution
        assert int(guess) == pytest.approx(int(unknowns), rel=0.2)


@pytest.mark.parametrize("example, settings", [
    ("moebius", ["Times=1e-4", "Output/Field depth=0"]), ("sphere_bridge", ["Tolerance=1e-3"])])
def test_check_foresees_the_first_adaptive_mesh_and_no_more(tmp_path, example, settings):
    case = EXAMPLES / f"{example}.prm"
    log = sigfem("check", case, settings=settings).stdout
    first = re.search(r"indicators, (\d+) unknowns", solve(case, tmp_path, *settings).log)
    assert int(re.search(r"about (\d+) unknowns", log)[1]) == pytest.approx(int(first[1]), rel=0.2)
    assert "cannot be foreseen" in log and "If it grows to" in log


def test_a_mesh_that_is_named_but_not_used_is_warned_of(tmp_path):
    sigfem(SPHERE, "-o", tmp_path, settings=["Manifold/File=mine.ply", "Depth=1"])
    assert "only used with 'set Shape = file'" in (tmp_path / "report.json").read_text()


def test_unreached_tolerance_writes_marked_results(tmp_path):
    result = solve(SPHERE, tmp_path, "Manifold/Degree=1", "Depth=2", "Solver/Memory=0.25",
                   code=1, ranks=2)
    assert not result.report["converged"] and "unreliable" in result.log
    assert np.isfinite(result.values).all()
    report = result.report
    assert max(report["estimated_error"]) <= report["attainable_tolerance"] < 0.01
    assert f"would meet Tolerance = {report['attainable_tolerance']:g}" in result.log
    assert "error arises within" in result.log and "error_place" in report["passes"][0]


@pytest.mark.parametrize("step", ["(abs(x-0.7)==x-0.7)", "(atan2(0, 0.7-x)/pi)"])
def test_a_jump_is_judged_by_convergence_however_it_is_spelt(tmp_path, step):
    result = solve(EXAMPLES / "circle.prm", tmp_path, "Points=0.6, 0.8", "Depth=1", "Times=1",
                   "Tolerance=1e-3", f"One-form/Components=0, {step}")
    # The form is dG, for G = y where x > 0.7 and constant elsewhere; G gains 2 sin(a) a turn.
    edge, noise = np.arccos(0.7), np.linspace(-9, 9, 400001)
    turns, angle = np.divmod(np.arctan2(0.8, 0.6) + noise + np.pi, 2 * np.pi)
    gain = 2 * turns * np.sin(edge) + np.sin(np.clip(angle - np.pi, -edge, edge)) - np.sin(edge)
    exact = np.average(gain, weights=np.exp(-noise**2 / 2))
    assert abs(result.values[0, 0, 1] / exact - 1) <= result.report["estimated_error"][1] <= 1e-3


def test_every_vertex_has_its_row_in_the_order_of_the_file(tmp_path):
    """Level 1 of motion on a closed surface tends to the surface's centroid, less the start."""
    vertices, faces = rough_meshes.noise(np.random.default_rng(5))
    vertices = np.concatenate([vertices, 2 * vertices[:1]])  # one that no face has
    mesh = rough_meshes.write_obj(tmp_path / "noise.obj", vertices, faces)
    result = solve(EXAMPLES / "genus2.prm", tmp_path / "out", f"Manifold/File={mesh}", "Depth=1",
                   "Points=vertices", "Times=100", ranks=2)
    areas = [rough_meshes.area_of(vertices, face[None]) for face in faces]
    centroid = np.average(vertices[faces].mean(axis=1), axis=0, weights=areas)
    assert result.values.shape[1] == len(vertices) and "belong to no cell" in result.log
    assert result.values[0, :-1, 1:] == pytest.approx(centroid - vertices[:-1], abs=1e-4)


def test_fixed_mesh_is_solved_once_and_says_so(tmp_path):
    report = solve(SPHERE, tmp_path, "Manifold/Refinements=1", "Manifold/Degree=2").report
    assert report["unknowns"] == 386 and "time integration only" in report["error_covers"]


@pytest.mark.parametrize("ranks, arguments, message", [
    (3, [SPHERE, "--set", "Dept=3"], "the nearest is 'Depth'"),
    (2, [SPHERE, "--set", "Depth=20"], "lower the depth"),
    (2, ["absent.prm"], "cannot open absent.prm"),
    (1, [SPHERE, "--set", "Manifold/Refinements=14"], "lower Refinements"),
    (1, [SPHERE, "--outptu", "x"], "the nearest is --output"),
    (1, [SPHERE, "--set", "Depth", "3"], "'Depth' has no value"),
    (1, ["check", EXAMPLES / "short_bridge.prm", "--set", "Solver/Memory=0.05"], "too little"),
    (1, ["/dev/null"], "sets nothing"),
    (1, [], "one parameter file"),
])
def test_bad_input_gets_one_message(tmp_path, ranks, arguments, message):
    done = sigfem(*arguments, ranks=ranks, code=2, cwd=tmp_path)
    assert done.stderr.count("error:") == 1 and message in done.stderr
    assert not list(tmp_path.glob("output/*/*"))


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.prm")), ids=lambda path: path.stem)
def test_example_meets_its_tolerance(tmp_path, example):
    # The tutorial takes all the vertices.
    fewer = ["Points=vertex 0; vertex 600"] * (example.stem == "curvature_field")
    assert solve(example, tmp_path, *fewer, ranks=2).report["converged"]
