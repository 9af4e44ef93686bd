"""Fields in single precision, and at some of many times."""
import numpy as np
import pytest
from harness import EXAMPLES, faceted_sphere, read_fields, solve
from rough_meshes import write_obj

SPHERE = EXAMPLES / "sphere.prm"


@pytest.mark.parametrize("size, ranks, is_single", [
    (1, None, True), (1, 2, True), (100, None, True), (1e-4, None, False)])
def test_single_precision_gives_the_fields_of_double(tmp_path, size, ranks, is_single):
    vertices, faces = faceted_sphere(1500)
    case = ["Manifold/Shape=file", f"Times={0.2 * size**2}, {0.3 * size**2}", "Points=vertex 7",
            f"Manifold/File={write_obj(tmp_path / 'ball.obj', size * vertices, faces)}",
            "Tolerance=1e-3", "Depth=4"]
    quick = solve(SPHERE, tmp_path / "quick", *case, ranks=ranks)
    plain = solve(SPHERE, tmp_path / "plain", *case, "Solver/Split words=no", ranks=ranks)
    for name in "solution-0000.vtu", "solution-0001.vtu":
        ours, theirs = (read_fields(result.folder / name) for result in (quick, plain))
        assert (ours["level4_1_2_3_1"].dtype == np.float32) == is_single
        assert theirs["level4_1_2_3_1"].dtype == np.float64
        orders = [np.lexsort(fields["Points"].T) for fields in (ours, theirs)]
        for word in filter(lambda key: key.startswith("level"), ours):
            gap = np.abs(ours[word][orders[0]] - theirs[word][orders[1]]).max()
            assert gap < 3e-4 * theirs[word[:6] + "_norm"].max(), word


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
