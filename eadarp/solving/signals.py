"""Hold back Ctrl-C and SIGTERM while there are plans to lose."""

import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_REASONS = {
    signal.SIGINT: "interrupted from the keyboard",
    signal.SIGTERM: "the process was asked to end (SIGTERM)",
}
SECONDS_TO_SAVE = 10.0
"""How long a program has for saving its plans, before a SIGTERM that was held is sent again."""
_resending: list[threading.Timer] = []


def end_if_asked() -> None:
    """Send a SIGTERM that was held back now, so that a loop over solves does not go on."""
    if any(timer.is_alive() for timer in _resending):
        signal.raise_signal(signal.SIGTERM)


def was_signalled(statistics: Mapping[str, object]) -> bool:
    """Whether Ctrl-C or SIGTERM came during the solve with these statistics, however late."""
    return "signal" in statistics or statistics.get("reason") in _REASONS.values()


@contextmanager
def held_signals() -> Iterator[list[str]]:
    """Within the block, either signal only adds its reason to the list that is yielded.

    A handler that the program has set stays in place. Only the main thread gets signals, and in
    any other this does nothing. SIGTERM is sent again a little later, so the process does end.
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
        if _REASONS[signal.SIGTERM] in reasons:
            timer = threading.Timer(SECONDS_TO_SAVE, os.kill, (os.getpid(), signal.SIGTERM))
            timer.daemon = True
            timer.start()
            _resending.append(timer)
