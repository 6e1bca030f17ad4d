"""Hold back Ctrl-C and SIGTERM while there are plans to lose."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_REASONS = {
    signal.SIGINT: "interrupted from the keyboard",
    signal.SIGTERM: "the process was asked to end (SIGTERM)",
}


@contextmanager
def held_signals() -> Iterator[list[str]]:
    """Within the block, either signal only adds its reason to the list that is yielded.

    A handler that the program has set stays in place. Only the main thread gets signals, and in
    any other this does nothing.
    """
    reasons: list[str] = []
    replaced = {}

    def hold(number: int, _: object) -> None:
        reasons.append(_REASONS[signal.Signals(number)])

    for number in _REASONS if threading.current_thread() is threading.main_thread() else ():
        if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
            replaced[number] = signal.signal(number, hold)
    try:
        yield reasons
    finally:
        for number, handler in replaced.items():
            signal.signal(number, handler)
