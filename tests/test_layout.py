"""The package keeps to its own rules on names, and the pages for developers follow the code."""

import ast
import re
from collections import Counter
from dataclasses import dataclass, replace

import pytest
from documented import ROOT, text

import eadarp
from eadarp.formats.provenance import instance_hash
from eadarp.solving.registry import METHODS

SOURCES = {path: ast.parse(path.read_text()) for path in (ROOT / "eadarp").rglob("*.py")}


def test_no_two_classes_have_one_name():
    classes = (node for tree in SOURCES.values() for node in tree.body)
    names = Counter(node.name.lstrip("_") for node in classes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("page", ["architecture", "adding-a-rule", "glossary", "sweep", "search"])
def test_the_files_that_a_page_names_exist(page):
    files = [path.relative_to(ROOT).as_posix() for path in (*SOURCES, *ROOT.glob("tests/**/*.py"))]
    named = re.findall(r"`([\w/]+\.py)`", text(f"docs/{page}.md"))
    assert named and [n for n in named if not any(f"/{f}".endswith(f"/{n}") for f in files)] == []


def test_the_code_in_the_guide_to_a_new_rule_is_the_packages():
    squeezed = re.sub(r"\s", "", "".join(path.read_text() for path in SOURCES))
    quoted = re.findall(r"^```text\n(.*?)^```", text("docs/adding-a-rule.md"), re.M | re.S)
    parts = [part for block in quoted for part in block.split("...\n")]
    assert parts and [part for part in parts if re.sub(r"\s", "", part) not in squeezed] == []


def test_each_method_says_whether_it_is_exact_and_whether_it_is_the_papers():
    assert [name for name, method in METHODS.items() if not method.exact] == ["lns"]
    assert [name for name, method in METHODS.items() if not method.in_paper] == ["sweep", "lns"]


def test_a_new_field_of_a_vehicle_changes_the_hash_only_where_it_is_set():
    @dataclass(frozen=True)
    class Later(eadarp.Vehicle):
        max_driving: float = float("inf")

    vehicles = eadarp.Vehicle(seats=2), Later(seats=2), Later(seats=2, max_driving=60)
    today, unset, used = (
        instance_hash(replace(eadarp.generate(1, 2), vehicles=(each,))) for each in vehicles
    )
    assert today == unset != used
