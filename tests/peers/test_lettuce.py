"""Exported states continue in lettuce (lettucecfd on PyPI, with PyTorch) as they do here."""

import re
from typing import Any

import numpy as np
import pytest
from program import export_and_run, manual_code, random_fields, read, save

pytest.importorskip("lettuce")


@pytest.mark.parametrize(
    ("shape", "lattice", "collision"),
    [
        ((9, 14), "D2Q9", "bgk"),
        ((9, 14), "D2Q9", "trt"),
        ((5, 7, 9), "D3Q15", "bgk"),
        ((5, 7, 9), "D3Q19", "bgk"),
        ((5, 7, 9), "D3Q19", "regularized"),
        ((5, 7, 9), "D3Q27", "bgk"),
    ],
)
def test_periodic_flow(shape: tuple[int, ...], lattice: str, collision: str) -> None:
    save("fields.h5", **random_fields(shape))
    settings = export_and_run(f"--omega 1.7 --lattice {lattice} --collision {collision}", "lettuce")
    code = manual_code("export.md", "lettuce").replace("D2Q9", lattice)
    code = re.sub(r"BGKCollision\(.*?\)", settings.split(", ", 2)[2].split(", in a ")[0], code)
    variables: dict[str, Any] = {}
    exec(code, variables)
    flow = variables["flow"]
    assert np.array_equal(flow.stencil.e, read("end.h5", "velocities"))
    largest = np.abs(flow.f.numpy() - read("end.h5", "f")).max()
    print(f"largest difference: {largest:.1e}")
    assert largest < 1e-14
