"""Install the last commit as a wheel and from a git URL, and use it outside the checkout.

Run it with ``python tests/check_install.py``. It takes minutes and needs a package index, so
pytest does not collect it.
"""

import json
import os
import stat
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
OBEY_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
"""Root writes in spite of permissions, unless it gives up that right."""


def run(*command, **options):
    print("$", *command, flush=True)
    subprocess.run(list(map(str, command)), check=True, **options)


def install(requirement, environment):
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    # Copies, not links into uv's cache, since one environment is made read-only.
    options = "--quiet", "--link-mode", "copy", "--python", environment / "bin" / "python"
    run(sys.executable, "-m", "uv", "pip", "install", *options, requirement)


def use(environment, folder, read_only):
    """Go from the example to its report, with nothing inherited from the caller's set-up."""
    folder.mkdir()
    options = {"cwd": folder, "env": {"PATH": os.defpath, "HOME": str(folder)}}
    prefix = []
    if read_only:
        for path in [environment, *environment.rglob("*")]:
            if not path.is_symlink():
                path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
        options["env"]["HOME"] = str(environment)  # so there is nowhere to cache compiled code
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
    return [point["travel_time"] for point in result["points"]]


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run("git", "clone", "--quiet", CHECKOUT, scratch / "source")
        run(sys.executable, "-m", "uv", "build", "--wheel", "-o", scratch, scratch / "source")
        (wheel,) = scratch.glob("*.whl")
        install(wheel, scratch / "wheel")
        install(f"git+{(scratch / 'source').as_uri()}", scratch / "git")
        with ThreadPoolExecutor() as pool:  # each compiles the solver
            from_wheel = pool.submit(use, scratch / "wheel", scratch / "read-only", read_only=True)
            from_git = pool.submit(use, scratch / "git", scratch / "writable", read_only=False)
        assert from_wheel.result() == from_git.result()
    print("The wheel, read-only, and the git URL both install and give the same front.")


if __name__ == "__main__":
    main()
