"""The examples in the README and the docs work as printed, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from documented import PAGES, ROOT, examples, text

from eadarp.workflow.matrix import FIGURES, TABLES

WORKFLOW = ("snakemake", "make", "python", "source")
"""test_workflow_commands.py runs these, in the activated environment."""
ONE_TEST = "equals_the_brute_force and sweep-False-idle-vehicles-9"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(kind not in WORKFLOW for kind, _ in examples(page))]
)
def test_the_examples_run_in_the_order_of_their_page(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "data" / "examples", tmp_path / "data" / "examples")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for kind, code in examples(page):
        if kind == "library":
            exec(code, names)
            assert "print(front.status" not in code or "complete" in capsys.readouterr().out
        elif kind == "eadarp":
            subprocess.run(code, shell=True, check=True)
        elif kind == "pytest":  # one of the many tests that it selects
            subprocess.run(f"{code} -k '{ONE_TEST}'", shell=True, check=True, cwd=ROOT)
        else:
            assert kind in WORKFLOW, f"no test runs this: {code}"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", (ROOT / page).read_text(encoding="utf-8"))
    assert [target for target in targets if not ((ROOT / page).parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", text(page)):
        target = (ROOT / page).parent / file if file else ROOT / page
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
        anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
        assert anchor in anchors, f"{file}#{anchor}"


def test_every_table_and_figure_is_documented_and_committed():
    page = (ROOT / "docs" / "reproducing.md").read_text(encoding="utf-8")
    for names, suffixes in ((TABLES, ("csv", "tex")), (FIGURES, ("pdf", "png"))):
        for name in names:
            assert f"`{name}`" in page
            assert all((ROOT / "figures" / f"{name}.{suffix}").is_file() for suffix in suffixes)
