"""The command recover: geometry from loops and bridges that sigfem did not make."""
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from harness import EXAMPLES, ROOT, command_line, plot, sigfem, solve
from scipy.stats import special_ortho_group
from surfaces import cylinder_form, flat_bridges, on_cylinder

TURN = special_ortho_group.rvs(3, random_state=15)


def loops(paths, steps, time, seed=0):
    return on_cylinder(flat_bridges(np.random.default_rng(seed), paths, steps, time, [0, 0]), 2,
                       TURN)


def recover(folder, arrays, *options, code=0, **more):
    """The point of geometry.json, or the message."""
    files = [folder / f"data{k}.npy" for k in range(len(arrays))]
    for file, array in zip(files, arrays):
        np.save(file, array)
    done = sigfem("recover", *files, *options, "--output", folder / "out", code=code, **more)
    if code == 2:
        return done.stderr
    return json.loads((folder / "out/geometry.json").read_text())["points"][0]


def check_cylinder(point, share):
    gap = np.linalg.norm(point["second_fundamental_form"] - cylinder_form(2, TURN))
    assert point["dimension"] == 2 and gap <= min(share / 2, point["second_fundamental_form_error"])
    assert np.linalg.norm(point["metric"] - TURN[:, 1:] @ TURN[:, 1:].T) <= point["metric_error"]
    assert abs(point["scalar_curvature"]) <= point["scalar_curvature_error"]


def signatures_of(paths, depth):
    """By Chen's identity, without the leading 1."""
    levels = [np.ones((len(paths), 1))] + [np.zeros((len(paths), 3**n))
                                           for n in range(1, depth + 1)]
    for step in np.diff(paths, axis=1).transpose(1, 0, 2):
        for n in range(depth, 0, -1):
            term = levels[0]
            for k in range(1, n + 1):
                term = (term[:, :, None] * step[:, None] / (n - k + 1)).reshape(len(paths),
                                                                                -1) + levels[k]
            levels[n] = term
    return np.hstack(levels[1:])


def test_a_cylinder_is_read_from_a_stream(tmp_path):
    np.save(tmp_path / "loops.npy", loops(40000, 128, 0.02))
    peaks = []
    for arguments in ["--version"], ["recover", tmp_path / "loops.npy", "--time", 0.02, "-o",
                                     tmp_path]:
        # A fresh interpreter starts it, since a child is charged with its parent's peak.
        measure = ("import os, sys; child = os.spawnv(1, sys.argv[1], sys.argv[1:]); "
                   "print(*os.wait4(child, 0)[1:], sep='\\n')")
        printed = subprocess.run([sys.executable, "-c", measure, *command_line(*arguments)],
                                 capture_output=True, text=True).stdout
        assert printed.splitlines()[-2] == "0"
        peaks.append(int(printed.split("ru_maxrss=")[1].split(",")[0]) * 1024)
    assert peaks[1] - peaks[0] < os.path.getsize(tmp_path / "loops.npy") / 2
    check_cylinder(json.loads((tmp_path / "geometry.json").read_text())["points"][0], 0.15)


def test_layouts_and_ranks_give_the_same(tmp_path):
    paths = loops(3000, 24, 0.02)
    plain = recover(tmp_path, [paths], "--time", 0.02)
    check_cylinder(plain, 0.25)
    timed = np.dstack([paths, np.broadcast_to(np.linspace(0, 0.02, 25), paths.shape[:2])])
    for other in (recover(tmp_path, [np.asfortranarray(paths).astype(">f8")], ranks=2),
                  recover(tmp_path, [timed])):
        assert np.allclose(other["second_fundamental_form"], plain["second_fundamental_form"],
                           atol=1e-9)
    check_cylinder(recover(tmp_path, [signatures_of(paths, 5).astype("f4")], "--time", 0.02), 0.25)


def test_coarse_steps_and_long_lifetimes_are_extrapolated(tmp_path):
    point = recover(tmp_path, [loops(60000, 16, 1.5, 1), loops(60000, 16, 0.5, 2)], "--time",
                    "1.5, 0.5")
    check_cylinder(point, 0.05)
    assert point["lifetimes"] == [0.5, 1.5]


@pytest.mark.parametrize("times, share", [([0.002], 1e-3), ([0.05, 0.1, 0.2], 5e-3)])
def test_bridges_give_the_distance(tmp_path, times, share):
    rng = np.random.default_rng(3)
    point = recover(tmp_path,
                    [on_cylinder(flat_bridges(rng, 8000, 40, t, [1.2, 0.9]), 1) for t in times],
                    *(word for t in times for word in ("--time", t)))
    assert abs(point["distance"] - 1.5) <= min(point["distance_error"], 1.5 * share)


def test_our_own_results_are_data(tmp_path):
    case = [EXAMPLES / "sphere.prm", tmp_path / "loops", "Problem=bridge", "Depth=5",
            "Points=0, 0, 1",
            "Bridge/End point=0, 0, 1", "Times=0.05, 0.1, 0.2", "Output/Field depth=0",
            "Monte Carlo/Paths=20000"]
    for command, share in ("solve", 1e-3), ("simulate", 0.15):
        solve(*case, command=command)
        sigfem("recover", tmp_path / "loops", "-o", tmp_path / "out", code=None)
        point = json.loads((tmp_path / "out/geometry.json").read_text())["points"][0]
        assert np.abs(np.subtract(point["principal_curvatures"],
                                  1)).max() <= min(share, point["principal_curvatures_error"])
    assert "would be lost" in sigfem("recover", tmp_path / "loops", "-o", tmp_path / "loops",
                                     code=2).stderr


def test_data_that_cannot_serve_are_refused(tmp_path):
    paths = loops(400, 16, 0.02)
    for arrays, options, message in [
            ([paths[:50]], [], "too few"), ([paths[:, ::4]], [], "steps"),
            ([paths[:, :-5]], [], "share no end"),
            ([paths + np.arange(400)[:, None, None]], [], "share no start"),
            ([signatures_of(paths, 4)], [], "needs level 5"),
            ([signatures_of(paths[:, :9], 5)], [], "share no ends"),
            ([paths, paths], [], "one --time for each"),
            ([paths, paths + 1], ["--time", "1,2"], "same ends"),
            ([np.ones((400, 101))], [], "no signatures")]:
        assert message in recover(tmp_path, arrays, *options, code=2)


def test_a_column_that_is_empty_is_named(tmp_path):
    (tmp_path / "loops.csv").write_text("path,x,y,z\n" + "".join(
        f"{k},{x},,{z}\n" for k, path in enumerate(loops(400, 16, 0.02)) for x, _, z in path))
    done = sigfem("recover", "loops.csv", "--time", 0.02, cwd=tmp_path, code=None)
    assert done.returncode == 2 and "column 'y' holds no numbers" in done.stderr


def test_noise_gives_no_geometry(tmp_path):
    rng = np.random.default_rng(4)
    white = 0.05 * rng.normal(size=(1000, 33, 3))
    white[:, [0, -1]] = 0
    for data, message in [(white, "noise"), (white * [1, 1, 0], "noise"),
                          (signatures_of(white, 5), "no manifold"),
                          (flat_bridges(rng, 1000, 32, 0.02, [0, 0, 0]), "no manifold"),
                          (loops(1000, 32, 0.2), "check --time"),
                          (loops(500, 32, 0.02), "paths would do")]:
        point = recover(tmp_path, [data], "--time", 0.02, code=1)
        assert not point["reliable"] and message in point["flag"]


def test_the_example_and_its_picture(tmp_path):
    subprocess.run([sys.executable, ROOT / "examples/cylinder_loops.py", tmp_path / "loops.npy"],
                   check=True)
    sigfem("recover", "loops.npy", "--time", 0.2, cwd=tmp_path)
    point = json.loads((tmp_path / "output/loops-recovered/geometry.json").read_text())["points"][0]
    assert point["principal_curvatures"] == pytest.approx([0, 0.5], abs=0.03)
    plot("shape", tmp_path / "output/loops-recovered", "--paths", tmp_path / "loops.npy", "-o",
         tmp_path / "shape.png")
