"""Compile the kernels, or load them from the cache, before any clock starts.

Numba compiles one function at a time in a process. So the groups that the cache lacks are compiled
side by side in other processes, which leave their code in the cache for this one to load.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

from numba.core import event
from tqdm import tqdm

from eadarp.jit import INTERPRETED, cache_folder
from eadarp.solving.kernel_groups import GROUPS, KernelGroup, load_group

_loaded: set[KernelGroup] = set()


def load_kernels(*groups: KernelGroup) -> None:
    """Make these kernel groups ready to run, or all if none is named.

    If any must be compiled, one progress bar on standard error counts them.
    """
    wanted = [] if INTERPRETED else [each for each in GROUPS if each in (groups or GROUPS)]
    missing = [each for each in wanted if each not in _loaded and not _load_from_cache(each)]
    if missing:
        with _progress_bar(len(missing)) as bar:
            _compile(missing, bar)
    _loaded.update(wanted)


class _CacheMiss(Exception):
    """Numba is about to compile a kernel."""


class _StopAtCacheMiss(event.Listener):
    """Numba sends its compile event only when the cache has nothing to offer."""

    def on_start(self, _: event.Event) -> None:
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
    """Compile the groups in other processes where that helps. This one compiles what they leave."""
    done, processes = set(), min(len(groups), _cores())
    if processes > 1 and cache_folder() and sys.executable:
        with suppress(OSError):  # no process could be started
            for group in _compile_in_processes(groups, processes):
                done.update([group] if group else [])
                bar.update(bool(group))
    for group in groups:
        load_group(group)
        bar.update(group not in done)


def _compile_in_processes(
    groups: Sequence[KernelGroup], processes: int
) -> Iterator[KernelGroup | None]:
    """Yield each group once its process has cached it, and None at times while all are at work."""
    waiting, running = list(groups), dict[KernelGroup, subprocess.Popen[bytes]]()
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                group = waiting.pop(0)
                running[group] = _start(group)
            time.sleep(0.02)
            ended = next((each for each in running if running[each].poll() is not None), None)
            yield ended if ended and running.pop(ended).returncode == 0 else None
    finally:
        for process in running.values():
            process.kill()
            process.wait()


def _start(group: KernelGroup) -> subprocess.Popen[bytes]:
    """Start a fresh interpreter on this package. Unlike a fork or a spawn, it is safe beside
    threads and does not run the caller's script again."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", load_group.__module__, group],
        env=os.environ
        | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        | {"NUMBA_CACHE_DIR": str(cache_folder())},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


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
        mininterval=0.5 if terminal else 1e9,  # a log gets its first and its last state
        miniters=0,
        leave=not terminal,
    )
