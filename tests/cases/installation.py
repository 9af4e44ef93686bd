"""Builds someone else's program against sigfem, and checks what it prints."""
import math
import os
import subprocess
from pathlib import Path

CONSUMER = Path(__file__).resolve().parents[1] / "consumer"


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    return done.stdout


def check_consumer(folder, *options):
    run("cmake", "-S", CONSUMER, "-B", folder, "-G", "Ninja", *options)
    run("cmake", "--build", folder, "--parallel", os.cpu_count())
    typed, textual = (float(line.split()[0]) for line in run(folder / "consumer").splitlines())
    assert all(abs(value - (math.exp(-1) - 1)) < 1e-7 for value in (typed, textual))


def check_python(*interpreter, cwd):
    script = "import sigfem; print(sigfem.solve(sigfem.Sphere(), points=[0, 0, 1])[3].item())"
    assert abs(float(run(*interpreter, "-c", script, cwd=cwd)) - (math.exp(-1) - 1)) < 1e-4
