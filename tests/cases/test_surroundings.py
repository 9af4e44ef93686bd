"""What others set for us: PETSc's options, the batch system, limits and folders."""
import os
import re
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from harness import EXAMPLES, PATIENCE, SIGFEM, command_line, sigfem, solve

SPHERE = EXAMPLES / "sphere.prm"
PARTITIONED = ["Depth=1", "Times=1", "Manifold/Refinements=3", "Manifold/Degree=2",
               "Solver/Parallelism=mesh"]


@pytest.mark.parametrize("solver, options", [
    ("multigrid", "-ksp_type richardson -pc_type sor -ksp_max_it 10"),
    ("multigrid", "-ksp_convergence_test skip -ksp_max_it 2"),
    ("direct", "-mat_mumps_cntl_4 10")])
def test_options_that_spoil_a_solve_are_refused(tmp_path, solver, options):
    result = solve(SPHERE, tmp_path, *PARTITIONED, f"Solver/Mesh solver={solver}", ranks=2, code=2,
                   env={**os.environ, "PETSC_OPTIONS": options})
    assert "true residual" in result.log and options.split()[0] in result.log


def test_a_forgotten_petscrc_leaves_a_trace(tmp_path):
    (tmp_path / ".petscrc").write_text("-pc_type jacobi\n")
    result = solve(SPHERE, tmp_path, *PARTITIONED, "Solver/Mesh solver=multigrid", ranks=2,
                   cwd=tmp_path)
    assert result.report["petsc_options"] == "-pc_type jacobi" and "-pc_type jacobi" in result.log


def catches(process, number):
    with open(f"/proc/{process.pid}/status") as status:
        caught = next(int(line.split()[1], 16) for line in status if line.startswith("SigCgt"))
    return caught >> (number - 1) & 1


def test_a_signal_stops_the_run_while_metis_orders(tmp_path):
    """METIS gives itself away by taking over SIGABRT too."""
    process = subprocess.Popen(command_line(
        EXAMPLES / "three_sphere.prm", "--output", tmp_path, "--resume",
        settings=["Manifold/Refinements=3", "Manifold/Degree=2"]),
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    next(line for line in process.stdout if "starts afresh" in line)
    while not catches(process, signal.SIGABRT):
        assert process.poll() is None
        time.sleep(0.001)
    process.terminate()
    assert process.wait(timeout=PATIENCE) == 3 and (tmp_path / "checkpoint.sigfem").exists()


def test_unconnected_tasks_are_refused_but_the_shell_of_a_job_is_not(tmp_path):
    tasks = {**os.environ, "SLURM_NTASKS": "4"}
    sigfem("check", SPHERE, env=tasks)
    done = sigfem(SPHERE, "--output", tmp_path / "out", code=2,
                  env={**tasks, "SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "4"})
    assert "--mpi=pmix" in done.stderr and not any(tmp_path.iterdir())


@pytest.mark.parametrize("parallelism, code", [("mesh", 2), ("auto", 0)])
def test_a_folder_that_some_ranks_do_not_see(tmp_path, parallelism, code):
    run = command_line(SPHERE, "--output", "out",
                       settings=[*PARTITIONED, f"Solver/Parallelism={parallelism}"])
    for rank in "01":
        (tmp_path / rank).mkdir()
    done = subprocess.run(command_line("-c", 'cd "$OMPI_COMM_WORLD_RANK" && exec "$@"', "sh", *run,
                                       program="sh", ranks=2),
                          cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == code and "all ranks see" in done.stdout + done.stderr
    assert ("unknowns" in done.stdout) == (tmp_path / "0/out/solution.pvd").exists() == (code == 0)


def limited(kind, mebibytes):
    return lambda: resource.setrlimit(kind, 2 * [mebibytes << 20])


@pytest.mark.parametrize("kind", [resource.RLIMIT_DATA, resource.RLIMIT_AS])
def test_a_limit_on_memory_is_heeded_and_never_hangs(tmp_path, kind):
    for mebibytes in 100, 200, 700, 800, 900:
        sigfem("--version", code=None, preexec_fn=limited(kind, mebibytes))
    result = solve(SPHERE, tmp_path, "Manifold/Refinements=7", "Manifold/Degree=4", code=2,
                   preexec_fn=limited(kind, 2000))
    assert "Solver/Memory" in result.log and "out of memory" not in result.log


def test_an_include_that_deal_ii_would_find_elsewhere_is_warned_of(tmp_path):
    (tmp_path / "cases").mkdir()
    (tmp_path / "cases/case.prm").write_text("include common.prm\n")
    (tmp_path / "cases/common.prm").write_text("set Depth = 1\n")
    (tmp_path / "common.prm").write_text("set Depth = 2\n")
    result = solve("cases/case.prm", tmp_path / "out", cwd=tmp_path)
    assert result.report["depth"] == 1 and "current folder" in result.report["warnings"][0]


@pytest.mark.parametrize("rank, code", [
    ({"PMI_RANK": "0"}, 0), ({"PMIX_RANK": "0"}, 0), ({"PMIX_RANK": "1"}, 2),
    ({"PMI_RANK": "0", "PMI_SIZE": "2"}, 2)])
def test_the_command_of_a_wheel_runs_as_a_single_task(tmp_path, rank, code):
    # A wheel is known by the folder of its MPI library.
    (carried := tmp_path / "sigfem.libs").mkdir()
    loaded = subprocess.run(["ldd", SIGFEM], capture_output=True, text=True, check=True).stdout
    library = Path(re.search(r"=> (\S*/libmpi\.so\S*)", loaded)[1])
    (carried / library.name).symlink_to(library)
    sigfem("check", SPHERE, code=code,
           env={**os.environ, **rank, "LD_PRELOAD": str(carried / library.name)})
