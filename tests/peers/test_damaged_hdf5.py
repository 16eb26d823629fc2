"""A state whose arrays and attributes are changed at random is read or refused, and no more."""

import shutil

import h5py
import numpy as np
from program import enskog, launch


def changed(value, random):
    value = np.asarray(value)
    choices = [
        np.array([], float),
        np.zeros(random.integers(1, 5, random.integers(1, 6))),
        np.full(value.shape, random.choice([np.nan, -1.0, 1e300])),
        np.full(value.shape, random.choice([-(2**31), 0, 2**31 - 1, 2**62])),
        np.bytes_(random.bytes(5)),
        value[..., 1:] if value.ndim else np.stack([value.astype("S")] * 2),
    ]
    return choices[random.integers(len(choices))]


def test_it_never_ends_by_a_signal() -> None:
    enskog(
        "run --lattice D2Q9 --omega 1 --size 12,9 --x-min inlet --x-max outlet --density 1 "
        "--inlet-velocity-x 0.01 --surface hypot(x-5,y-4)-2 --method equilibrium --steps 1 "
        "--output whole.h5"
    )
    with h5py.File("whole.h5") as file:
        paths = ["/"]
        file.visit(paths.append)
        places = [(path, name) for path in paths for name in file[path].attrs]
        places += [(path, None) for path in paths if isinstance(file[path], h5py.Dataset)]
    random = np.random.default_rng(7)
    refused = 0
    for index in random.permutation(len(places))[:30]:
        path, name = places[index]
        with h5py.File(shutil.copy("whole.h5", "changed.h5"), "r+") as file:
            holder, key = (file, path) if name is None else (file[path].attrs, name)
            old = holder[key][()] if name is None else holder[key]
            del holder[key]
            holder[key] = changed(old if np.asarray(old).dtype.kind in "biuf" else 0, random)
        done = launch("run --input changed.h5 --steps 1", 1)
        assert done.returncode < 100, (path, name, done.stderr)
        assert done.returncode == 0 or "error" in done.stderr, (path, name, done.stderr)
        refused += done.returncode != 0
    assert refused >= 5
