"""Runs inside pvbatch, and draws what render.py asks for in the variable SIGFEM_SCENE."""
import difflib
import json
import math
import os
from pathlib import Path
from typing import Any

from paraview import servermanager, simple

OFF_CENTRE = 0.501  # a cut through the very middle would run along the faces of cells


def fault_in(request: dict[str, Any], arrays: list[str], times: list[float], time: float) -> str:
    if request["array"] not in arrays:
        nearest = difflib.get_close_matches(request["array"], arrays, n=3, cutoff=0)
        return f"there is no field {request['array']}; the nearest are {', '.join(nearest)}"
    if request["time"] not in (None, math.inf) and not math.isclose(time, request["time"]):
        return f"there is no time {request['time']:g}; the times are {times}"
    return ""


def show_field(source: Any, array: str, time: float, view: Any) -> None:
    display = simple.Show(source, view)
    simple.ColorBy(display, ("POINTS", array))
    display.LineWidth, display.Ambient, display.Diffuse = 6, 0.35, 0.75
    colours = simple.GetColorTransferFunction(array)
    colours.ApplyPreset("Viridis (matplotlib)", True)
    source.UpdatePipeline(time)
    low, high = source.PointData[array].GetRange()
    margin = max(0, 1e-3 * max(abs(low), abs(high)) - (high - low))  # a constant stays one colour
    colours.RescaleTransferFunction(low - margin, high + margin)
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.TitleFontSize = bar.LabelFontSize = 18
    bar.ComponentTitle, bar.ScalarBarLength, bar.RangeLabelFormat = "", 0.6, "%.3g"


def cut_through(reader: Any, arrays: list[str], time: float) -> Any:
    """A volume shows only its boundary, and a closed one nothing, so it is cut in the middle."""
    cell = servermanager.Fetch(reader).GetCell(0)
    if cell.GetCellDimension() < 3:
        return reader
    if "x4" in arrays and "x5" not in arrays:
        # The projection folds the volume over itself, and the level set of x4 stays whole.
        low, high = reader.PointData["x4"].GetRange()
        cut = simple.Contour(Input=reader, ContourBy=["POINTS", "x4"], ComputeScalars=1,
                             Isosurfaces=[low + OFF_CENTRE * (high - low)])
    else:
        bounds = reader.GetDataInformation().GetBounds()
        cut = simple.Clip(Input=reader)
        cut.ClipType.Normal = [0, -1, 0]
        cut.ClipType.Origin = [0, bounds[2] + OFF_CENTRE * (bounds[3] - bounds[2]), 0]
    cut.UpdatePipeline(time)
    return cut if cut.GetDataInformation().GetNumberOfCells() > 0 else reader


def draw(request: dict[str, Any]) -> None:
    reader = simple.PVDReader(FileName=request["collection"])
    reader.UpdatePipelineInformation()
    stored = reader.TimestepValues
    times: list[float] = [stored] if isinstance(stored, float) else list(stored)
    wanted: float = math.inf if request["time"] is None else request["time"]
    time = min(times, key=lambda other: abs(other - min(wanted, times[-1])))
    reader.UpdatePipeline(time)
    arrays = list(reader.PointData.keys())
    if fault := fault_in(request, arrays, times, time):
        Path(request["refusal"]).write_text(fault)
        return

    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    simple.GetAnimationScene().AnimationTime = time
    view = simple.CreateRenderView(ViewSize=[1200, 720], ViewTime=time,
                                   OrientationAxesVisibility=0,
                                   UseColorPaletteForBackground=0, Background=[1, 1, 1])
    source = whole = cut_through(reader, arrays, time)
    if "reliable" in arrays and request["array"] not in ("reliable", "estimated_error"):
        # What cannot be vouched for is drawn in grey.
        source, rest = (simple.Threshold(Input=whole, Scalars=["POINTS", "reliable"], Invert=flip,
                                         LowerThreshold=0.5, UpperThreshold=1.5) for flip in (0, 1))
        grey = simple.Show(rest, view)
        grey.ColorArrayName, grey.DiffuseColor = ["POINTS", ""], [0.8, 0.8, 0.8]
        source.UpdatePipeline(time)
    if source.GetDataInformation().GetNumberOfPoints() > 0:
        show_field(source, request["array"], time, view)

    bounds = whole.GetDataInformation().GetBounds()
    direction = request["direction"] or ([0, 0, 1] if bounds[4] == bounds[5] else [1, -1.2, 1.1])
    view.CameraFocalPoint, view.CameraPosition = [0, 0, 0], direction
    view.CameraViewUp = [0, 0, 1] if any(direction[:2]) else [0, 1, 0]
    simple.ResetCamera(view)
    simple.Render(view)
    view.GetActiveCamera().Zoom(1.25)
    simple.SaveScreenshot(request["picture"], view)


if __name__ == "__main__":
    draw(json.loads(os.environ["SIGFEM_SCENE"]))
