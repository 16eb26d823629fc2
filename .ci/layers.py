#!/usr/bin/env python3
"""Checks that includes run one way, and that no message below the front ends names a flag.

usage: .ci/layers.py [ROOT]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# Each layer may include those before it.
LIBRARY = [
    "base",
    "parallel",
    "model",
    "geometry",
    "lattice",
    "numerics",
    "prepare",
    "lifting",
    "coupling",
    "io/file",
    "io/array",
    "io/native",
    "io/input",
    "io/export",
    "simulation",
]
# These may include the whole library, but not each other.
FRONT_ENDS = ["cli", "python"]
# A public header belongs to the layer of its folder, except for these released paths.
PUBLIC = {
    "enskog/parallel/error.hpp": "base",
    "enskog/io/": "io/native",
    "enskog/enskog.hpp": "simulation",
    "enskog/enskog.h": "coupling",
}

INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*(?:"([^"]+)"|<(enskog/[^>]+)>)', re.MULTILINE)
# Comments and characters are matched too, so that a quote inside one does not open a string.
TOKEN = re.compile(
    r"""//[^\n]*|/\*.*?\*/|'(?:\\.|[^'\\\n])'|(?P<text>R"(\w*)\(.*?\)\2"|"(?:\\.|[^"\\\n])*")""",
    re.DOTALL,
)
# Neither the start of an XML comment nor an option of PETSc's configure is a flag of the program.
FLAG = re.compile(r"(?<![-!])--(?!with-)[a-z][a-z-]*")


def layer_of(name: str) -> str | None:
    """The layer of a file, named as an #include names it."""
    for start, layer in PUBLIC.items():
        if name.startswith(start):
            return layer
    inner = name.removeprefix("enskog/")
    return next((layer for layer in LIBRARY + FRONT_ENDS if inner.startswith(layer + "/")), None)


def may_include(user: str, used: str) -> bool:
    if used in FRONT_ENDS:
        return user == used
    return user in FRONT_ENDS or LIBRARY.index(used) <= LIBRARY.index(user)


def faults(name: str, source: str) -> Iterator[tuple[int, str]]:
    """Each with its offset in the source."""
    layer = layer_of(name)
    if layer is None:
        yield 0, "this file is in no layer"
        return
    for found in INCLUDE.finditer(source):
        header = found[1] or found[2]
        used = layer_of(header)
        if used is None or ".." in header:
            yield found.start(), f"include {header} by its path from src or include"
        elif not may_include(layer, used):
            yield found.start(), f"{layer} must not include {header}, which belongs to {used}"
        elif name.startswith("enskog/") and not header.startswith("enskog/"):
            yield found.start(), f"a public header must not include the private {header}"
    if layer not in FRONT_ENDS:
        for token in TOKEN.finditer(source):
            for flag in FLAG.findall(token["text"] or ""):
                yield token.start(), f"a message names {flag}: write the setting in backquotes"


def main(root: Path) -> int:
    status = 0
    for folder in (root / "include", root / "src"):
        for path in sorted(folder.rglob("*.[ch]pp")):
            source = path.read_text(encoding="utf-8")
            for offset, fault in faults(path.relative_to(folder).as_posix(), source):
                line = source.count("\n", 0, offset) + 1
                print(f"{path.relative_to(root)}:{line}: {fault}")
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1]))
