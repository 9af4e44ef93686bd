"""Fields in single precision, and at some of many times."""
import numpy as np
import pytest
from harness import EXAMPLES, faceted_sphere, read_fields, solve
from rough_meshes import write_obj

SPHERE = EXAMPLES / "sphere.prm"


def on_a_ball(folder, size, *settings, ranks=None):
    vertices, faces = faceted_sphere(1500)
    path = write_obj(folder.with_suffix(".obj"), size * vertices, faces)
    return solve(SPHERE, folder, "Manifold/Shape=file", f"Manifold/File={path}", "Depth=4",
                 f"Times={0.2 * size**2}, {0.3 * size**2}", "Points=vertex 7", "Tolerance=1e-3",
                 *settings, ranks=ranks)


@pytest.mark.parametrize("size, ranks, is_single", [
    (1, None, True), (1, 2, True), (1, 3, True), (100, None, True), (1e-4, None, False)])
def test_single_precision_gives_the_fields_of_double(tmp_path, size, ranks, is_single):
    quick = on_a_ball(tmp_path / "quick", size, ranks=ranks)
    plain = on_a_ball(tmp_path / "plain", size, "Solver/Parallelism=mesh")
    for name in "solution-0000.vtu", "solution-0001.vtu":
        ours, theirs = (read_fields(result.folder / name) for result in (quick, plain))
        assert (ours["level4_1_2_3_1"].dtype == np.float32) == is_single
        assert theirs["level4_1_2_3_1"].dtype == np.float64
        orders = [np.lexsort(fields["Points"].T) for fields in (ours, theirs)]
        for word in filter(lambda key: key.startswith("level"), ours):
            gap = np.abs(ours[word][orders[0]] - theirs[word][orders[1]]).max()
            assert gap < 3e-4 * theirs[word[:6] + "_norm"].max(), word


def test_double_precision_takes_over_where_a_level_is_too_small_for_single(tmp_path):
    # Near the middle of a square, level 1 is the small difference of the pushes of two walls.
    axis = np.linspace(0, 1, 41)
    vertices = np.array([(x, y, 0) for x in axis for y in axis])
    faces = np.array([face for k in np.arange(41 * 40)[np.arange(41 * 40) % 41 < 40]
                      for face in ((k, k + 41, k + 1), (k + 1, k + 41, k + 42))])
    result = solve(SPHERE, tmp_path, "Manifold/Shape=file", "Times=0.1", "Points=0.502, 0.5, 0",
                   f"Manifold/File={write_obj(tmp_path / 'square.obj', vertices, faces)}",
                   "Tolerance=1e-4", "Depth=4", "Output/Field depth=0")
    waves = np.pi * np.arange(1, 40, 2)
    exact = 0.5 - 0.502 - np.sum(4 / waves**2 * np.cos(waves * 0.502) * np.exp(-waves**2 * 0.05))
    assert "double takes over" in result.log
    assert result.levels[0.1, 0, 1][0] == pytest.approx(exact, rel=1e-4)


def test_of_many_times_some_have_fields(tmp_path):
    times = np.linspace(1, 0.1, 150)
    result = solve(SPHERE, tmp_path, "Times=" + ", ".join(map(str, times)), "Depth=2",
                   "Tolerance=1e-4")
    kept = result.report["field_times"]
    assert len(kept) == len(list(tmp_path.glob("*.vtu"))) == 10 and {0, 149} <= set(kept)
    assert "Fields are kept at 10 of the 150 times" in result.log
    for index in kept:
        fields = read_fields(tmp_path / f"solution-{index:04}.vtu")
        assert fields["level1_3"] == pytest.approx(
            fields["Points"][:, 2] * np.expm1(-times[index]), abs=1e-4)
