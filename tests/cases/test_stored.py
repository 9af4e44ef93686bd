"""What earlier releases have stored must still open. Never regenerate tests/stored."""
import shutil

import numpy as np
import pytest
from harness import ROOT, plot, sigfem, solve

STORED = ROOT / "tests" / "stored"


def test_a_result_of_format_1_compares_plots_and_runs_again(tmp_path):
    old = STORED / "result-1"
    solve(old / "parameters.prm", tmp_path)
    assert "The results agree" in sigfem("compare", old, tmp_path).stdout
    plot("convergence", old, "-o", tmp_path / "plot.png")


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    shutil.copy(STORED / "checkpoint-1" / "checkpoint.sigfem", tmp_path)
    result = solve(STORED / "checkpoint-1" / "case.prm", tmp_path, flags=["--resume"])
    assert result.report["parts_resumed"] > 0 or "that is done again" in result.log
    assert result.levels[1, 0, 1] == pytest.approx([np.exp(-0.5) - 1, 0], abs=1e-6)
