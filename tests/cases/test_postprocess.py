"""The Python package, and the pictures that it makes."""
import sys

import numpy as np
import pytest
from harness import EXAMPLES, REFERENCE, ROOT, plot, solve
from matplotlib import colormaps, image
from PIL import Image, ImageSequence

sys.path.insert(0, str(ROOT / "postprocess"))
import sigfem  # noqa: E402
from sigfem import geometry_plots, plots  # noqa: E402


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    folder, case = tmp_path_factory.mktemp("sphere"), EXAMPLES / "sphere.prm"
    solve(case, folder / "solved", "Depth=3")
    solve(case, folder / "simulated", "Depth=3", "Monte Carlo/Paths=4000", command="simulate")
    return folder / "solved", folder / "simulated"


def test_results_load_by_word(folders):
    solved, simulated = map(sigfem.load, folders)
    assert np.array_equal(solved.values, np.load(folders[0] / "signature.npy"))
    assert solved["(3)"][:, 0] == pytest.approx(np.exp(-solved.times) - 1, abs=1e-6)
    assert np.array_equal(solved[3], solved["(3)"])
    assert solved.level(2)[1, 1, 0, 1] == solved[1, 2][1, 1]
    assert solved.std_errors is None and simulated.std_errors.shape == solved.values.shape
    assert sigfem.load(REFERENCE / "disc_stopped.csv")["1,2,2"][0, 1] == -0.028125


def test_figures_hold_the_numbers(folders):
    solved, simulated = map(sigfem.load, folders)
    axes = plots.plot_words([solved, simulated], ["1,1"], point=1).axes[0]
    assert np.array_equal(axes.lines[0].get_ydata(), solved["1,1"][:, 1])
    bars = np.ptp(axes.collections[0].get_segments(), axis=1)[:, 1]
    assert bars == pytest.approx(4 * simulated.std_errors[:, 1, 4])
    scores = plots.z_scores(simulated, solved)
    assert np.isnan(scores[:, :, 0]).all() and 0.7 < np.nanstd(scores) < 1.3
    errors = plots.plot_convergence([solved]).axes[0].lines[0].get_ydata()
    assert errors[-1] == max(solved.report["estimated_error"])


def test_command_writes_pictures_and_refuses_bad_input(folders, tmp_path):
    for name, results in {"words": folders, "zscores": folders, "convergence": folders[:1]}.items():
        plot(name, *results, "-o", tmp_path / f"{name}.png")
        assert image.imread(tmp_path / f"{name}.png").std() > 0.02
    assert "no word (4)" in plot("words", folders[0], "--word", 4, code=2).stderr
    assert "level1_norm" in plot("render", folders[0], "--field", "level1_nrm", code=2).stderr


def test_paraview_draws_the_field(folders, tmp_path):
    # Seen along y, the word (3) is (exp(−t) − 1) z: least at the top, and greatest at the bottom.
    plot("render", folders[0], "--field", 3, "--view", 0, -1, 0, "-o", tmp_path / "field.png")
    pixels = image.imread(tmp_path / "field.png")[:, :, :3]
    column = pixels[:, int(0.42 * pixels.shape[1])]
    inside = np.flatnonzero(column.min(axis=1) < 0.7)
    column = column[inside[0] + 25:inside[-1] - 25]  # clear of the start's mark
    assert len(column) > 0.8 * pixels.shape[0]
    scale = colormaps["coolwarm"](np.linspace(0, 1, 256))[:, :3]
    hues = [colours / np.linalg.norm(colours, axis=1, keepdims=True) for colours in (column, scale)]
    shown = (hues[0] @ hues[1].T).argmax(axis=1) / 255
    assert np.abs(shown - np.linspace(0, 1, len(shown))).max() < 0.15


def test_the_expansion_is_drawn_beside_the_papers(tmp_path):
    solve(EXAMPLES / "sphere.prm", tmp_path, "Points=0, 0, 1", "Tolerance=1e-4", command="expand")
    ours, papers = geometry_plots.plot_expansion(tmp_path).axes[0].lines[:2]
    assert np.diff(papers.get_ydata()) / np.diff(ours.get_ydata()) == pytest.approx(154 / 96)


def test_a_patch_bends_however_short_the_loops():
    figure = geometry_plots.draw_shape({
        "normal": [0, 0, 1], "principal_directions": [[1, 0, 0], [0, 1, 0]], "scale": 0.01,
        "principal_curvatures": [0.4, 0.7], "principal_curvatures_error": 1e-6})
    _, across, up = figure.axes[0].lines[1].get_data_3d()
    assert np.ptp(up) > 0.2 * np.ptp(across)


def test_pictures_for_papers(folders, tmp_path):
    plot("words", folders[0], "--size", 3, 2, "-o", tmp_path / "words.svg")
    assert 'width="216pt"' in (tmp_path / "words.svg").read_text()
    plot("animate", folders[0], "--field", "1,2", "--size", 3, 2, "-o", tmp_path / "field.gif")
    frames = [np.array(frame.convert("RGB"), float)[:, :240]
              for frame in ImageSequence.Iterator(Image.open(tmp_path / "field.gif"))]
    assert len(frames) == len(sigfem.load(folders[0]).times) and frames[0].shape[0] == 200
    assert np.abs(frames[0] - frames[-1]).mean() > 3


def test_a_closed_volume_is_drawn_as_a_cut(tmp_path):
    solve(EXAMPLES / "three_sphere.prm", tmp_path, "Depth=1", "Times=1", "Manifold/Refinements=1",
          "Manifold/Degree=2", "Output/Field depth=1")
    plot("render", tmp_path, "--field", 1, "-o", tmp_path / "cut.png")
    middle = image.imread(tmp_path / "cut.png")[260:460, 400:600, :3]
    assert (middle.min(axis=2) < 0.97).all() and middle.std(axis=(0, 1)).max() > 0.02
