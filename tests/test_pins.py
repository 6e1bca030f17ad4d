"""pyproject.toml is the one source of the dependencies, and the other lists follow from it."""

import re
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LINES = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if line[0] != "#"]
PINS = [Requirement(line) for line in LINES]
EXTRAS = [text for extra in ("workflow", "dev") for text in PROJECT["optional-dependencies"][extra]]
WANTED = [Requirement(text) for text in PROJECT["dependencies"] + EXTRAS]


def pins(**where):
    """The versions for this interpreter and platform, but for the markers given."""
    fitting = (pin for pin in PINS if not pin.marker or pin.marker.evaluate(where))
    return {pin.name: str(pin.specifier).removeprefix("==") for pin in fitting}


def test_the_pinned_file_holds_names_versions_and_markers_only():
    pin = r"[a-z0-9-]+==[\w.]+( ; [^/]+)?"
    assert [line for line in LINES if not re.fullmatch(pin, line)] == []


@pytest.mark.parametrize("wanted", WANTED, ids=str)
def test_each_dependency_is_pinned_within_its_range(wanted):
    assert pins()[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_pins_hold_what_a_kernel_needs_on_macos():
    assert "appnope" in pins(sys_platform="darwin").keys() - pins(sys_platform="linux").keys()


def test_the_pins_are_all_that_the_dependencies_need_and_no_more():
    if any(metadata.version(name) != version for name, version in pins().items()):
        pytest.skip("this environment was not installed from requirements.txt")
    pending, seen = list(WANTED), set()
    while pending:
        wanted = pending.pop()
        for key in {(canonicalize_name(wanted.name), each) for each in ("", *wanted.extras)} - seen:
            seen.add(key)
            needs = map(Requirement, metadata.requires(wanted.name) or [])
            where = {"extra": key[1]}
            pending += [need for need in needs if not need.marker or need.marker.evaluate(where)]
    assert {name for name, _ in seen} == set(pins())


def test_conda_installs_the_same_pins_on_the_same_python():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python == PROJECT["requires-python"].replace(">=", "python=")
    assert pip == {"pip": ["-r requirements.txt", "-e ."]}


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]
