"""Drifts, diffusions and time letters through the command: closed forms, simulation, and paths."""
import numpy as np
import pytest
from harness import (EXAMPLES, REFERENCE, Result, effectivities, read_fields, read_levels, sigfem,
                     solve, worst_error)
from polynomial_models import Model

BOX = "Manifold/Shape=box"


def run(folder, *settings, command="solve", **options):
    """With no parameter file."""
    done = sigfem(command, "--output", folder, settings=settings, **options)
    return Result(folder, done.stdout + done.stderr)


def check(result, truth):
    assert worst_error(result.levels, truth) <= result.report["tolerance"]
    assert effectivities(result, truth, 1e-10)[1] >= 1


@pytest.mark.parametrize("seed", range(6))
def test_polynomial_models(tmp_path, seed):
    rng, n = np.random.default_rng(seed), 1 + seed % 3
    model, start = Model.at_random(rng, n), rng.normal(size=n) / 2
    letter = ["first", "last"][seed % 2]
    result = run(tmp_path, BOX, "Manifold/Bounds=" + "-25, 25;" * n, f"Points={start.tolist()}",
                 "Times=0.3, 1.5", "Tolerance=1e-6", f"One-form/Time letter={letter}",
                 "Output/Field depth=0", *model.settings())
    check(result, model.levels(4, [0.3, 1.5], [start], letter))
    assert result.report["wall"]["chance"] < 1e-6 and "warning" not in result.log


@pytest.mark.parametrize("speed, time", [(20, 1), (5, 16)])
def test_strong_rotation_of_the_sphere(tmp_path, speed, time):
    result = run(tmp_path, f"Process/Drift=-{speed}*y, {speed}*x, 0", f"Times={time}", "Depth=3",
                 "Points=0.8, 0, 0.6", "Tolerance=1e-6")
    model = Model.turning_sphere([0, 0, speed])
    check(result, model.levels(3, [time], [[0.8, 0, 0.6]]))
    fields = read_fields(tmp_path / "solution-0000.vtu")
    exact = model.levels(1, [time], fields["Points"])
    gaps = [abs(value - exact[time, k, 1][0]) for k, value in enumerate(fields["level1_1"])]
    assert max(gaps) < 1e-5 and fields["estimated_error"].max() < 1e-2


def test_wright_fisher_on_a_triangle(tmp_path):
    (tmp_path / "simplex.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    model = Model.with_constant_noise([[0.2, -0.6, 0, 0], [0.1, 0, -0.6, 0], [0] * 4],
                                      np.zeros((3, 3)))
    for i, j in np.ndindex(2, 2):
        model.diffusion[i, j, i + 1, j + 1] = -1
        model.diffusion[i, i, 0, i + 1] = 1
    result = run(tmp_path / "out", "Manifold/Shape=file", f"Manifold/File={tmp_path}/simplex.obj",
                 "Points=0.3, 0.2", "Process/Drift=0.2 - 0.6*x, 0.1 - 0.6*y",
                 "Output/Field depth=0",
                 "Process/Diffusion=x*(1 - x), -x*y; -x*y, y*(1 - y)")
    check(result, model.levels(4, [1], [[0.3, 0.2, 0]]))


def test_the_volatility_example_and_its_fields(tmp_path):
    model = Model.with_constant_noise([[0, 0, -0.5], [0.08, 0, -2]], np.zeros((2, 2)))
    model.diffusion[:, :, 0, 2] = [[1, -0.21], [-0.21, 0.09]]
    check(solve(EXAMPLES / "volatility.prm", tmp_path),
          model.levels(4, [0.25, 1], [[0, 0.04]], "first"))
    fields = read_fields(tmp_path / "solution-0001.vtu")
    assert len(fields["Points"]) > 1000
    assert fields["level1_3"] == pytest.approx((0.04 - fields["Points"][:, 1]) * (1 - np.exp(-2)),
                                               abs=1e-6)


@pytest.mark.parametrize("solver", ["direct", "multigrid"])
def test_a_drift_on_a_partitioned_mesh(tmp_path, solver):
    result = solve(REFERENCE / "sphere_drift.prm", tmp_path, "Solver/Parallelism=mesh",
                   "Times=0.25",
                   f"Solver/Mesh solver={solver}", "Tolerance=1e-3", "Output/Field depth=0",
                   ranks=2)
    check(result, read_levels(REFERENCE / "sphere_drift.csv"))


def test_a_near_wall_is_warned_of(tmp_path):
    sigfem(settings=[BOX, "Manifold/Bounds=-2, 2", "Process/Drift=-x/10"], cwd=tmp_path)
    report = Result(tmp_path / "output" / "case", "").report
    assert 0.05 < report["wall"]["chance"] < 0.12 and "widen" in report["warnings"][0]


@pytest.mark.parametrize("name, settings", [
    ("sphere_drift", ["Times=0.25"]), ("sphere_drift_bridge", []), ("jacobi", ["Depth=4"]),
    ("ornstein_uhlenbeck", ["Times=0.5"]), ("double_well_stopped", ["Times=1"])])
def test_simulation_agrees_with_the_reference(tmp_path, name, settings):
    solve(REFERENCE / f"{name}.prm", tmp_path, "Monte Carlo/Paths=20000", *settings,
          command="simulate")
    assert "The results agree" in sigfem("compare", tmp_path, REFERENCE / f"{name}.csv").stdout


@pytest.mark.parametrize("settings", [
    [BOX, "Manifold/Bounds=0, 1; 0, 1", "Times=0.3", "One-form/Time letter=first"],
    ["Manifold/Shape=disc", "Manifold/Boundary=stopped", "Times=inf",
     "One-form/Components=-y, x, x; 1, 0"],
    [BOX, "Manifold/Bounds=-2, 2; -2, 2", "Problem=bridge", "Bridge/End point=0.6, 0.1",
     "Times=0.3"]],
    ids=["skew reflection", "stopped", "bridge"])
def test_simulation_agrees_with_the_solver(tmp_path, settings):
    for command in "solve", "simulate":
        run(tmp_path / command, *settings, "Points=0.3, 0.2", "Depth=3", "Tolerance=1e-3",
            "Process/Drift=-y, 1 + x", "Process/Diffusion=1 + x/3, 0.4; 0.4, 0.7",
            "Output/Field depth=0", "Monte Carlo/Paths=20000", command=command)
    assert "The results agree" in sigfem("compare", tmp_path / "solve",
                                         tmp_path / "simulate").stdout


def test_compare_finds_the_time_channel(tmp_path):
    case = [BOX, "Manifold/Bounds=-9, 9", "Points=0", "Process/Drift=1", "Times=0.5", "Depth=3"]
    for letter in "none", "first", "last":
        run(tmp_path / letter, *case, f"One-form/Time letter={letter}")
    steps = 0.01 + 0.1 * np.random.default_rng(0).normal(size=(3000, 50))
    x = np.c_[np.zeros(3000), steps.cumsum(axis=1)]
    t = np.broadcast_to(np.linspace(0, 0.5, 51), x.shape)
    for name, channels in dict(tx=[t, x], xt=[x, t], x=[x], slow=[2 * t, x]).items():
        np.save(tmp_path / name, np.stack(channels, axis=2))
    np.savetxt(tmp_path / "table.csv", np.c_[np.arange(x.size) // 51, t.ravel(), x.ravel()],
               "%.8g", ",", header="path,t,x")
    for letter, name, remark in [("first", "tx.npy", "is time"), ("first", "xt.npy", "moved"),
                                 ("last", "tx.npy", "moved"), ("none", "xt.npy", "left out"),
                                 ("last", "x.npy", "even in time"),
                                 ("first", "table.csv", "its column")]:
        assert remark in sigfem("compare", tmp_path / letter, tmp_path / name).stdout
    assert "DIFFER" in sigfem("compare", tmp_path / "first", tmp_path / "slow.npy", code=1).stdout
    assert "Time letter" in sigfem("compare", tmp_path / "first", tmp_path / "last", code=2).stderr
