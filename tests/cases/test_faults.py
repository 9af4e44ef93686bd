"""Nothing is lost: not to a full disk, a failing rank, or a signal."""
import json
import resource
import signal
import subprocess
import time
from xml.etree import ElementTree

import pytest
from harness import EXAMPLES, PATIENCE, command_line, solve, worst_error

SPHERE = EXAMPLES / "sphere.prm"
LONG = {"solve": ["Depth=10", "Times=1", "Points=0, 0.6, 0.8", "Manifold/Refinements=0",
                  "Manifold/Degree=4", "Solver/Split words=no", "Output/Field depth=2"],
        "simulate": ["Depth=5", "Times=1", "Points=0, 0, 1", "Monte Carlo/Paths=500000"]}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_our_own_files_are_replaced_or_removed(tmp_path):
    for name in "notes.txt", "solution-0007.vtu", "signature.csv":
        (tmp_path / name).write_text("mine")
    assert "is kept as signature.csv.kept-1" in solve(SPHERE, tmp_path, "Depth=1").log
    (tmp_path / "solution-0003.vtu").write_text("edited")
    solve(SPHERE, tmp_path, "Depth=1", "Times=1")
    files = contents(tmp_path)
    for name in "notes.txt", "solution-0007.vtu", "signature.csv.kept-1":
        assert files[name] == b"mine"
    assert files["solution-0003.vtu"] == b"edited" and "solution-0001.vtu" not in files


def test_a_failed_write_leaves_the_earlier_results(tmp_path):
    solve(SPHERE, tmp_path, "Depth=1")
    before = contents(tmp_path)
    result = solve(SPHERE, tmp_path, "Depth=3", code=3, preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_FSIZE, (500000, 500000)))
    assert "cannot write" in result.log and "solution-0000.vtu" in result.log
    assert contents(tmp_path) == before


def test_a_bad_folder_is_found_before_the_work(tmp_path):
    (tmp_path / "file").write_text("")
    log = solve(SPHERE, tmp_path / "file" / "inside", code=2, ranks=2).log
    assert log.count("cannot make the folder") == 1 and "unknowns" not in log


def test_a_failure_on_one_rank_ends_them_all_with_one_message(tmp_path):
    spoil = 'if [ "$OMPI_COMM_WORLD_RANK" = 2 ]; then export SIGFEM_KERNELS=none; fi; exec "$@"'
    run = command_line(SPHERE, "--output", tmp_path)
    done = subprocess.run(command_line("-c", spoil, "sh", *run, program="sh", ranks=3),
                          capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 2 and done.stderr.count("error:") == 1 and "on rank 2" in done.stderr


def test_users_text_stays_text(tmp_path):
    folder = tmp_path / 'a "b" <c> & #d é'
    result = solve(SPHERE, folder, "Depth=1", "One-form/Components=(x<0 && y>0), 0, 1",
                   "Manifold/Refinements=0")
    for path in [folder / "solution.pvd", *folder.glob("*.vtu")]:
        assert ElementTree.parse(path).getroot().tag == "VTKFile"
    assert json.loads((folder / "report.json").read_text())["letters"] == 1
    first = result.levels
    subprocess.run(command_line(folder / "parameters.prm"), check=True, capture_output=True)
    assert worst_error(result.levels, first) == 0 and len(list(tmp_path.iterdir())) == 1


def interrupt(command, folder, how):
    """Starts a long run on two ranks, and stops it once part of it is done."""
    process = subprocess.Popen(command_line(command, SPHERE, "--output", folder, ranks=2,
                                            settings=LONG[command]), stdout=subprocess.DEVNULL)
    while not (folder / "checkpoint.sigfem").exists():
        assert process.poll() is None
        time.sleep(0.01)
    subprocess.run(["pkill", f"-{how:d}", "-P", str(process.pid)], check=True)
    assert process.wait(timeout=PATIENCE) != 0 and not (folder / "report.json").exists()


@pytest.mark.parametrize("command, how", [("solve", signal.SIGKILL), ("simulate", signal.SIGTERM)])
def test_a_killed_run_resumes_on_other_ranks(tmp_path, command, how):
    whole = solve(SPHERE, tmp_path / "whole", *LONG[command], command=command, ranks=2)
    folder = tmp_path / "parts"
    interrupt(command, folder, how)

    def resume(*settings, **options):
        return solve(SPHERE, folder, *LONG[command], *settings, command=command,
                     flags=["--resume"], **options)

    assert "other settings, with 'Tolerance = 1e-6'" in resume("Tolerance=1e-5", code=2).log
    checkpoint = folder / "checkpoint.sigfem"
    intact = checkpoint.read_bytes()
    for damaged in intact[:-100], intact[:2000] + bytes([intact[2000] ^ 1]) + intact[2001:]:
        checkpoint.write_bytes(damaged)
        assert "damaged" in resume(code=2).log
    checkpoint.write_bytes(intact)

    resumed = resume(ranks=3)
    assert resumed.report["parts_resumed"] > 0 and not checkpoint.exists()
    assert worst_error(resumed.levels, whole.levels) < 1e-10
    assert contents(folder).keys() == contents(whole.folder).keys()


def test_sigterm_leaves_a_checkpoint_however_early(tmp_path):
    process = subprocess.Popen(command_line(SPHERE, "--output", tmp_path, "--resume", ranks=2,
                                            settings=LONG["solve"]),
                               stdout=subprocess.PIPE, text=True)
    next(line for line in process.stdout if "starts afresh" in line)
    process.terminate()
    assert process.wait(timeout=PATIENCE) != 0 and (tmp_path / "checkpoint.sigfem").exists()
