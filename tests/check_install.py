"""Install the last commit as a wheel and from a git URL, and use it outside the checkout.
Check too that the pins can be installed on other Pythons and platforms.

Run it with ``python tests/check_install.py``. It takes minutes and needs a package index, so
pytest does not collect it.
"""

import json
import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
OBEY_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
"""Root writes in spite of permissions, unless it gives up that right."""

TARGETS = [
    ("3.11.0", "x86_64-manylinux_2_36"),
    ("3.14", "x86_64-manylinux_2_36"),
    ("3.15", "x86_64-manylinux_2_36"),
    ("3.11.0", "aarch64-apple-darwin"),
    ("3.14", "aarch64-apple-darwin"),
]
"""The lowest Python that we accept, the newest with wheels for the pins, and the newest."""
FROM_SOURCE = {"3.11.0": ["connection-pool"], "3.14": ["connection-pool", "immutables"]}
"""On these Pythons, every other pin must have a wheel. Only immutables needs a compiler."""


def run(*command, **options):
    print("$", *command, flush=True)
    subprocess.run(list(map(str, command)), check=True, **options)


def install(requirement, environment):
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    # Copies, not links into uv's cache, since one environment is made read-only.
    options = "--quiet", "--link-mode", "copy", "--python", environment / "bin" / "python"
    run(sys.executable, "-m", "uv", "pip", "install", *options, requirement)


def check_pins(python, platform):
    """The pins resolve there, and are all that is needed, since make installs nothing else."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header"]
    command += ["--no-annotate", "--python-version", python, "--python-platform", platform]
    if python in FROM_SOURCE:
        command += [
            "--only-binary",
            ":all:",
            *(f"--no-binary={name}" for name in FROM_SOURCE[python]),
        ]
    options = {
        "cwd": CHECKOUT,
        "env": os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"},
        "text": True,
    }
    pinned, needed = (
        set(subprocess.check_output([*command, *sources.split()], **options).split())
        for sources in (
            "requirements.txt --no-deps",
            "pyproject.toml --extra workflow --extra dev --constraint requirements.txt",
        )
    )
    assert pinned == needed, f"Python {python} on {platform}: {sorted(pinned ^ needed)}"
    print(f"The {len(pinned)} pins resolve for Python {python} on {platform}.", flush=True)


def package_files(environment):
    (package,) = environment.glob("lib/*/site-packages/eadarp")
    files = (path for path in package.rglob("*") if path.is_file())
    return {path.relative_to(package): path.read_bytes() for path in files}


def use_read_only(environment, folder):
    """Go from the example to its report, with nothing inherited from the caller's set-up."""
    folder.mkdir()
    for path in [environment, *environment.rglob("*")]:
        if not path.is_symlink():
            path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
    # With this home, there is nowhere to cache compiled code.
    options = {"cwd": folder, "env": {"PATH": os.defpath, "HOME": str(environment)}}
    prefix = OBEY_PERMISSIONS if os.geteuid() == 0 else []
    run(*prefix, "sh", "-c", '! touch "$HOME/probe" 2> /dev/null', **options)
    for command in (
        "example bookings",
        "solve bookings --output front.json",
        "verify bookings front.json",
        "report bookings front.json",
        "example workbook --xlsx",
    ):
        run(*prefix, environment / "bin" / "eadarp", *command.split(), **options)
    result = json.loads((folder / "front.json").read_text())
    assert result["status"] == "complete" and len(result["points"]) > 1
    assert "Plotly" in (folder / "report.html").read_text("utf-8")


def main():
    for target in TARGETS:
        check_pins(*target)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run("git", "clone", "--quiet", CHECKOUT, scratch / "source")
        run(sys.executable, "-m", "uv", "build", "--wheel", "-o", scratch, scratch / "source")
        (wheel,) = scratch.glob("*.whl")
        install(wheel, scratch / "wheel")
        install(f"git+{(scratch / 'source').as_uri()}", scratch / "git")
        assert package_files(scratch / "git") == package_files(scratch / "wheel")
        run(scratch / "git" / "bin" / "eadarp", "example", "bookings", cwd=scratch)
        use_read_only(scratch / "wheel", scratch / "work")
    print("The wheel and the git URL install the same files, which work when read-only.")


if __name__ == "__main__":
    main()
