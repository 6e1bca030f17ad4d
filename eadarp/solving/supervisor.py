"""Run a method in its own thread, and watch its time, its memory and the keyboard.

Python handles Ctrl-C in the main thread only, and never during a compiled call. So the caller's
thread stays free, and tells the method to stop through its ``Run``.
"""

import math
import sys
import threading
import time
from collections.abc import Callable

import psutil
from tqdm import tqdm

from eadarp.run import Run, Stopped

_TICK = 0.02
_GRACE = 3.0
"""How many seconds a method has to end once it is told to stop. After that it is left behind."""


def supervise(work: Callable[[], object], run: Run, label: str, progress: bool) -> Stopped | None:
    """Run ``work`` within the run's limits, with a progress line named ``label`` if that is wanted.

    It returns None if the work finishes, and otherwise why it did not.
    """
    done = threading.Event()
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except MemoryError:
            errors.append(Stopped("memory_limit", "the machine has no more memory to give"))
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    process, peak, give_up = psutil.Process(), 0, math.inf
    with _progress_bar(run, label, progress) as bar:
        threading.Thread(target=guarded, name=f"eadarp {label}", daemon=True).start()
        while not done.is_set() and time.monotonic() < give_up:
            try:
                done.wait(_TICK)
                peak = max(peak, process.memory_info().rss)
                if peak > run.memory_limit:
                    limit = run.memory_limit / 2**20
                    run.stop("memory_limit", f"the memory limit of {limit:.0f} MB was reached")
                if (stopped := run.poll()) is not None:
                    run.stop(stopped.status, stopped.reason)  # a solver may have started since
                    give_up = min(give_up, time.monotonic() + _GRACE)
                points = max(len(run.archive.plans), run.found)
                bar.set_postfix_str(f"{points} points", refresh=False)
                bar.update(min(run.elapsed, run.time_limit) - bar.n)
            except KeyboardInterrupt:
                run.stop("interrupted", "interrupted from the keyboard")
    run.statistics["peak_memory_mb"] = round(peak / 2**20)
    if not done.is_set():
        return run.poll()
    if errors and not isinstance(errors[0], Stopped):
        raise errors[0]
    return next((error for error in errors if isinstance(error, Stopped)), None)


def _progress_bar(run: Run, label: str, shown: bool) -> tqdm:
    limited = 0 < run.time_limit < math.inf
    return tqdm(
        desc=label,
        total=run.time_limit if limited else None,
        bar_format="{desc}: {n:.0f}" + (" of {total:.0f}" if limited else "") + " s{postfix}",
        file=sys.stderr,
        disable=not shown,
        delay=2,
        mininterval=0.5 if sys.stderr.isatty() else 5,
        miniters=0,
        leave=not sys.stderr.isatty(),  # a log cannot erase the bar, so it gets a line's end
    )
