"""ParaView's own reader opens the fields."""
import numpy as np
import pytest
from harness import EXAMPLES, solve
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy


def open_fields(result):
    """{time: arrays}, with the drawn positions as "points", and the size of the cells."""
    reader = simple.PVDReader(FileName=str(result.folder / "solution.pvd"))
    sizes = simple.CellSize(Input=reader)
    frames = {}
    for time in np.atleast_1d(reader.TimestepValues):
        sizes.UpdatePipeline(time)
        grid = servermanager.Fetch(sizes)
        data = grid.GetPointData()
        arrays = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)).copy()
                  for i in range(data.GetNumberOfArrays())}
        arrays["points"] = vtk_to_numpy(grid.GetPoints().GetData()).copy()
        for name in "Length", "Area":
            arrays[name] = vtk_to_numpy(grid.GetCellData().GetArray(name)).sum()
        frames[time] = arrays
    return frames


@pytest.mark.parametrize("parallelism, degree, error",
                         [("words", 8, 1e-6), ("mesh", 2, 1e-3), ("auto", 8, 1e-6)])
def test_sphere_fields_play_through_time(tmp_path, parallelism, degree, error):
    result = solve(EXAMPLES / "sphere.prm", tmp_path, "Depth=2", "Manifold/Refinements=2",
                   f"Manifold/Degree={degree}", f"Solver/Parallelism={parallelism}", ranks=2)
    # With so few words `auto` deals out the mesh too, but it puts the fields together again.
    assert result.report["parallelism"] == parallelism.replace("auto", "mesh")
    assert any(tmp_path.glob("*.pvtu")) == (parallelism == "mesh")
    frames = open_fields(result)
    assert list(frames) == [0.1, 0.25, 0.5, 1]
    for index, (time, arrays) in enumerate(frames.items()):
        assert arrays["Area"] == pytest.approx(4 * np.pi, rel=0.01)
        first = np.stack([arrays[f"level1_{a}"] for a in (1, 2, 3)], axis=1)
        assert np.abs(first - (np.exp(-time) - 1) * arrays["points"]).max() < error
        assert np.abs(arrays["level1_norm"] - (1 - np.exp(-time))).max() < error
        pole = arrays["points"][:, 2].argmax()
        second = [arrays[f"level2_{a}_{b}"][pole] for a in (1, 2, 3) for b in (1, 2, 3)]
        assert second == pytest.approx(result.values[index, 0, 4:], abs=1e-12)


def test_words_are_not_reversed_and_infinity_is_the_last_frame(tmp_path):
    frames = open_fields(solve(EXAMPLES / "disc_stopped.prm", tmp_path))
    last = frames[max(frames)]
    x, y, _ = last["points"].T
    assert len(frames) == 3
    assert np.abs(last["level3_1_2_2"] + x * (1 - x * x - y * y) / 8).max() < 1e-7


@pytest.mark.parametrize("example, rate", [("three_sphere", 1.5), ("flat_torus", 0.5)])
def test_true_coordinates_come_with_a_projection(tmp_path, example, rate):
    result = solve(EXAMPLES / f"{example}.prm", tmp_path, "Depth=1")
    arrays = open_fields(result)[0.5]
    assert np.abs(arrays["level1_4"] - (np.exp(-rate / 2) - 1) * arrays["x4"]).max() < 1e-4
    assert arrays["points"][:, 0] == pytest.approx(arrays["x1"] / (1 - arrays["x4"] / 2))
    assert "perspective" in result.report["projection"]


def test_curve_is_drawn_as_lines(tmp_path):
    arrays = open_fields(solve(EXAMPLES / "circle.prm", tmp_path, "Depth=2"))[1]
    assert arrays["Length"] == pytest.approx(2 * np.pi, rel=0.01)
