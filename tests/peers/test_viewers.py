"""Viewers find each value at its coordinates: ParaView, VTK's XDMF reader, and NetCDF's."""

import os
import shutil
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pytest
from PIL import Image
from program import Array, enskog, launch, read
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

FLOW = """
omega = 1.2
dx = 0.5
dt = 0.25
density = 1 + 0.01*x + 0.003*y + 0.0007*z
velocity-x = 0.01*y
velocity-y = 0.02*x
solid = x == 1 and y == 1.5
method = equilibrium
"""


@pytest.fixture(autouse=True)
def case_file(in_scratch_folder: None) -> None:
    Path("flow.ini").write_text(FLOW)


def open_xdmf(path: str) -> Any:
    reader = vtkXdmfReader()
    reader.SetFileName(str(Path(path).resolve()))
    reader.Update()
    return reader


def point_data(reader: Any) -> dict[str, Array]:
    grid = reader.GetOutputDataObject(0)
    data = grid.GetPointData()
    arrays = {"points": np.array([grid.GetPoint(i) for i in range(grid.GetNumberOfPoints())])}
    for i in range(data.GetNumberOfArrays()):
        arrays[data.GetArrayName(i)] = np.array(memoryview(data.GetArray(i)))
    return arrays


def assert_is_the_flow(data: dict[str, Array], size: tuple[int, int, int]) -> None:
    x, y, z = data["points"].T
    assert len(x) == np.prod(size)
    assert np.array_equal(data["points"].max(axis=0), 0.5 * (np.array(size) - 1))
    fluid = (x != 1) | (y != 1.5)
    assert np.array_equal(data["solid"], ~fluid)
    density = 1 + 0.01 * x + 0.003 * y + 0.0007 * z
    assert np.abs(data["density"] - density)[fluid].max() < 1e-14
    velocity = np.stack([0.01 * y, 0.02 * x, 0.03 * z], axis=-1)
    assert np.abs(data["velocity"] - velocity)[fluid].max() < 1e-14


@pytest.mark.parametrize("name", ["plain", "my results/ a & <b> 'c'", "12:30 é"])
def test_two_dimensions(name: str) -> None:
    Path(name).parent.mkdir(exist_ok=True)
    enskog(f'lift flow.ini --lattice D2Q9 --size 7,5 --output "{name}.h5"', ranks=2)
    assert_is_the_flow(point_data(open_xdmf(f"{name}.xdmf")), (7, 5, 1))


def test_three_dimensions() -> None:
    enskog("lift flow.ini --lattice D3Q19 --size 7,5,4 --velocity-z 0.03*z --output a.h5", ranks=4)
    assert_is_the_flow(point_data(open_xdmf("a.xdmf")), (7, 5, 4))


@pytest.mark.parametrize("grid", ["D2Q9 --size 12,10", "D3Q19 --size 12,10,5"])
def test_pieces_and_strides(grid: str) -> None:
    enskog(f"lift flow.ini --lattice {grid} --output a.h5")
    whole = point_data(open_xdmf("a.xdmf"))
    assert set(whole) == {"points", "density", "pressure", "velocity", "solid"}
    place = {tuple(point): i for i, point in enumerate(whole["points"])}
    for stride, piece, pieces in [((1, 1, 1), 0, 3), ((1, 1, 1), 2, 3), ((2, 3, 2), 0, 1)]:
        reader = vtkXdmfReader()
        reader.SetFileName(str(Path("a.xdmf").resolve()))
        reader.SetStride(*stride)
        reader.UpdatePiece(piece, pieces, 0)
        part = point_data(reader)
        nodes = [place[tuple(point)] for point in part["points"]]
        assert 1 < len(nodes) < len(place)
        for name, values in whole.items():
            assert np.array_equal(part[name], values[nodes]), name


def test_diffusion_on_a_line() -> None:
    model = "--lattice D1Q3 --diffusivity 1 --method equilibrium"
    enskog(f"lift {model} --size 9 --density 1+x^2 --output a.h5")
    data = point_data(open_xdmf("a.xdmf"))
    assert set(data) == {"points", "density"}
    assert np.abs(data["density"] - 1 - data["points"][:, 0] ** 2).max() < 1e-12


def test_time_series() -> None:
    grid = "--lattice D2Q9 --size 7,5"
    enskog(f"run flow.ini {grid} --steps 8 --output-every 4 --output 'a & <b>.h5'", ranks=3)
    reader = open_xdmf("a & <b>_series.xdmf")
    assert reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()) == (0.0, 1.0, 2.0)
    assert_is_the_flow(point_data(reader), (7, 5, 1))
    reader.UpdateTimeStep(2.0)
    data = point_data(reader)
    i, j, _ = np.rint(data["points"].T / 0.5).astype(int)
    assert np.array_equal(data["velocity"], read("a & <b>.h5", "velocity")[j, i])


def test_a_name_in_latin_1() -> None:
    name = os.fsdecode(b"caf\xe9 100%d")
    options = "--lattice D2Q9 --size 7,5 --steps 0 --output-every 1"
    enskog(f"run flow.ini {options} --output '{name}.h5'")
    for listing in (f"{name}.xdmf", f"{name}_series.xdmf"):
        shutil.copy(listing, "plain.xdmf")
        ET.parse("plain.xdmf")
        assert_is_the_flow(point_data(open_xdmf("plain.xdmf")), (7, 5, 1))


IN_PARAVIEW = """
import sys
import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy

for name in sys.argv[1:]:
    reader = simple.OpenDataFile(f"./{name}")
    reader.UpdatePipeline()
    grid = reader.GetClientSideObject().GetOutputDataObject(0)
    data = grid.GetPointData()
    arrays = {data.GetArrayName(i): data.GetArray(i) for i in range(data.GetNumberOfArrays())}
    points = [grid.GetPoint(i) for i in range(grid.GetNumberOfPoints())]
    np.savez(name, points=points, **{key: vtk_to_numpy(array) for key, array in arrays.items()})
"""


@pytest.mark.skipif(not shutil.which("pvpython"), reason="needs ParaView's pvpython")
def test_the_default_reader_of_paraview() -> None:
    more = "--steps 0 --write stress,vorticity --average-from 0 --output-every 1"
    enskog("lift --lattice D1Q3 --diffusivity 1 --size 9 --density 1+x^2 --output 1.h5")
    enskog(f"run flow.ini --lattice D2Q9 --size 7,5 {more} --output 2.h5")
    enskog(f"run flow.ini --lattice D3Q19 --size 7,5,4 --velocity-z 0.03*z {more} --output 3.h5")
    Path("show.py").write_text(IN_PARAVIEW)
    names = ["1.xdmf", "2.xdmf", "2_series.xdmf", "3.xdmf"]
    subprocess.run(["pvpython", "show.py", *names], check=True, timeout=300)
    line, plane, frame, box = (dict(np.load(f"{name}.npz")) for name in names)
    assert np.abs(line["density"] - 1 - line["points"][:, 0] ** 2).max() < 1e-12
    assert_is_the_flow(frame, (7, 5, 1))
    for data, file, size in [(plane, "2.h5", (7, 5, 1)), (box, "3.h5", (7, 5, 4))]:
        assert_is_the_flow(data, size)
        for name in ("stress", "vorticity", "average/velocity", "average/reynolds_stress"):
            assert np.array_equal(data[name.replace("/", "_")].ravel(), read(file, name).ravel())


def test_arrays_have_their_coordinates_as_dimensions() -> None:
    options = "--lattice D2Q9 --size 7,5 --origin 1,-2 --steps 0 --average-from 0"
    enskog(f"run flow.ini {options} --output a.h5", ranks=3)
    with netCDF4.Dataset("a.h5") as file:
        assert file["density"].dimensions == ("y", "x")
        assert file["average/velocity"].dimensions == ("y", "x", "index_3")
        assert file["f"].dimensions == ("index_9", "y", "x")
        assert np.array_equal(file["y"][:], -2 + 0.5 * np.arange(5))


def test_the_picture_shows_the_middle_plane_with_y_upwards() -> None:
    flow = "--velocity-x 0.01*y*(z==2) --density 1 --solid 'x==1 and y==0' --method equilibrium"
    run = f"run --lattice D3Q19 --omega 1 --size 8,5,4 {flow} --steps 0"
    assert (
        "the speed from 0 (violet) to 0.04 (yellow)" in launch(f"{run} --picture a.png", 4).stdout
    )
    nodes = np.array(Image.open("a.png"), int)[64::128, 64::128]
    assert nodes.shape == (5, 8, 3)
    assert nodes[-1, 1].tolist() == [128, 128, 128]
    assert np.all(np.diff(nodes[:, 0, 1]) < 0)
    assert np.all(nodes[:-1] == nodes[:-1, :1])
