"""Stacks and folders of pictures, as tifffile and Pillow write and show them."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps
from program import Array, launch, read

SOLID = np.random.default_rng(5).random((2, 3, 12, 7, 19)) < 0.3  # time, channel, z, y, x
GREY = 255 * SOLID.astype("u1")


def assert_masks(options: str, solid: Array, ranks: int = 1) -> str:
    """Returns what the program says."""
    model = f"--lattice {'D3Q19' if solid.ndim == 3 else 'D2Q9'} --omega 1 --method equilibrium"
    done = launch(f"lift {model} --output state.h5 --solid-from {options}", ranks)
    assert done.returncode == 0, done.stderr
    assert np.array_equal(read("state.h5", "solid"), solid)
    return done.stdout + done.stderr


@pytest.mark.parametrize("orientation", [2, 3, 5, 6, 8])
def test_a_picture_is_turned_as_pillow_turns_it(orientation: int) -> None:
    picture = Image.fromarray(GREY[0, 0, 0])
    picture.getexif()[274] = orientation
    shown = np.array(ImageOps.exif_transpose(picture))
    tifffile.imwrite("a.tif", GREY[0, 0, 0], extratags=[(274, "H", 1, orientation, False)])
    assert_masks("a.tif", shown != 0, ranks=4 if orientation == 6 else 1)
    picture.save("a.png", exif=picture.getexif())
    assert_masks("a.png", shown != 0, ranks=3 if orientation == 8 else 1)


@pytest.mark.parametrize("form", ["imagej", "ome", "truncate"])
def test_a_stack_has_times_and_channels(form: str) -> None:
    axes = "TZCYX" if form == "imagej" else "TCZYX"
    values = GREY.swapaxes(1, 2) if form == "imagej" else GREY
    tifffile.imwrite(
        "a.tif",
        values.astype(">u2"),
        photometric="minisblack",
        metadata={"axes": axes},
        **{form: True},
    )
    assert_masks("a.tif:/channel2 --frame 1 --solid-where v==255", SOLID[1, 2], ranks=2)


def test_pages_that_are_called_times_can_be_slices() -> None:
    tifffile.imwrite("a.tif", GREY[0, 0], imagej=True, metadata={"axes": "TYX"})
    assert "give --axes zyx" in assert_masks("a.tif --frame 3", SOLID[0, 0, 3])
    assert_masks("a.tif --axes zyx", SOLID[0, 0])


def test_labels_keep_their_values_where_white_is_zero() -> None:
    tifffile.imwrite("a.tif", 1 + SOLID[0, 0].astype("u1"), photometric="miniswhite")
    assert "the stored value" in assert_masks("a.tif --solid-where v==2", SOLID[0, 0])


@pytest.mark.parametrize("extension", ["png", "TIF"])
def test_a_folder_of_slices_is_in_natural_order(extension: str) -> None:
    Path("rock").mkdir()
    Path("rock/notes.txt").write_text("scanned at 5 um")
    Path(f"rock/._scan2_z1.{extension}").write_bytes(b"left by another system")
    for z, values in enumerate(GREY[0, 0]):
        Image.fromarray(values).save(f"rock/scan2_z{z + 1}.{extension}")
    assert "warning" not in assert_masks("rock", SOLID[0, 0], ranks=3)

    Path(f"rock/scan2_z10.{extension}").unlink()
    assert "none is lost" in assert_masks("rock/", np.delete(SOLID[0, 0], 9, axis=0))

    Image.new("L", (5, 5)).save("rock/preview.png")
    done = launch("lift --solid-from rock --lattice D3Q19 --omega 1", 2)
    assert done.returncode == 2
    assert "preview.png" in done.stderr
