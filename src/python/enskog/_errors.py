"""What Enskog raises, and what it warns with."""

import inspect
import re
import warnings
from collections.abc import Container, Iterable
from types import FrameType

# The start of a shared library's name, and the Debian package that brings it.
PACKAGES = {
    "libmpi": "openmpi-bin",
    "libpetsc": "libpetsc-real-dev",
    "libhdf5": "libhdf5-openmpi-dev",
    "libmuparser": "libmuparser-dev",
    "libfmt": "libfmt-dev",
    "libpugixml": "libpugixml-dev",
    "libtiff": "libtiff-dev",
    "libpng": "libpng-dev",
    "libzip": "libzip-dev",
    "liblz4": "liblz4-dev",
    "libdeflate": "libdeflate-dev",
    "libz.": "zlib1g-dev",
}


class Error(Exception):
    """An expected failure. Its `kind` is "input", "numerical" or "io"."""

    __module__ = "enskog"

    def __init__(self, message: str, kind: str = "input") -> None:
        super().__init__(message)
        self.kind = kind


class EnskogWarning(UserWarning):
    """Something that the user should know or change, such as a tolerance that was not met."""

    __module__ = "enskog"


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).split(".")[0] in ("enskog", "contextlib")


def warn(messages: Iterable[str]) -> None:
    """Issues each message as a warning from the line outside this package that called it."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and _is_ours(frame):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, EnskogWarning, stacklevel=level)


def refuse_edit(target: object, kind: type, name: str, settings: Container[str]) -> None:
    """For an attribute that is being set on an object of ours, which would not change the flow."""
    if name.startswith("_"):
        return
    advice = "pass settings and fields as keywords, as in Simulation(input=state, viscosity=0.02)"
    is_member = hasattr(kind, name) or name in kind.__annotations__
    is_exact = type(target) is kind  # a derived class has attributes of its own
    if is_member or (is_exact and (name in settings or name == "velocity")):
        raise AttributeError(f"`{name}` of a {kind.__name__} cannot be changed: {advice}")
    if is_exact:
        warn([f"setting `{name}` on a {kind.__name__} has no effect on the flow: {advice}"])


def missing_library(error: ImportError) -> ImportError:
    """The error with advice, for a compiled module that did not load."""
    found = re.search(r"(lib\S+): cannot open shared object", str(error))
    if found is None:
        return ImportError(f"Enskog's compiled module did not load ({error}): install it with pip")
    library = found.group(1)
    own = [package for start, package in PACKAGES.items() if library.startswith(start)]
    others = [package for package in PACKAGES.values() if package not in own]
    return ImportError(
        f"Enskog needs the system library {library}, which was not found. On Debian or Ubuntu:\n"
        f"    sudo apt-get install {' '.join(own + others)}\n"
        "On a cluster, load the modules that it was built with. If this system has another version "
        "of the library, build Enskog here with pip, from its source."
    )
