"""The README's examples work as printed, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from test_workflow import Clone

from eadarp.workflow.matrix import FIGURES, TABLES

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", README, re.MULTILINE | re.DOTALL)


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "data" / "examples", tmp_path / "data" / "examples")
    return tmp_path


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: code.split("\n")[0])
def test_the_python_example_runs(code, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    exec(code, {})
    assert capsys.readouterr().out.startswith("complete")


@pytest.mark.parametrize("script", blocks("sh"), ids=lambda script: script.split("#")[0].strip())
def test_the_shell_examples_run(script, folder):
    """``make`` is what runs these tests, so it is only asked what it would do."""
    script = re.sub(r"^make ", f"make -n -C {shlex.quote(str(ROOT))} ", script, flags=re.MULTILINE)
    script = script.replace("source .venv/bin/activate", "")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-ec", script], cwd=folder, env=env, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("command", re.findall(r"`snakemake ([^`]*)`", README))
def test_snakemake_accepts_the_command(command, tmp_path):
    assert Clone(tmp_path).planned(*shlex.split(command))["total"] > 0


@pytest.mark.parametrize("page", ["README.md", "docs/reproducing.md", "docs/cluster.md"])
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", (ROOT / page).read_text(encoding="utf-8"))
    assert [target for target in targets if not ((ROOT / page).parent / target).exists()] == []


def test_every_table_and_figure_is_documented_and_committed():
    page = (ROOT / "docs" / "reproducing.md").read_text(encoding="utf-8")
    for names, suffixes in ((TABLES, ("csv", "tex")), (FIGURES, ("pdf", "png"))):
        for name in names:
            assert f"`{name}`" in page
            assert all((ROOT / "figures" / f"{name}.{suffix}").is_file() for suffix in suffixes)
