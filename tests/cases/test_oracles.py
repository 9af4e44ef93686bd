"""The command that computes tests/reference gives the stored tables, and sees when they differ."""
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
from harness import REFERENCE, ROOT, faceted_sphere, read_levels, worst_error
from scipy.spatial import ConvexHull

QUICK = ["circle_motion", "sphere_motion", "sphere_drift_bridge", "disc_stopped", "jacobi",
         "ornstein_uhlenbeck", "double_well_stopped"]


def run_module(*arguments, code=0):
    done = subprocess.run([sys.executable, "-B", "-m", *map(str, arguments)], cwd=ROOT / "tests",
                          env={**os.environ, "OPENBLAS_NUM_THREADS": "1"}, capture_output=True,
                          text=True)
    assert done.returncode == code, done.stdout + done.stderr
    return done


def verdicts(done):
    return dict(re.findall(r"^(\w+) .* s  (ok|FAILED):", done.stdout, re.MULTILINE))


def copy_cases(folder, *names):
    for name in names:
        for suffix in ".csv", ".prm":
            shutil.copy(REFERENCE / (name + suffix), folder)


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1)
    assert count == 1
    path.write_text(text)


def test_the_quick_cases_give_the_stored_tables():
    assert verdicts(run_module("oracles", "--check", *QUICK)) == dict.fromkeys(QUICK, "ok")


def test_one_changed_value_fails_its_case_alone(tmp_path):
    copy_cases(tmp_path, "disc_stopped", "jacobi")
    edit(tmp_path / "disc_stopped.csv", r",0\.25\n", ",0.2500000001\n")
    done = run_module("oracles", "--check", "--output", tmp_path, "disc_stopped", "jacobi", code=1)
    assert verdicts(done) == {"disc_stopped": "FAILED", "jacobi": "ok"}


def test_damaged_and_missing_files_fail(tmp_path):
    damaged = ["disc_stopped", "jacobi", "ornstein_uhlenbeck"]
    copy_cases(tmp_path, *damaged)
    edit(tmp_path / "disc_stopped.csv", r",0\.25\n", ",nan\n")
    edit(tmp_path / "jacobi.csv", r".*\n\Z", "")
    edit(tmp_path / "ornstein_uhlenbeck.prm", "letter = last", "letter = first")
    names = [*damaged, "circle_motion"]
    done = run_module("oracles", "--check", "--output", tmp_path, *names, code=1)
    assert verdicts(done) == dict.fromkeys(names, "FAILED")


def test_written_files_are_as_the_stored_ones(tmp_path):
    run_module("oracles", "--output", tmp_path / "new", "jacobi")
    assert (tmp_path / "new" / "jacobi.prm").read_text() == (REFERENCE / "jacobi.prm").read_text()
    written, stored = (read_levels(folder / "jacobi.csv")
                       for folder in (tmp_path / "new", REFERENCE))
    assert written.keys() == stored.keys() and worst_error(written, stored) < 2e-11


def test_an_unknown_name_is_refused_with_the_name_of_every_stored_table():
    message = run_module("oracles", "--check", "klein_bottle", code=2).stderr
    known = ", ".join(sorted(table.stem for table in REFERENCE.glob("*.csv")))
    assert message.endswith(f"there is no case 'klein_bottle': choose from {known}\n")


def test_the_scipy_baseline_is_near_the_sphere_on_a_faceted_one(tmp_path):
    start = [np.sin(1) * np.cos(0.3), np.sin(1) * np.sin(0.3), np.cos(1)]  # of sphere_motion
    vertices = np.vstack([start, faceted_sphere(500)[0]])
    with open(tmp_path / "sphere.obj", "w") as file:
        np.savetxt(file, vertices, "v %.17g %.17g %.17g")
        np.savetxt(file, ConvexHull(vertices).simplices + 1, "f %d %d %d")
    printed = json.loads(run_module("benchmarks.scipy_peer", file.name, 1, 3, 12).stdout)
    levels = {(1, 0, level): np.array(values) for level, values in enumerate(printed)}
    assert worst_error(levels, read_levels(REFERENCE / "sphere_motion.csv")) < 0.02
