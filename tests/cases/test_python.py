"""The Python package with its compiled part."""
import doctest
import gc
import itertools
import pickle
import signal
import subprocess
import sys
import threading
import warnings
import weakref
from pathlib import Path
from types import SimpleNamespace

import meshio
import numpy as np
import pytest
from harness import (EXAMPLES, PATIENCE, REFERENCE, ROOT, SIGFEM, faceted_sphere, read_fields,
                     solve)
from matplotlib import image
from surfaces import cylinder_form, flat_bridges, on_cylinder

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402

POLE = {"points": [[0, 0, 1]], "times": [0.1, 1]}
LINE = sigfem.Box([(-9, 9)])
pytestmark = pytest.mark.filterwarnings("error::sigfem.ToleranceWarning")


def test_docstrings_run():
    for module in sigfem.solver, sigfem.data:
        failed, tried = doctest.testmod(module, extraglobs={**vars(sigfem), "np": np})
        assert tried > 0 and not failed


def test_values_are_within_their_errors_and_come_without_a_copy(capfd):
    truth = sigfem.load(REFERENCE / "sphere_motion.csv")
    start = solve_settings("sphere_motion")["Points"]
    result = sigfem.solve(sigfem.Sphere(), depth=4, times=truth.times, points=start, tolerance=1e-6)
    assert result.converged and result.relative_errors.max() < 1e-6
    assert (np.abs(result.values - truth.values[:, :, :121]) <= result.errors + 2e-11).all()
    assert not result.values.flags.owndata and result.level(3).shape[2:] == (3, 3, 3)
    assert np.array_equal(pickle.loads(pickle.dumps(result)).values, result.values)
    assert capfd.readouterr() == ("", "")


def solve_settings(name):
    lines = (REFERENCE / f"{name}.prm").read_text().splitlines()
    return dict(line.strip()[4:].split(" = ") for line in lines if line.strip().startswith("set "))


def test_a_saved_result_is_the_folder_of_the_command(tmp_path):
    vertices, faces = faceted_sphere(60)
    result = sigfem.solve(sigfem.Mesh(vertices, faces), depth=2, times=[1, 0.3], points=7,
                          tolerance=1e-3)
    result.save(tmp_path / "mine")
    again = solve(tmp_path / "mine/parameters.prm", tmp_path / "again")
    names = [{path.name for path in folder.iterdir()}
             for folder in (tmp_path / "mine", again.folder)]
    assert names[0] - names[1] == {"mesh.obj"} and names[1] <= names[0]
    loaded = sigfem.load(tmp_path / "mine")
    assert loaded.converged and np.array_equal(loaded.errors, result.errors)
    assert np.array_equal(loaded.values, result.values) and sigfem.compare(result, again.folder)
    assert [fields.time for fields in loaded.fields] == [1, 0.3]
    written = read_fields(again.folder / "solution-0001.vtu")["level2_1_2"]
    assert result.fields[1][1, 2] == pytest.approx(written, abs=1e-7)
    assert np.array_equal(loaded.fields[1].cells, result.fields[1].cells)


def test_meshes_come_in_any_form():
    vertices, faces = faceted_sphere(40)
    vertices = vertices.astype(np.float32)
    packed = np.c_[np.full(len(faces), 3), faces].ravel()
    forms = [(vertices.astype(float), faces), (np.asfortranarray(vertices), faces.astype(">u2")),
             (vertices.tolist(), faces.tolist()), (vertices.repeat(2, 0)[::2], 1.0 * faces),
             SimpleNamespace(vertices=vertices, faces=faces),
             SimpleNamespace(points=vertices, faces=packed, lines=np.array([], int)),
             meshio.Mesh(vertices, [("line", faces[:, :2]), ("triangle", faces)])]
    first, *others = (sigfem.solve(form, depth=2, refinements=0).values for form in forms)
    assert all(np.array_equal(first, other) for other in others)
    square = sigfem.Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1], [1, 2], [2, 3], [3, 0]])
    assert sigfem.solve(square, depth=1, times=50).values[0, 0] == pytest.approx([1, 0.5, 0.5])


def test_functions_give_what_their_texts_give():
    def diffusion(x):
        return np.array([[1, 0.3], [0.3, 0.5]]) * (1 + 0.1 * np.cos(x[:, :1, None]))

    def letters(x):
        return np.stack([np.c_[x[:, 1], 0 * x[:, 0], x[:, 0]], np.c_[0 * x, 1 + 0 * x[:, 0]]], 1)

    solver = sigfem.Solver(sigfem.Box([(-1, 1), (0, 2)]), depth=2, times=0.2, points=[0.1, 1],
                           time_letter="last", boundary="stopped", field_depth=0)
    factor = "(1 + 0.1*cos(x))"
    texts = solver.solve(drift="-y, x", one_form="y, 0, x; 0, 0, 1",
                         diffusion=f"{factor}, 0.3*{factor}; 0.3*{factor}, 0.5*{factor}")
    functions = solver.solve(drift=lambda x: (x[:, ::-1] * [-1, 1]).astype(np.longdouble),
                             one_form=letters, diffusion=diffusion)
    assert (np.abs(functions.values - texts.values) <= functions.errors + texts.errors).all()
    constant = sigfem.solve(LINE, depth=1, drift=[0.25], diffusion=np.array([[0.5]]))
    assert constant[1] == pytest.approx(0.25, rel=1e-4)


def test_constants_stand_for_their_values_and_are_saved(tmp_path):
    solver = sigfem.Solver(LINE, depth=2, points=1, drift="kappa*(theta - x)", diffusion="sigma^2",
                           tolerance=1e-7)
    for kappa, theta, sigma in (1, 0, 1), (np.float32(0.5), np.int64(2), 0.7), (1, 0, 1):
        result = solver.solve(constants={"kappa": kappa, "theta": theta, "sigma": sigma})
        decay = np.exp(-float(kappa))
        mean, variance = (theta - 1) * (1 - decay), sigma**2 * (1 - decay**2) / (2 * float(kappa))
        assert result.values[0, 0] == pytest.approx([1, mean, (mean**2 + variance) / 2], rel=1e-7)
    result.save(tmp_path / "mine")
    again = solve(tmp_path / "mine/parameters.prm", tmp_path / "again")
    assert again.values == pytest.approx(result.values, rel=2e-7)


def test_a_result_keeps_no_function_alive():
    def drift(x):
        return -x

    solver, alive = sigfem.Solver(LINE, depth=1, points=1), weakref.ref(drift)
    result = solver.solve(drift=drift)
    del drift
    gc.collect()
    assert alive() is None and result[1] == pytest.approx(np.exp(-1) - 1, rel=1e-4)


def signature_of(path, depth):
    """By Chen's identity."""
    levels = [np.ones(())] + [np.zeros((path.shape[1],) * n) for n in range(1, depth + 1)]
    for step in np.diff(path, axis=0):
        powers = list(itertools.accumulate(range(1, depth + 1), initial=np.ones(()),
                                           func=lambda a, n: np.multiply.outer(a, step) / n))
        levels = [sum(np.multiply.outer(levels[k], powers[n - k]) for k in range(n + 1))
                  for n in range(depth + 1)]
    return np.concatenate([level.ravel() for level in levels])


def result_for(signatures, letters, depth):
    return sigfem.Result(Path(), np.ones(1), sigfem.words.all_words(letters, depth),
                         np.reshape(signatures, (1, len(signatures), -1)), None, {})


def test_log_signature_has_the_order_and_the_signs_of_the_lyndon_brackets():
    # Baker, Campbell and Hausdorff's series for exp(1) exp(2).
    corner = result_for([signature_of(np.array([[0, 0], [1, 0], [1, 1]]), 5)], 2, 5)
    assert corner.brackets[:8] == ["1", "2", "[1,2]", "[1,[1,2]]", "[[1,2],2]", "[1,[1,[1,2]]]",
                                   "[1,[[1,2],2]]", "[[[1,2],2],2]"]
    assert 720 * corner.log_signature()[0, 0] == pytest.approx(
        [720, 720, 360, 60, 60, 0, 30, 0, -1, 4, 2, 4, 6, -1], abs=1e-9)
    # By the formula that iisignature publishes for two letters and depth 4.
    stairs = result_for([signature_of(np.array([[0, 0], [1, 0], [1, 1], [3, 1], [3, 3]]), 4)], 2, 4)
    assert stairs.log_signature()[0, 0] == pytest.approx([3, 3, 2.5, 1.25, 0.25, 1 / 6, 7 / 8,
                                                          -1 / 3])
    assert corner.layout("iisignature").shape[2] == 62 and corner.layout("RoughPy")[0, 0, 0] == 1


def test_the_log_signature_is_the_mean_of_the_logarithms():
    paths = np.random.default_rng(3).normal(size=(5, 6, 3))
    each = result_for([signature_of(path, 6) for path in paths], 3, 6)
    mean = result_for(each.values.mean(axis=1), 3, 6)
    assert mean.log_signature("tensor")[0] == pytest.approx(each.cumulants().mean(axis=1), abs=1e-9)
    assert mean.log_signature("words").shape == mean.log_signature().shape == (1, 1, 196)


def test_the_cumulants_of_constant_coefficients_end_at_level_two():
    b, a = np.array([0.3, -0.2]), np.array([[1, 0.4], [0.4, 0.5]])
    result = sigfem.solve(sigfem.Box([(-12, 12)] * 2), drift=b, diffusion=a, tolerance=1e-8)
    assert result.cumulants()[0, 0] == pytest.approx([0, *b, *a.ravel() / 2] + [0] * 24, abs=1e-7)


@pytest.mark.parametrize("domain, arguments, message", [
    (sigfem.Sphere(), {"depth": 0}, "Depth"),
    (sigfem.Sphere(), {"depth": np.float32(2.5)}, "Depth.*whole number"),
    (sigfem.Sphere(), {"depth": True}, "Depth"),
    (sigfem.Sphere(), {"times": [1, np.nan]}, "Times"),
    (sigfem.Sphere(), {"drift": [0, np.nan, 0]}, "Drift"),
    (sigfem.Sphere(), {"constants": {"a b": 1}}, "Constants: 'a b' is no name"),
    (sigfem.Sphere(), {"constants": {"a": [1, 2]}}, "Constants"),
    (sigfem.Box([(0, 1, 2)]), {}, "Bounds"),
    (sigfem.Sphere(-1), {}, "Radii"),
    (sigfem.Sphere(), {"points": [[0, 0, np.nan]]}, "Points"),
    (sigfem.Sphere(), {"times": [1j]}, "times"),
    (sigfem.Sphere(), {"settings": {"Solver/Thread": 1}}, "Threads"),
    (sigfem.Sphere(), {"drift": lambda x: x[:, :1]}, r"return \(n, 3\)"),
    (sigfem.Sphere(), {"drift": lambda x: x[:, :2]}, "Drift"),
    (LINE, {"drift": lambda x: x / np.linalg.norm(x + 20)}, "axis=1"),
    (LINE, {"points": -9.1}, "outside the box"),
    (sigfem.Sphere(), {"drift": lambda x: np.where(x > 0.9, np.inf, x)}, "not finite"),
    (LINE, {"diffusion": lambda x: x[:, 0]}, "negative"),
    ((np.eye(3), [[0, 1, 3]]), {}, "cell 0"),
    ((np.eye(3) * np.nan, [[0, 1, 2]]), {}, "finite"),
    ((np.eye(3), [[0, 1, 2.5]]), {}, "whole number"),
    ((np.eye(3), [[0, 1, 2]]), {"points": [0, 1, 2]}, "could be one point"),
    ("absent.obj", {}, "absent.obj"),
    (3, {}, "no mesh")])
def test_bad_input_raises_with_the_message(domain, arguments, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.solve(domain, **arguments)


def test_a_missed_tolerance_warns_at_the_callers_line():
    with pytest.warns(sigfem.ToleranceWarning, match="Tolerance") as caught:
        result = sigfem.solve(faceted_sphere(30), depth=2, tolerance=1e-9,
                              settings={"Solver/Most unknowns": 2000})
    assert not result.converged and caught[0].filename == __file__
    with pytest.raises(TypeError, match="tolerance"):
        sigfem.solve(LINE, tol=1)


def test_a_failure_of_a_function_comes_back_as_it_is():
    calls = itertools.count()

    def drift(x):
        return np.cross(x, [0, 0, 1]) if next(calls) < 40 else {}["lost"]

    with pytest.raises(KeyError, match="lost"):
        sigfem.solve(sigfem.Sphere(), drift=drift)


def test_other_threads_run_and_solve_meanwhile():
    """Both calls are under way at once, since each waits in its log for the other."""
    both, results = threading.Barrier(2, timeout=PATIENCE), []

    def solve_on(radius):
        first_line = iter([True])
        result = sigfem.solve(sigfem.Sphere(radius), depth=7, points=[0, 0, radius],
                              times=radius**2,
                              progress=lambda line: next(first_line, False) and both.wait())
        results.append(result[3] / radius)

    threads = [threading.Thread(target=solve_on, args=[radius]) for radius in (1, 2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert np.ravel(results) == pytest.approx([np.exp(-1) - 1] * 2, rel=1e-4)


def test_geometry_from_shapes_and_from_arrays(tmp_path):
    loops = on_cylinder(flat_bridges(np.random.default_rng(0), 20000, 32, 0.2, [0, 0]), 2)
    found = sigfem.recover(loops.astype(np.float32), time=0.2)
    gap = np.linalg.norm(found.second_fundamental_form[0] - cylinder_form(2))
    assert gap < found[0]["second_fundamental_form_error"] < 0.15 and found.reliable.all()
    found.save(tmp_path)
    assert sigfem.load_geometry(tmp_path).points == found.points
    found.plot().savefig(tmp_path / "shape.svg")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        field = sigfem.curvature(faceted_sphere(100), points="vertices", scale=0.8)
    assert field.fields[0]["normal"] == pytest.approx(-field.fields[0].positions, abs=0.1)


def test_plots_show_the_field(tmp_path):
    result = sigfem.solve(sigfem.Sphere(), depth=2, **POLE)
    assert len(result.plot([3, (3, 3)]).axes[0].lines) == 2
    assert result.plot((1, 1)).axes[0].lines[0].get_ydata() == pytest.approx(result[1, 1][:, 0])
    figure = result.plot(field=3, view=(0, -1, 0), size=(4, 3))
    (tmp_path / "field.png").write_bytes(figure._repr_png_())
    column = image.imread(tmp_path / "field.png")[:, 185]
    # The word (3) is negative, and so blue, at the top.
    assert column[60, 2] > column[60, 0] + 0.2 and column[270, 0] > column[270, 2] + 0.2


def python(script, *launcher, **options):
    return subprocess.Popen([*launcher, sys.executable, "-c", script], text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                            cwd=options.get("path", Path(SIGFEM).parent / "python"))


@pytest.mark.parametrize("work", ["solve(Sphere(), depth=15)", "simulate(Sphere(), paths=1e9)"])
def test_ctrl_c_stops_the_work_and_not_the_interpreter(work):
    process = python(f"""if True:
        import signal, sigfem
        from sigfem import *
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sigfem.progress.PATIENCE = 0
        try:
            {work}
        except KeyboardInterrupt:
            print(solve(Circle(), progress=False).converged)""")
    shown = (line for line in process.stderr if line.startswith("sigfem: "))
    assert len(list(itertools.islice(shown, 3))) == 3
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=PATIENCE)[0] == "True\n"


def test_ranks_share_a_call_and_all_leave_one_that_fails(tmp_path):
    process = python(f"""if True:
        import itertools, numpy as np, sigfem
        from mpi4py import MPI
        world, calls = MPI.COMM_WORLD, itertools.count()
        def drift(x):
            return np.cross(x, [0, 0, 1]) if world.rank == 0 or next(calls) < 30 else 1 / 0
        try:
            sigfem.solve(sigfem.Sphere(), drift=drift, comm=world)
        except (ZeroDivisionError, RuntimeError) as error:
            assert isinstance(error, ZeroDivisionError) == (world.rank == 1)
        else:
            world.Abort(5)
        for comm, solver in (world, "auto"), (world, "direct"), (world.Split(world.rank), "auto"):
            result = sigfem.solve(sigfem.Sphere(), depth=2, comm=comm, **{POLE}, settings={{
                "Solver/Parallelism": "mesh", "Solver/Mesh solver": solver}})
            assert result.report["ranks"] == comm.size and result.report["threads"] == 1
            fields = result.fields[1]
            assert np.allclose(fields[3], (np.exp(-1) - 1) * fields.positions[:, 2], atol=1e-3)
            if comm is world:
                result.save("{tmp_path}")
        if world.rank == 1:
            print(sigfem.solve(sigfem.Circle()).report["ranks"])
        """, "mpirun", "--oversubscribe", "--bind-to", "none", "-n", "2")
    printed, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, printed) == (0, "1\n"), errors
    assert sigfem.load(tmp_path)[3][1] == pytest.approx(np.exp(-1) - 1, rel=1e-4)


def test_loading_needs_no_compiled_part(tmp_path):
    solve(EXAMPLES / "circle.prm", tmp_path)
    printed, errors = python(f"""if True:
        import sigfem
        print(sigfem.load("{tmp_path}").converged)
        sigfem.solve(sigfem.Circle())""", path=ROOT / "postprocess").communicate()
    assert printed == "True\n" and "./run python" in errors


def test_the_density_of_a_bridge_on_the_circle_is_the_wrapped_gaussian():
    times, angles = np.array([1e-5, 0.02, 1]), np.array([1, 3])
    result = sigfem.solve(sigfem.Circle(), depth=2, times=times, end_point=[1, 0],
                          points=np.c_[np.cos(angles), np.sin(angles)])
    ways = angles[:, None] + 2 * np.pi * np.arange(-2, 3)
    exact = (np.logaddexp.reduce(-ways**2 / (2 * times[:, None, None]), axis=-1)
             - np.log(2 * np.pi * times)[:, None] / 2)
    assert (abs(result.log_density - exact) <= result.log_density_error).all()
    assert (result.log_density_error < 1e-2 * abs(exact)).all()


def test_distances_between_the_corners_of_a_cube():
    corners = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)], float)
    faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    found = sigfem.distances(sigfem.Mesh(corners, faces), range(8))
    edges_apart = abs(corners[:, None] - corners).sum(axis=-1).astype(int)
    assert found.converged
    assert (abs(found.distance - np.sqrt([0, 1, 2, 5])[edges_apart]) <= found.distance_error).all()
