"""What VTK, Gmsh, meshio and nibabel write, through their options."""
import gzip

import meshio
import nibabel
import numpy as np
import pytest
from harness import check_mesh, mutate
from mesh_formats import TRIANGLES, VERTICES, gmsh, obj
from vtkmodules import vtkCommonDataModel as model
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkStringArray
from vtkmodules.vtkFiltersSources import vtkCellTypeSource

POINTS, CELLS = np.array(VERTICES, float), np.array(TRIANGLES, np.int32)
SIDES = POINTS[CELLS[:, 1:]] - POINTS[CELLS[:, :1]]
HOUSE = np.linalg.norm(np.cross(SIDES[:, 0], SIDES[:, 1]), axis=1).sum() / 2


def assert_reads(path, area, euler, rel=1e-7):
    found, characteristic, _ = check_mesh(path)
    assert (found, characteristic) == (pytest.approx(area, rel=rel), euler), path.name


def test_meshio(tmp_path):
    mesh = meshio.Mesh(POINTS, [("triangle", CELLS)], point_data={"height": POINTS[:, 2]})
    for name, form, options in [
            ("a.obj", "obj", {}), ("a.off", "off", {}),
            *((f"{binary}-{form}.{suffix}", form, {"binary": binary}) for binary in (False, True)
              for form, suffix in [("ply", "ply"), ("stl", "stl"), ("gmsh22", "msh"),
                                   ("gmsh", "msh"), ("vtk", "vtk"), ("vtk42", "vtk"),
                                   ("vtu", "vtu")]),
            ("lzma.vtu", "vtu", {"compression": "lzma", "header_type": "UInt64"})]:
        meshio.write(tmp_path / name, mesh, file_format=form, **options)
        assert_reads(tmp_path / name, HOUSE, 2)


def test_nibabel_and_names_that_do_not_tell(tmp_path):
    gifti = nibabel.gifti
    for encoding in "ASCII", "B64BIN", "B64GZ":
        for order in "C", "F":
            arrays = [gifti.GiftiDataArray(data, intent, encoding=encoding, ordering=order)
                      for data, intent in [(CELLS, "triangle"), (POINTS.astype("f4"), "pointset")]]
            nibabel.save(gifti.GiftiImage(darrays=arrays), tmp_path / f"{encoding}{order}.surf.gii")
    nibabel.freesurfer.write_geometry(tmp_path / "lh.pial", POINTS, CELLS)
    (tmp_path / "house.obj.gz").write_bytes(gzip.compress(obj().encode()))
    (tmp_path / "house.txt").write_text(obj())
    (tmp_path / "misnamed.ply").write_text(obj())
    for path in tmp_path.iterdir():
        assert_reads(path, HOUSE, 2)
    mutate(*tmp_path.iterdir(), tries=150)


@pytest.mark.parametrize("kind, order", [
    *((kind, 2) for kind in ("QUADRATIC_TRIANGLE", "QUADRATIC_QUAD", "QUADRATIC_TETRA",
                             "QUADRATIC_HEXAHEDRON", "QUADRATIC_WEDGE", "QUADRATIC_PYRAMID")),
    *((f"LAGRANGE_{kind}", order) for order in (2, 3)
      for kind in ("TRIANGLE", "QUADRILATERAL", "TETRAHEDRON", "HEXAHEDRON", "WEDGE"))])
def test_vtk_cells_of_higher_order(tmp_path, kind, order):
    source = vtkCellTypeSource()
    source.SetCellType(getattr(model, f"VTK_{kind}"))
    source.SetCellOrder(order)
    source.SetBlocksDimensions(2, 1, 1)
    source.SetOutputPrecision(1)
    source.Update()
    grid = source.GetOutput()
    names, numbers = vtkStringArray(), vtkDoubleArray()
    names.SetName("file names")
    for name in "POINTS 3 float", "", "x" * 100:
        names.InsertNextValue(name)
    numbers.SetName("partly named")
    numbers.SetNumberOfComponents(3)
    numbers.SetComponentName(1, "middle")
    numbers.InsertNextTuple3(1, 2, 3)
    for array in names, numbers:
        grid.GetFieldData().AddArray(array)
    legacy = vtkIOLegacy.vtkUnstructuredGridWriter()
    legacy.SetFileType(1 + len(kind) % 2)
    for name, writer in ("a.vtk", legacy), ("a.vtu", vtkIOXML.vtkXMLUnstructuredGridWriter()):
        writer.SetFileName(str(tmp_path / name))
        writer.SetInputData(grid)
        writer.Write()
        assert_reads(tmp_path / name, *((10, 2) if source.GetCellDimension() == 3 else (2, 1)))


@pytest.mark.parametrize("options, settings", [
    ("-2 -order 3 -format msh22", "Mesh.SaveParametric=1;"),
    ("-2 -order 4 -bin", "Mesh.SaveParametric=1; Mesh.RecombineAll=1;"),
    ("-2 -order 2 -format msh22 -bin", "Mesh.SaveParametric=1;"),
    ("-2 -order 3", "Mesh.SecondOrderIncomplete=1;"),
    ("-3 -order 3 -format msh22", "Physical Volume(1) = {1}; Physical Volume(2) = {1};"),
    ("-3 -order 2 -part 3", "")])
def test_gmsh_elements_of_any_order_stay_curved(tmp_path, options, settings):
    (tmp_path / "ball.geo").write_text(
        f'SetFactory("OpenCASCADE"); Sphere(1) = {{0, 0, 0, 1}};'
        f'Mesh.MeshSizeMax = 0.4; {settings}\n')
    gmsh(tmp_path / "ball.geo", *options.split(), "-o", tmp_path / "ball.msh")
    assert_reads(tmp_path / "ball.msh", 4 * np.pi, 2, rel=1e-3)  # flat faces are 3% short
    assert ("lost some curvature" in check_mesh(tmp_path / "ball.msh")[2]) == (
        "-order 2" not in options)


def test_gmsh_periodicity_is_not_passed_over_in_silence(tmp_path):
    (tmp_path / "cell.geo").write_text('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};'
                                       "Periodic Curve{2} = {4} Translate{1, 0, 0};\n")
    gmsh(tmp_path / "cell.geo", "-2", "-o", tmp_path / "cell.msh")
    assert "$Periodic is ignored" in check_mesh(tmp_path / "cell.msh")[2]
