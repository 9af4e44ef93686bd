"""One small mesh, a house with a roof, written in every format and spelling.

Gmsh and VTK write their own formats. Every coordinate is exact in single precision, and every
face is flat, so all the files describe the same surface.
"""
import struct
import subprocess

import numpy as np
from vtkmodules import vtkIOGeometry, vtkIOLegacy, vtkIOPLY, vtkIOXML
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkAppendFilter

VERTICES = [(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0), (0, 0, 1), (2, 0, 1), (2, 1, 1), (0, 1, 1),
            (0.5, 0.25, 1.5)]
FACES = [(0, 3, 2, 1), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7),
         (4, 5, 8), (5, 6, 8), (6, 7, 8), (7, 4, 8)]
TRIANGLES = [(face[0], face[k], face[k + 1]) for face in FACES for k in range(1, len(face) - 1)]


def spaced(numbers):
    return " ".join(map(str, numbers))


def obj(vertices=VERTICES, faces=FACES, corner=lambda index: index + 1):
    return "".join([f"v {spaced(x)}\n" for x in vertices]
                   + [f"f {spaced(map(corner, face))}\n" for face in faces])


def off(keyword="OFF\n", colour=""):
    return (f"{keyword}9 9 0\n" + "".join(f"{spaced(x)}{colour}\n" for x in VERTICES)
            + "".join(f"{len(face)} {spaced(face)}{colour}\n" for face in FACES))


def text_stl(jitter):
    rng = np.random.default_rng(0)
    facets = ("facet normal 0 0 0\n outer loop\n"
              + "".join(f" vertex {spaced(VERTICES[i] + rng.normal(0, jitter, 3))}\n"
                        for i in face)
              + " endloop\nendfacet\n" for face in TRIANGLES)
    return "solid my vertex house\n" + "".join(facets) + "endsolid"


def binary_stl():
    return b"solid house".ljust(80) + struct.pack("<I", len(TRIANGLES)) + b"".join(
        struct.pack("<12fH", 0, 0, 0, *np.ravel([VERTICES[i] for i in face]), 0)
        for face in TRIANGLES)


def handwritten():
    split = [VERTICES[i] for face in FACES for i in face]
    corners = iter(range(len(split)))
    return {
        "plain.obj": obj(),
        "Été à la maison.OBJ":
            ("# café\nmtllib a.mtl\n" + obj()).replace("\n", "\r\n").encode("cp1252"),
        "wide.obj": obj().encode("utf-16"),
        "textured.obj": "vt 0 0\nvn 0 0 1\ng roof\n" + obj(corner=lambda index: f"{index + 1}/1/1"),
        "negative.obj": obj([(*x, 1, 0.5, 0) for x in VERTICES], corner=lambda i: f"{i - 9}//1"),
        "seams.obj": obj(split, [[next(corners) for _ in face] for face in FACES]),
        "untidy.obj": obj([*VERTICES, (7, 7, 7)],
                          [TRIANGLES[0][::-1], *TRIANGLES[1:], TRIANGLES[3], (1, 1, 2)]),
        "plain.off": off(),
        "coloured.off": off("# a house\nCOFF ", " 255 0 0 255"),
        "glued.off": off("OFF"),
        "binary.off": b"OFF BINARY\n" + struct.pack(">3i27f", 9, 9, 0, *np.ravel(VERTICES))
        + b"".join(struct.pack(f">{len(face) + 2}i", len(face), *face, 0) for face in FACES),
        "text.stl": text_stl(0),
        "rounded.stl": text_stl(1e-9),
        "solid.STL": binary_stl(),
    }


def write_with_vtk(folder):
    points, cells, surface = vtkPoints(), vtkCellArray(), vtkPolyData()
    for x in VERTICES:
        points.InsertNextPoint(x)
    for face in FACES:
        cells.InsertNextCell(len(face), face)
    surface.SetPoints(points)
    surface.SetPolys(cells)
    points.GetData().GetRange(-1)  # which makes the legacy writer add METADATA
    merger = vtkAppendFilter()
    merger.AddInputData(surface)
    merger.Update()

    def write(name, writer, data, *options):
        writer.SetFileName(str(folder / name))
        writer.SetInputData(data)
        for option in options:
            method, *arguments = option.split()
            getattr(writer, "Set" + method)(*map(int, arguments))
        writer.Write()

    for mode in "ASCII", "Binary":
        for version in 42, 51:
            options = f"FileTypeTo{mode}", f"FileVersion {version}"
            write(f"poly{mode}{version}.vtk", vtkIOLegacy.vtkPolyDataWriter(), surface, *options)
            write(f"grid{mode}{version}.vtk", vtkIOLegacy.vtkUnstructuredGridWriter(),
                  merger.GetOutput(), *options)
    for name, options in {
            "ascii": ["DataModeToAscii"],
            "inline": ["DataModeToBinary", "CompressorTypeToNone"],
            "zlib": ["DataModeToBinary", "HeaderTypeToUInt64", "BlockSize 64"],
            "raw": ["EncodeAppendedData 0", "CompressorTypeToNone", "ByteOrderToBigEndian"],
            "lz4": ["EncodeAppendedData 0", "CompressorTypeToLZ4"],
            "lzma": ["CompressorTypeToLZMA"]}.items():
        write(f"{name}.vtu", vtkIOXML.vtkXMLUnstructuredGridWriter(), merger.GetOutput(), *options)
    write("poly.vtp", vtkIOXML.vtkXMLPolyDataWriter(), surface)
    for name, option in {"text": "FileTypeToASCII", "little": "DataByteOrderToLittleEndian",
                         "big": "DataByteOrderToBigEndian"}.items():
        write(f"{name}.ply", vtkIOPLY.vtkPLYWriter(), surface, option)
    write("vtk.obj", vtkIOGeometry.vtkOBJWriter(), surface)


def gmsh(*arguments):
    subprocess.run(["gmsh", *map(str, arguments)], check=True, capture_output=True)


def write_all(folder):
    for name, content in handwritten().items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    write_with_vtk(folder)
    for version in "msh22", "msh41":
        for mode in [], ["-bin"]:
            gmsh(folder / "gridASCII42.vtk", "-save", "-format", version, *mode,
                 "-o", folder / f"{version}{''.join(mode)}.msh")
    return sorted(folder.iterdir())
