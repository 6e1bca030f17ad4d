"""How much memory a solve may take if the user sets no limit."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_PROCESS = Path("/proc/self")


def default_memory_limit() -> float:
    """Return the limit in bytes: half of the machine's memory, or three quarters of a job's cap.

    The shares differ since a machine is shared with other programs, while a cap is the job's own.
    """
    cap = min([_slurm_cap(), *_cgroup_caps()])
    return min(psutil.virtual_memory().total / 2, 0.75 * cap)


def _slurm_cap() -> float:
    """Return a Slurm job's memory in bytes, or infinity.

    Slurm may enforce it by polling, without a control group. It states MB, and 0 for no cap.
    """

    def number(name: str) -> int:
        text = os.environ.get(f"SLURM_{name}", "")
        return int(text) if text.isdecimal() else 0

    megabytes = number("MEM_PER_NODE") or number("MEM_PER_CPU") * (number("CPUS_ON_NODE") or 1)
    return megabytes * 2**20 or math.inf


def _cgroup_caps() -> Iterator[int]:
    """Yield each limit, in bytes, that a control group sets on this process."""
    for folder in _cgroup_folders():
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # no such file, or "max"
                yield int((folder / name).read_text())


def _cgroup_folders() -> Iterator[Path]:
    """Yield the folders of the process's control groups, and of all above them that it can see."""
    try:
        groups, mounts = (
            os.fsdecode((_PROCESS / name).read_bytes()).splitlines()
            for name in ("cgroup", "mountinfo")
        )
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in groups):
        if controllers and "memory" not in controllers.split(","):
            continue
        for mount in mounts:
            if (" - cgroup " if controllers else " - cgroup2 ") in mount:
                # A container mounts its own group, and not the root of the hierarchy.
                root, point = mount.split()[3:5]
                inside = Path(group).is_relative_to(root)
                below = Path(group).relative_to(root) if inside else Path()
                yield from (point / part for part in (below, *below.parents))
