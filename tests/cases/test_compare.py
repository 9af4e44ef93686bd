"""Simulation against the reference tables, and comparison with outside output."""
import numpy as np
import pytest
from harness import AWKWARD, REFERENCE, ROOT, read_levels, sigfem, solve

SPHERE, SPHERE_TABLE = REFERENCE / "sphere_motion.prm", REFERENCE / "sphere_motion.csv"


def simulate(case, folder, paths, *settings, **options):
    return solve(case, folder, f"Monte Carlo/Paths={paths}", *settings, command="simulate",
                 **options)


@pytest.mark.parametrize("name", ["sphere_motion", "torus_forms", "disc_stopped", "sphere_bridge",
                                  "torus_bridge", "sphere_short_bridge"])
def test_simulation_agrees_with_the_reference(tmp_path, name):
    report = simulate(REFERENCE / f"{name}.prm", tmp_path, 40000, ranks=2).report
    assert report["effective_sample_size"] > 20000
    assert "The results agree" in sigfem("compare", tmp_path, REFERENCE / f"{name}.csv").stdout


def test_a_seed_gives_the_same_paths_on_any_number_of_ranks(tmp_path):
    case = REFERENCE / "torus_bridge.prm"
    one, three = (simulate(case, tmp_path, 1001, ranks=ranks).values for ranks in (1, 3))
    assert np.abs(one - three).max() < 1e-12
    assert np.abs(one - simulate(case, tmp_path, 1001, "Monte Carlo/Seed=2").values).max() > 1e-4


def test_few_effective_paths_are_warned_of(tmp_path):
    result = simulate(ROOT / "parameters" / "short_bridge.prm", tmp_path, 2000,
                      "Monte Carlo/Steps=4", code=1)
    assert "effective sample size is only" in result.log and not result.report["converged"]


def test_a_simulation_does_not_replace_the_solution(tmp_path):
    for command in "solve", "simulate":
        sigfem(command, SPHERE, settings=["Depth=2", "Monte Carlo/Paths=2000"], cwd=tmp_path)
    sigfem("compare", "output/sphere_motion", "output/sphere_motion-simulated", cwd=tmp_path)
    assert "std_error" not in (tmp_path / "output/sphere_motion/signature.csv").read_text()


def write_table(path, levels, transform):
    rows = ["time,point,level,word,value"]
    for (time, point, level), values in levels.items():
        tensor = transform(time, level, values.reshape((3,) * level))
        for word in np.ndindex(tensor.shape):
            spelt = ",".join(str(letter + 1) for letter in word)
            rows.append(f'{time},{point},{level},"({spelt})",{tensor[word]:.17g}')
    path.write_text("\n".join(rows))
    return path


def test_wrong_results_fail(tmp_path):
    simulation = simulate(SPHERE, tmp_path / "simulated", 200000, "Depth=4", "Times=0.25", ranks=2)
    solution = solve(SPHERE, tmp_path / "solved", "Depth=4", "Times=0.25, 0.5")
    truth = solution.levels
    faults = {"reversed": lambda time, level, tensor: tensor.T,
              "doubled time": lambda _, level, tensor: truth[0.5, 0, level].reshape(tensor.shape)}
    for wrong in 1, 2, 3, 4:
        faults[f"level {wrong}"] = lambda time, level, tensor, wrong=wrong: np.array(
            tensor * (1.05 if level == wrong else 1))
    for side in simulation, solution:
        sigfem("compare", side.folder, SPHERE_TABLE)
        for transform in faults.values():
            table = write_table(tmp_path / "wrong.csv", truth, transform)
            assert "DIFFER" in sigfem("compare", side.folder, table, code=1).stdout


@pytest.fixture(scope="module")
def outside():
    """A user's own walk on the sphere to t = 0.25, and its signatures to level 3."""
    rng = np.random.default_rng(5)
    paths, steps = 4000, 50
    nodes = [np.tile([0.803887936327442, 0.24867167932995, 0.54030230586814], (paths, 1))]
    levels = [np.ones((paths, 1))] + [np.zeros((paths, 3**n)) for n in (1, 2, 3)]
    for _ in range(steps):
        step = rng.normal(0, np.sqrt(0.25 / steps), (paths, 3))
        moved = nodes[-1] + step - nodes[-1] * (step * nodes[-1]).sum(1, keepdims=True)
        nodes.append(moved / np.linalg.norm(moved, axis=1, keepdims=True))
        for n in 3, 2, 1:
            term = levels[0]
            for k in range(1, n + 1):
                outer = term[:, :, None] * (nodes[-1] - nodes[-2])[:, None] / (n - k + 1)
                term = levels[k] + outer.reshape(paths, -1)
            levels[n] = term
    return np.stack(nodes, axis=1), np.hstack(levels)


def test_outside_output_is_read_in_every_layout(tmp_path, outside):
    paths, signatures = outside
    exact = np.concatenate([read_levels(SPHERE_TABLE)[0.25, 0, level] for level in range(4)])
    arrays = {"paths": paths, "fortran_paths": np.asfortranarray(paths.astype("f4")),
              "signatures": signatures, "no_one": np.asfortranarray(signatures[:, 1:]),
              "big_endian": signatures.astype(">f4"), "mean": exact, "mean_no_one": exact[None, 1:]}
    for name, array in arrays.items():
        np.save(tmp_path / f"{name}.npy", array)
    np.savetxt(tmp_path / "signatures.csv", signatures, delimiter=",", header="mine")
    np.savetxt(tmp_path / "column.csv", exact[1:])
    (tmp_path / "german.csv").write_text("Ergebnis\n" + "\n".join(
        ";".join(map(str, row)).replace(".", ",") for row in signatures), encoding="utf-16")
    (tmp_path / "long.csv").write_text("path,step,x,y,z,remark\n" + "\n".join(
        f"{i},{k},{x},{y},{z},ok" for i in range(500) for k, (x, y, z) in enumerate(paths[i])))
    for file in tmp_path.iterdir():
        sigfem("compare", SPHERE_TABLE, file, "--time", 0.25, "--depth", 3)
        sigfem("compare", file, SPHERE_TABLE, "--time", 1, "--depth", 3, code=1)


def test_ambiguity_names_the_flag(tmp_path, outside):
    paths, signatures = outside
    for name, array in {"signatures": signatures, "ends": signatures[:, 1:4]}.items():
        np.save(tmp_path / name, array)
    for arguments, flag in [([SPHERE_TABLE, "signatures.npy"], "--time"),
                            ([SPHERE_TABLE, "ends.npy", "--time", 0.25], "--layout"),
                            ([REFERENCE / "torus_motion.csv", "signatures.npy"], "--point"),
                            (["signatures.npy", "signatures.npy"], "--letters")]:
        assert flag in sigfem("compare", *arguments, code=2, cwd=tmp_path).stderr
    sigfem("compare", SPHERE_TABLE, "ends.npy", "--time", 0.25, "--layout", "signatures",
           cwd=tmp_path)


def verdict(file, *options):
    """Against the sphere at t = 0.25. Only agreement may exit with 0."""
    done = sigfem("compare", SPHERE_TABLE, file, "--time", 0.25, "--depth", 3, *options, code=None)
    word, = (word for word in ("agree", "DIFFER", "inconclusive") if word in done.stdout)
    assert done.returncode == (word != "agree")
    assert ("could have shown" in done.stdout) == (word != "DIFFER")
    return word


def test_data_that_could_not_have_shown_a_difference_do_not_agree(tmp_path, outside):
    paths, signatures = outside
    noisy, wrong = paths[:300].copy(), signatures * np.repeat([1, 1, 1.3, 1], [1, 3, 9, 27])
    noisy[:, 1:-1] = np.random.default_rng(0).normal(size=noisy[:, 1:-1].shape)
    arrays = {"noise": noisy, "three": signatures[:3], "three_large": signatures[:3, 1:] * 1e6}
    for size in 100, 1e9:
        arrays[f"outlier{size:.0f}"] = np.vstack([wrong, [1] + 39 * [size]])
    for name, array in arrays.items():
        np.save(tmp_path / name, array)
        assert verdict(tmp_path / f"{name}.npy") != "agree", name
    assert verdict(tmp_path / "three.npy") == "inconclusive"


def test_a_mean_is_judged_by_its_number_of_paths(tmp_path, outside):
    mean = outside[1][:2000].mean(axis=0)
    np.save(tmp_path / "right", mean)
    np.save(tmp_path / "wrong", mean * np.repeat([1, 1, 1.5, 1], [1, 3, 9, 27]))
    assert verdict(tmp_path / "right.npy", "--paths", 2000) == "agree"
    assert verdict(tmp_path / "right.npy", "--paths", 30) == "inconclusive"
    assert verdict(tmp_path / "wrong.npy", "--paths", 2000) == "DIFFER"
    assert verdict(tmp_path / "right.npy") == verdict(tmp_path / "wrong.npy") == "inconclusive"


def test_the_awkward_samples_are_never_misjudged(tmp_path):
    solve(ROOT / "parameters" / "sphere.prm", tmp_path, "Times=1", "Output/Field depth=0")
    for name, options, expected in [("noise_between_true_ends.npy", [], "inconclusive"),
                                    ("mean_of_10000.npy", [], "inconclusive"),
                                    ("mean_of_10000.npy", ["--paths", 10000], "agree")]:
        assert expected in sigfem("compare", tmp_path, AWKWARD / name, "--point", 0, *options,
                                  code=int(expected != "agree")).stdout


@pytest.mark.parametrize("header, columns", [
    ("z,y,x,path", "zyxp"), ("Path ID,time (s),Y [m],X [m],Z [m]", "ptyxz"),
    ("trajectory,t,pos_z,pos_x,pos_y\n-,s,m,m,m", "ptzxy"), ("# t,x3,x1,x2", "tzxy")])
def test_columns_go_by_their_names(tmp_path, outside, header, columns):
    paths = outside[0][:500]
    path, step = np.indices(paths.shape[:2])
    data = dict(zip("xyz", np.moveaxis(paths, 2, 0)), p=path, t=step / 200)
    rows = np.stack([data[name].ravel() for name in columns], axis=1)
    if "p" in columns and "t" in columns:
        rows = np.random.default_rng(0).permutation(rows)
    np.savetxt(tmp_path / "paths.csv", rows, delimiter=",", header=header, comments="")
    assert verdict(tmp_path / "paths.csv") == "agree"


@pytest.mark.parametrize("shape, hint", [((50, 14), "log-signatures"), ((50, 84), "time channel"),
                                         ((50, 9, 4), "time channel"), ((50, 9, 6), "lead-lag"),
                                         ((50, 43), "lead-lag")])
def test_a_shape_suggests_what_the_data_are(tmp_path, shape, hint):
    np.save(tmp_path / "mine", np.ones(shape))
    assert hint in sigfem("compare", SPHERE_TABLE, tmp_path / "mine.npy", code=2).stderr


def test_a_short_bridge_with_a_drift_agrees_with_its_simulation(tmp_path):
    """At d²/2t = 20. Without the drift it does not."""
    bridge = ["Problem=bridge", "Depth=3", "Times=0.025", "Points=0.841470985, 0, 0.540302306",
              "Bridge/End point=0, 0, 1", "Tolerance=1e-4", "Output/Field depth=0"]
    drift = "Process/Drift=-5*y, 5*x, 0"
    simulation = simulate(SPHERE, tmp_path / "simulated", 50000, *bridge, drift)
    solution = solve(SPHERE, tmp_path / "solved", *bridge, drift)
    assert solution.report["values"][0]["method"] == "saddle point"
    sigfem("compare", solution.folder, simulation.folder)
    sigfem("compare", solve(SPHERE, tmp_path / "plain", *bridge).folder, simulation.folder, code=1)
