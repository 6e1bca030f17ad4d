"""Run a method in its own thread, and watch its time, its memory and signals.

Python handles Ctrl-C in the main thread only, and never during a compiled call. So the caller's
thread stays free, and tells the method to stop through its ``Run``.
"""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import count

import psutil

from eadarp.run import Run, Stopped
from eadarp.solving.progress import ProgressLine

_TICK, _TICKS_PER_READING = 0.02, 4
"""The seconds between two looks at the clock. The memory is slower to read, so less often."""
_GRACE = 3.0
"""How many seconds a method has to end once it is told to stop. After that it is left behind."""


def supervise(
    work: Callable[[], object], run: Run, label: str, progress: bool, signals: Sequence[str] = ()
) -> Stopped | None:
    """Run ``work`` within the run's limits, with a progress line named ``label`` if that is wanted.

    It returns None if the work finishes, and otherwise why it did not. It stops the work once
    ``signals``, the list of ``held_signals``, holds a reason.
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

    def abandon() -> None:
        if not done.is_set():
            run.stop("interrupted", "its caller has left")

    process, peak, give_up = psutil.Process(), 0, math.inf
    ticks = count()
    with ProgressLine(run, label, progress) as line, ExitStack() as leaving:
        leaving.callback(abandon)
        threading.Thread(target=guarded, name=f"eadarp {label}", daemon=True).start()
        while not done.is_set() and time.monotonic() < give_up:
            try:
                done.wait(_TICK)
                if next(ticks) % _TICKS_PER_READING == 0 or done.is_set():
                    peak = max(peak, process.memory_info().rss)
                if peak > run.memory_limit:
                    limit = run.memory_limit / 2**20
                    run.stop("memory_limit", f"the memory limit of {limit:.0f} MB was reached")
                if signals:
                    run.stop("interrupted", signals[0])
                if (stopped := run.poll()) is not None:
                    run.stop(stopped.status, stopped.reason)  # a solver may have started since
                    if stopped.status == "interrupted" or not run.is_paused:
                        give_up = min(give_up, time.monotonic() + _GRACE)
                line.update()
            except KeyboardInterrupt:
                run.stop("interrupted", "interrupted from the keyboard")
    run.statistics["peak_memory_mb"] = round(peak / 2**20)
    if not done.is_set():
        return run.poll()
    if errors and not isinstance(errors[0], Stopped):
        raise errors[0]
    return next((error for error in errors if isinstance(error, Stopped)), None)
