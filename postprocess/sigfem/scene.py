"""Runs inside pvbatch, and draws what render.py asks for in the variable SIGFEM_SCENE."""
import difflib
import json
import math
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

if TYPE_CHECKING or __name__ != "__main__":
    from . import style
else:
    sys.path.insert(0, str(Path(__file__).parent))
    import style

OFF_CENTRE = 0.501  # a cut through the very middle would run along the faces of cells
CONTOURS = 16  # at most
CREASE = 40  # degrees; sharper edges are not shaded over


def fault_in(request: dict[str, Any], arrays: list[str], times: list[float], time: float) -> str:
    if request["array"] not in arrays:
        nearest = difflib.get_close_matches(request["array"], arrays, n=3, cutoff=0)
        return f"there is no field {request['array']}; the nearest are {', '.join(nearest)}"
    if request["time"] not in (None, math.inf, "all") and not math.isclose(time, request["time"]):
        return f"there is no time {request['time']:g}; the times are {times}"
    return ""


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


def smoothed(source: Any) -> Any:
    """With normals that run on across cells and pieces, if it is a surface."""
    if servermanager.Fetch(source).GetCell(0).GetCellDimension() < 2:
        return source
    surface = simple.ExtractSurface(Input=simple.CleantoGrid(Input=source))
    return simple.GenerateSurfaceNormals(Input=surface, FeatureAngle=CREASE)


def range_of(source: Any, array: str, times: list[float]) -> list[float]:
    ends = []
    for time in times:
        source.UpdatePipeline(time)
        if source.GetDataInformation().GetNumberOfPoints() > 0:
            values = source.PointData[array]
            ends += list(values.GetRange(0 if values.GetNumberOfComponents() == 1 else -1))
    return [min(ends, default=0), max(ends, default=1)]


def show(source: Any, view: Any, colour: tuple[float, ...] = (1, 1, 1)) -> Any:
    display = simple.Show(source, view)
    display.ColorArrayName = ["POINTS", ""]
    display.AmbientColor = display.DiffuseColor = colour
    display.LineWidth, display.Ambient, display.Diffuse = view.ViewSize[1] / 90, 0.45, 0.62
    display.PointSize = style.point_width(source.GetDataInformation().GetNumberOfPoints()) * (
        view.ViewSize[1] / 150)
    return display


def show_field(source: Any, array: str, ends: list[float], view: Any) -> None:
    simple.ColorBy(show(source, view), ("POINTS", array))
    scale, colours = style.colour_scale(*ends), simple.GetColorTransferFunction(array)
    values = np.linspace(scale.norm.vmin, scale.norm.vmax, 33)
    colours.AutomaticRescaleRangeMode, colours.ColorSpace = "Never", "RGB"
    colours.RGBPoints = np.column_stack([values, scale.to_rgba(values)[:, :3]]).ravel().tolist()


def show_contours_and_geodesics(source: Any, ends: list[float], starts: list[list[float]],
                                view: Any) -> None:
    """Of the array `distance`. A geodesic runs down its gradient."""
    levels = MaxNLocator(CONTOURS).tick_values(*ends).tolist()
    lines = [(simple.Contour(Input=source, ContourBy=["POINTS", "distance"], Isosurfaces=levels),
              (1.0, 1.0, 1.0), 700)]
    slope = simple.Gradient(Input=source, ScalarArray=["POINTS", "distance"],
                            ResultArrayName="slope")
    for start in starts:
        path = simple.StreamTracer(Input=slope, SeedType="Point Cloud", Vectors=["POINTS", "slope"],
                                   SurfaceStreamlines=1, IntegrationDirection="BACKWARD",
                                   InterpolatorType="Interpolator with Cell Locator",
                                   MaximumStreamlineLength=ends[1])
        path.SeedType.Center, path.SeedType.Radius, path.SeedType.NumberOfPoints = start, 0, 1
        lines.append((path, style.GEODESIC, 170))
    for line, colour, thinness in lines:
        show(simple.Tube(Input=line, Radius=2 * view.CameraParallelScale / thinness), view, colour)


def look_at(source: Any, direction: list[float] | None, view: Any) -> None:
    """So that it fills the frame."""
    x = vtk_to_numpy(servermanager.Fetch(source).GetPoints().GetData())
    frame = style.camera(direction or (style.OBLIQUE if np.ptp(x[:, 2]) > 0 else (0, 0, 1)))
    seen = x @ frame.T
    centre, extent = (seen.min(axis=0) + seen.max(axis=0)) / 2 @ frame, np.ptp(seen, axis=0)
    simple.Render(view)  # the first one places the camera by itself
    view.CameraParallelProjection, view.CameraViewUp = 1, frame[1].tolist()
    view.CameraFocalPoint = centre.tolist()
    view.CameraPosition = (centre + 2 * extent.max() * frame[2]).tolist()
    width, height = view.ViewSize
    view.CameraParallelScale = 0.52 * max(extent[1], extent[0] * height / width)


def draw(request: dict[str, Any]) -> dict[str, Any]:
    reader = simple.PVDReader(FileName=request["collection"])
    reader.UpdatePipelineInformation()
    stored, array = reader.TimestepValues, request["array"]
    times: list[float] = [stored] if isinstance(stored, float) else list(stored)
    wanted: float = math.inf if request["time"] in (None, "all") else request["time"]
    time = min(times, key=lambda other: abs(other - min(wanted, times[-1])))
    reader.UpdatePipeline(time)
    arrays = list(reader.PointData.keys())
    if fault := fault_in(request, arrays, times, time):
        return {"refusal": fault}
    times = times if request["time"] == "all" else [time]

    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    simple.GetAnimationScene().AnimationTime = time
    view = simple.CreateRenderView(ViewSize=request["pixels"], ViewTime=time,
                                   OrientationAxesVisibility=0,
                                   UseColorPaletteForBackground=0, Background=[1, 1, 1])
    source = whole = smoothed(cut_through(reader, arrays, time))
    mask = "distance_reliable" if array.startswith("distance") else "reliable"
    mask, has_grey = mask if mask in arrays else "reliable", False
    if mask in arrays and array not in (mask, "estimated_error"):
        source, rest = (simple.Threshold(Input=whole, Scalars=["POINTS", mask], Invert=flip,
                                         LowerThreshold=0.5, UpperThreshold=1.5) for flip in (0, 1))
        show(rest, view, style.GREY)
        has_grey = range_of(whole, mask, times)[0] < 0.5
    ends = range_of(source, array, times)
    if source.GetDataInformation().GetNumberOfPoints() > 0:
        show_field(source, array, ends, view)
    whole.UpdatePipeline(times[-1])
    look_at(whole, request["direction"], view)
    if array == "distance" and ends[1] > ends[0]:
        starts = [x for x, colour in request["marks"] if tuple(colour) == style.MARKS["start"]]
        show_contours_and_geodesics(source, ends, starts, view)
    for position, colour in request["marks"]:
        show(simple.Sphere(Center=position, Radius=0.028 * view.CameraParallelScale,
                           ThetaResolution=24, PhiResolution=24), view, colour)
    for number, time in enumerate(times):
        simple.GetAnimationScene().AnimationTime = view.ViewTime = time
        simple.SaveScreenshot(str(Path(request["folder"], f"{number}.png")), view,
                              ImageResolution=[2 * side for side in request["pixels"]])
    return {"times": times, "range": ends, "has_grey": has_grey}


if __name__ == "__main__":
    asked = json.loads(os.environ["SIGFEM_SCENE"])
    Path(asked["folder"], "reply.json").write_text(json.dumps(draw(asked)))
