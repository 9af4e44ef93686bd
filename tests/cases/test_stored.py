"""What earlier releases have stored must still open. Never regenerate tests/stored."""
import struct
import zlib

import numpy as np
import pytest
from harness import ROOT, plot, sigfem, solve

STORED = ROOT / "tests" / "stored"


def test_a_result_of_format_1_compares_plots_and_runs_again(tmp_path):
    old = STORED / "result-1"
    assert "walls" in solve(old / "parameters.prm", tmp_path).report["timings"]  # as in 0.2.0
    assert "The results agree" in sigfem("compare", old, tmp_path).stdout
    plot("convergence", old, "-o", tmp_path / "plot.png")


def resume(name, folder, change=bytes):
    """`change` may alter the checkpoint, whose checksum is then made to fit."""
    body = change((STORED / name / "checkpoint.sigfem").read_bytes()[:-8])
    (folder / "checkpoint.sigfem").write_bytes(body + b"%08x" % zlib.crc32(body))
    return solve(STORED / name / "case.prm", folder, flags=["--resume"])


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    result = resume("checkpoint-1-fixed-mesh", tmp_path)
    assert result.report["parts_resumed"] == 1 and "done again" not in result.log
    level = result.levels[1, 0, 1]
    assert level == pytest.approx(np.expm1(-0.5) * np.array([0.6, 0.8]), abs=1e-7)

    # The values are those of the checkpoint, and were not computed again.
    stored, marked = struct.pack("d", level[0]), struct.pack("d", -0.25)
    result = resume("checkpoint-1-fixed-mesh", tmp_path, lambda body: body.replace(stored, marked))
    assert list(result.levels[1, 0, 1]) == [-0.25, level[1]]


def test_work_on_meshes_that_have_changed_is_done_again_and_the_log_says_so(tmp_path):
    result = resume("checkpoint-1", tmp_path)
    assert result.report["parts_resumed"] == 0 and "that is done again" in result.log
    assert result.levels[1, 0, 1] == pytest.approx([np.exp(-0.5) - 1, 0], abs=1e-6)
