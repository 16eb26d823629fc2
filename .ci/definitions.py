#!/usr/bin/env python3
""".ci/definitions.py [ROOT]: finds names that are defined twice in one program.

The linker refuses two plain functions of one name. Of two classes, inline functions or templates it
keeps one in silence, and a program's own function replaces the shared library's. It needs Universal
Ctags.
"""

import json
import re
import subprocess
import sys
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from typing import Any

CTAGS = [
    "ctags",
    "--recurse",
    "--languages=C++",
    "--kinds-C++=cfgsuvn",
    "--fields=NFnSszKZ",
    "--fields-C++=+{properties}{specialization}{template}",
    "--output-format=json",
    "-f",
    "-",
]
# A parameter's name and its default, which are no part of the function's type.
PARAMETER_NAME = re.compile(r"(?<=[\w>&*])(?<!const)\s*(?<=[\s>&*])\w+\s*(=[^,)]*)?(?=[,)])")


def linked_name(tag: dict[str, Any]) -> str | None:
    """The name as the linker knows it, or None if no other file can see it."""
    properties = tag.get("properties", "").split(",")
    name = "::".join(part for part in (tag.get("scope"), tag["name"]) if part)
    if tag["kind"] == "namespace" or tag.get("scopeKind", "namespace") != "namespace":
        return None
    if "__anon" in name or "static" in properties or name == "main":
        return None
    if tag["kind"] == "variable" and tag["path"].endswith(".cpp"):
        return None  # a constant is its file's own, and the linker refuses any other twice
    signature = re.sub(r"\B | \B", "", PARAMETER_NAME.sub("", tag.get("signature", "")))
    if tag["name"].isupper():
        return None  # a macro such as TEST
    return f"{name}{tag.get('specialization', '')}{signature}"


def are_linked(first: str, second: str) -> bool:
    """Each folder of tests is a program, which holds the library and tests/support too."""
    folders = {Path(path).parts[1] for path in (first, second) if path.startswith("tests/")}
    return len(folders - {"support"}) <= 1


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1]
    folders = [name for name in ("include", "src", "tests") if (root / name).is_dir()]
    listed = subprocess.run([*CTAGS, *folders], cwd=root, stdout=subprocess.PIPE, check=True)
    places: dict[str, dict[str, int]] = defaultdict(dict)
    for tag in map(json.loads, listed.stdout.splitlines()):
        if tag["_type"] == "tag" and (name := linked_name(tag)):
            places[name][tag["path"]] = tag["line"]
    faults = [
        f"{first}:{lines[first]}: {name} is also defined at {second}:{lines[second]}"
        for name, lines in sorted(places.items())
        for first, second in combinations(sorted(lines), 2)
        if are_linked(first, second)
    ]
    if not places:
        faults.append("ctags found no definition at all")
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
