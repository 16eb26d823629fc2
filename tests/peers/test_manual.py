"""The commands of the README and the tutorial, as they are written, without the build."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from program import MPI_SETTINGS, launch, read

REPOSITORY = Path(__file__).resolve().parents[2]
PAGES = sorted([*REPOSITORY.glob("*.md"), *REPOSITORY.glob("docs/*.md")])


def run_in_a_clone(lines: list[str]) -> str:
    Path("build").mkdir()
    Path("build/bin").symlink_to(Path(os.environ["ENSKOG_PROGRAM"]).parent)
    Path("examples").symlink_to(REPOSITORY / "examples")
    script = "\n".join(line for line in lines if not re.match(r"(\./bootstrap|pip) ", line))
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-e", "-c", script],
        env=MPI_SETTINGS | os.environ | path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr.lower(), done.stderr
    return done.stdout


def test_the_readme_makes_a_file_for_paraview() -> None:
    run_in_a_clone(re.findall(r"^    (.*)", (REPOSITORY / "README.md").read_text(), re.MULTILINE))
    assert Path("later.xdmf").exists()


def commands_of(page: str) -> list[str]:
    text = (REPOSITORY / "docs" / page).read_text()
    return "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()


def test_the_example_on_units_gives_the_drag_of_the_benchmark_and_keeps_its_pressure() -> None:
    run_in_a_clone(['PATH="$PWD/build/bin:$PATH"', *commands_of("units.md")])
    drag = json.loads(Path("water.json").read_text())["force"][0]
    # Schäfer and Turek's drag coefficient, times rho U^2 D / 2. Ten nodes across are 2.5% off.
    assert drag == pytest.approx(5.5795 * 1000 * 0.01**2 * 0.002 / 2, rel=0.03)
    excess = [read(name, "density") - 1000 for name in ("water.h5", "slower.h5")]
    assert excess[1] == pytest.approx(excess[0] / 4, abs=1e-10)


def test_the_tutorial_shows_that_lifting_wins() -> None:
    output = run_in_a_clone(commands_of("tutorial.md"))
    errors = [float(line.split()[-1]) for line in output.splitlines() if line.startswith("E ")]
    plain, first_order, lifted, fitted = errors
    assert abs(plain - 1) < 1e-6
    assert lifted < 1e-4 < first_order / 100
    assert fitted < first_order / 10


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors(page: Path) -> set[str]:
    """The names that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page: Path) -> list[tuple[Path, str]]:
    """The file and the anchor of each link that stays inside the repository."""
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", re.sub("`.*?`", "", prose(page)))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in targets]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page: Path) -> None:
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and file.suffix == ".md" and anchor not in anchors(file))
    ]
    assert not broken


def test_the_readme_links_to_every_page() -> None:
    linked = {file for file, _ in links(REPOSITORY / "README.md")}
    assert [page.name for page in PAGES if page not in linked] == ["README.md"]


def test_the_page_on_the_api_names_every_public_header() -> None:
    page = (REPOSITORY / "docs" / "api.md").read_text()
    folder = REPOSITORY / "include" / "enskog"
    headers = [header.relative_to(folder).as_posix() for header in folder.rglob("*.hpp")]
    assert [header for header in headers if f"`{header}`" not in page] == []


def test_the_page_on_options_has_all_options_and_no_other() -> None:
    commands = ("inspect", "lift", "run", "fit", "compare", "export", "reproduce", "bench")
    helps = "".join(launch(f"{command} --help", 1).stdout for command in commands)
    rows = re.findall(r"^\| (`.*?`) \|", (REPOSITORY / "docs/options.md").read_text(), re.MULTILINE)
    known = set(re.findall(r"--[a-z][a-z-]*", helps)) - {"--help"}
    assert set(re.findall(r"--[a-z][a-z-]*", " ".join(rows))) == known
