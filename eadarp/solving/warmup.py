"""Compile the kernels, or load them from the cache, outside any time limit.

Numba compiles one function at a time in a process. So the groups that the cache lacks are compiled
side by side, in one process for each core. The others leave their code in the cache for this one.
"""

import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import chain
from threading import Lock, Thread, get_ident

from numba.core import event
from tqdm import tqdm

from eadarp.common.jit import INTERPRETED, cache_folder
from eadarp.problem.instance import Instance
from eadarp.problem.rules import Policy, rules_of
from eadarp.run import Run
from eadarp.solving.kernel_groups import GROUPS, KernelGroup, load_group
from eadarp.sweep.settings import SETTINGS

_START_SECONDS = 2
"""About how long a new process takes to import Numba, in the unit of ``GROUPS``."""
_loaded: set[KernelGroup] = set()
_loading = Lock()


def load_kernels(*groups: KernelGroup) -> None:
    """Make these kernel groups ready to run, or all if none is named.

    If any must be compiled, one progress bar on standard error counts them.
    """
    wanted = [] if INTERPRETED else [each for each in GROUPS if each in (groups or GROUPS)]
    with _loading:
        missing = [each for each in wanted if each not in _loaded and not _load_from_cache(each)]
        if missing:
            with _progress_bar(len(missing)) as bar:
                _compile(missing, bar)
        _loaded.update(wanted)


def load_off_the_clock(run: Run, *groups: KernelGroup) -> None:
    """Make these kernel groups ready to run, while the run's clock stands still."""
    if not _loaded.issuperset(groups):
        with run.paused():
            load_kernels(*groups)


def sweep_groups(instance: Instance, policy: Policy) -> list[KernelGroup]:
    """The groups that a sweep starts with.

    A small instance without a fleet's rules seldom needs the dynamic programme.
    """
    if rules_of(instance, replace(policy, allow_unserved=False)):
        return ["fragments", "bounds", "sweep-with-rules"]
    small = instance.n_requests <= SETTINGS.few_requests
    return ["fragments", "bounds"] if small else ["fragments", "bounds", "sweep"]


class _CacheMiss(Exception):
    """Numba is about to compile a kernel."""


class _StopAtCacheMiss(event.Listener):
    """Numba sends its compile event only when the cache has nothing to offer.

    A listener hears every thread of the process, and this one stops only the thread that made it.
    """

    def __init__(self) -> None:
        self._thread = get_ident()

    def on_start(self, _: event.Event) -> None:
        if get_ident() == self._thread:
            raise _CacheMiss

    def on_end(self, _: event.Event) -> None:
        pass


def _load_from_cache(group: KernelGroup) -> bool:
    """Load a group if the cache has all of it, and say whether it had."""
    with suppress(_CacheMiss), event.install_listener("numba:compile", _StopAtCacheMiss()):
        load_group(group)
        return True
    return False


def _compile(groups: Sequence[KernelGroup], bar: tqdm) -> None:
    """Compile one share of the groups here, while other processes compile the other shares.

    This process then loads their groups, and so compiles any that they have failed on.
    """
    own, *others = _shares(groups, _cores() if cache_folder() and sys.executable else 1)
    with ExitStack() as processes:
        counters = []
        for share in others:
            with suppress(OSError):  # no process can be started
                process = processes.enter_context(_start(share))
                processes.callback(process.kill)
                counters.append(Thread(target=_count, args=(process.stdout, bar), daemon=True))
                counters[-1].start()
        for group in own:
            load_group(group)
            bar.update()
        for counter in counters:
            counter.join()
    for group in chain(*others):
        load_group(group)
    bar.update(len(groups) - bar.n)


def _shares(groups: Sequence[KernelGroup], cores: int) -> list[list[KernelGroup]]:
    """Divide the groups among processes so that all end at about the same time.

    The first share is for this process, which needs no time to start.
    """
    shares: list[list[KernelGroup]] = [[] for _ in range(min(cores, len(groups)))]
    seconds = [0] + [_START_SECONDS] * (len(shares) - 1)
    for group in sorted(groups, key=lambda group: -GROUPS[group]):
        least = seconds.index(min(seconds))
        shares[least].append(group)
        seconds[least] += GROUPS[group]
    return [share for share in shares if share]


def _start(groups: Sequence[KernelGroup]) -> subprocess.Popen[bytes]:
    """Start an interpreter that compiles these groups, and prints a line for each.

    Unlike a fork or a spawn, that is safe beside threads and does not rerun the caller's script.
    """
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "eadarp.solving.kernel_groups", *groups],
        env=os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(cache_folder())},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def _count(lines: Iterable[bytes], bar: tqdm) -> None:
    with suppress(ValueError):  # an interrupt has closed the pipe
        for _ in lines:
            bar.update()


def _cores() -> int:
    """The processors that this process may use, which on a cluster are its job's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _progress_bar(total: int) -> tqdm:
    when = "once" if cache_folder() else "as no cache folder can be written to"
    terminal = sys.stderr is not None and sys.stderr.isatty()
    return tqdm(
        desc=f"Compiling the solver, {when}",
        total=total,
        bar_format="{desc}: {n} of {total} parts |{bar:12}| {elapsed}",
        file=sys.stderr,
        disable=sys.stderr is None,
        mininterval=0 if terminal else 1e9,  # a log gets its first and its last state
        miniters=0,
        leave=not terminal,
    )
