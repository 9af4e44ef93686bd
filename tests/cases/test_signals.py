"""Signals at any moment, and what other programs expect of a process."""
import email
import glob
import os
import resource
import shutil
import signal
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from harness import EXAMPLES, PATIENCE, ROOT, SIGFEM, command_line, sigfem, solve

PACKAGE = Path(SIGFEM).parent / "python"
SPHERE, QUICK = EXAMPLES / "sphere.prm", ("Depth=1", "Times=1", "Tolerance=1e-3")
SLURM = {"SLURM_JOB_ID": "7", "SLURM_JOBID": "7", "SLURM_NODELIST": "localhost",
         "SLURM_STEP_ID": "0", "SLURM_STEPID": "0", "SLURM_STEP_NUM_TASKS": "1"}
PRELUDE = f"""
import os, random, signal, subprocess, sys, threading, time
import numpy as np
sys.path[:0] = [{str(PACKAGE)!r}, {str(Path(__file__).parent)!r}]
import sigfem
from harness import faceted_sphere

def is_interrupted(work, delay):
    try:
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, delay)
        work()
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
    except KeyboardInterrupt:
        return True
    return False
"""


def python(script, **variables):
    done = subprocess.run([sys.executable, "-c", PRELUDE + script], capture_output=True, text=True,
                          timeout=PATIENCE, env=os.environ | variables)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_threaded_solves_survive_interrupts_at_random_moments():
    python(f"""
mesh, draws = faceted_sphere(1500), random.Random(1)
solve = lambda: sigfem.solve(mesh, depth=7, times=0.2, refinements=0, field_depth=0, threads=2)
start, truth = time.time(), solve().values
span = time.time() - start
tries = {os.environ.get("SIGFEM_INTERRUPTS", 40)}
assert sum(is_interrupted(solve, draws.uniform(0.01, 0.7) * span) for _ in range(tries))
assert np.allclose(solve().values, truth, rtol=0, atol=1e-12)
""")


def test_compare_heeds_an_interrupt():
    """It would take days."""
    python("""
paths = np.broadcast_to(np.random.default_rng(0).normal(size=(20, 3)), (300_000, 20, 3))
assert is_interrupted(lambda: sigfem.compare(paths, paths, depth=13), 1)
""")


def test_no_sigterm_is_lost_in_an_ordering():
    python("""
seen, sent = threading.Semaphore(0), 0
signal.signal(signal.SIGTERM, lambda *_: seen.release())
mesh = faceted_sphere(30_000)
worker = threading.Thread(target=lambda: sigfem.solve(mesh, depth=6, refinements=0, field_depth=0))
worker.start()
while worker.is_alive():
    time.sleep(0.1)
    os.kill(os.getpid(), signal.SIGTERM)
    assert seen.acquire(timeout=60)
""")


def test_the_staging_of_a_dead_run_is_cleared_and_that_of_a_live_one_is_not(tmp_path):
    slow = command_line("solve", SPHERE, "--output", tmp_path,
                        settings=["Manifold/Refinements=3", "Output/Field depth=4"])
    with subprocess.Popen(slow, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None and not glob.glob(f"{tmp_path}/.sigfem-staging-*/solution*"):
            pass
        run.send_signal(signal.SIGSTOP)
        try:
            staging, = tmp_path.glob(".sigfem-staging-*")
            solve(SPHERE, tmp_path, *QUICK)
            assert staging.exists()
        finally:
            run.kill()
    solve(SPHERE, tmp_path, *QUICK)
    assert not list(tmp_path.glob(".sigfem-staging-*"))


def test_one_task_of_slurm_needs_no_pmix(tmp_path):
    assert "sigfem" in sigfem("--version", env=os.environ | SLURM).stdout
    assert solve(SPHERE, tmp_path, *QUICK, "Solver/Parallelism=mesh",
                 "Solver/Mesh solver=multigrid", env=os.environ | SLURM).report["converged"]


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="there is one core")
@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"])
def test_auto_takes_the_threads_that_are_granted(tmp_path, name):
    for asked, threads in ("auto", 1), (2, 2):
        assert solve(SPHERE, tmp_path, *QUICK, f"Solver/Threads={asked}",
                     env=os.environ | {name: "1"}).report["threads"] == threads


def test_petsc_leaves_the_environment_to_a_childs_mpirun():
    python("""
variables = lambda: {line for line in subprocess.check_output(["env"], text=True).splitlines()
                     if line.startswith(("OMPI", "PMIX", "ORTE", "SLURM"))}
before = variables()
sigfem.solve(sigfem.Sphere(), depth=1,
             settings={"Solver/Parallelism": "mesh", "Solver/Mesh solver": "multigrid"})
assert variables() == before
assert subprocess.check_output(["mpirun", "--oversubscribe", "-n", "2", "echo"]) == b"\\n\\n"
""")


@pytest.mark.parametrize("kibibytes", [700_000, 900_000, 1_200_000])
def test_what_passes_the_check_under_ulimit_v_has_room(tmp_path, kibibytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1024 * kibibytes,) * 2)

    done = sigfem("solve", SPHERE, "--output", tmp_path, code=None, preexec_fn=limit,
                  settings=["Manifold/Refinements=5", "Manifold/Degree=3", "Depth=3", "Times=1"])
    assert done.returncode in (0, 2) and "out of memory" not in done.stderr, done.stderr


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no clone")
def test_the_source_distribution_has_only_what_git_tracks(tmp_path):
    clone = tmp_path / "clone"
    subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
    shutil.copy(ROOT / "cmake/wheel_backend.py", clone / "cmake")
    for stage in range(2):  # the second is made of the first
        (clone / ".env").write_text("SECRET=1")
        subprocess.run([sys.executable, "-B", "-c", "import wheel_backend as backend, sys; "
                        "backend.build_sdist(sys.argv[1])", tmp_path], cwd=clone / "cmake",
                       check=True)
        with tarfile.open(*tmp_path.glob("*.tar.gz")) as archive:
            archive.extractall(tmp_path / str(stage))
        clone, = (tmp_path / str(stage)).iterdir()
        assert (clone / "solver/cli/main.cc").exists() and not (clone / ".env").exists()
        assert email.message_from_string(
            (clone / "PKG-INFO").read_text())["Metadata-Version"] == "2.2"


@pytest.mark.parametrize("call", [
    "simulate(sigfem.Sphere(), paths=10**10, progress=started)",
    "simulate(sigfem.Sphere(), paths=10**10, drift=lambda x: started(x) or 0 * x + 1)"])
def test_python_exits_while_a_daemon_thread_is_in_a_call(call):
    code = ("import sigfem, threading; event = threading.Event(); started = lambda _: event.set(); "
            f"threading.Thread(daemon=True, target=lambda: sigfem.{call}).start(); event.wait()")
    done = subprocess.run([sys.executable, "-Bc", code], capture_output=True, timeout=PATIENCE,
                          env={**os.environ, "PYTHONPATH": str(Path(SIGFEM).parent / "python")})
    assert (done.returncode, done.stderr) == (0, b"")
