"""Tests of the program against other people's software. ENSKOG_PROGRAM names the program."""

import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    if "ENSKOG_PROGRAM" not in os.environ:
        pytest.exit("set ENSKOG_PROGRAM to the enskog program, such as build/bin/enskog", 2)
    monkeypatch.setenv("ENSKOG_PROGRAM", str(Path(os.environ["ENSKOG_PROGRAM"]).resolve()))
    monkeypatch.chdir(tmp_path)
