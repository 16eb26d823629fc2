"""The kernels for AVX2 and for AVX-512 give the same bits."""

from pathlib import Path

import numpy as np
import pytest
from program import enskog, random_fields, read, save


@pytest.mark.skipif(
    "avx512f" not in Path("/proc/cpuinfo").read_text(), reason="this processor has no AVX-512"
)
@pytest.mark.parametrize(
    "options",
    [
        "--lattice D3Q19 --collision trt --acceleration 1e-5,0,0",
        "--lattice D3Q19 --smagorinsky 0.1 --precision single",
        "--lattice D3Q27 --collision cumulant",
    ],
)
def test_a_run_has_the_same_bits(options: str, monkeypatch: pytest.MonkeyPatch) -> None:
    save("fields.h5", **random_fields((5, 7, 37)))
    for name in ("avx2", "avx512"):
        monkeypatch.setenv("ENSKOG_SIMD", name)
        start = "--input fields.h5 --method equilibrium --omega 1.7"
        enskog(f"run {start} {options} --steps 11 --output {name}.h5")
    assert np.array_equal(read("avx2.h5", "f"), read("avx512.h5", "f"))
