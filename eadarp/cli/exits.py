"""Turn each failure of a command into a message and an exit code."""

from __future__ import annotations

import io
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

from eadarp.problem.errors import InputError, InputWarning
from eadarp.problem.notes import closing_line

NO_PLAN, VIOLATION, BAD_INPUT, FAILED, INTERRUPTED, BROKEN_PIPE = 1, 1, 2, 3, 130, 141


class Commands(click.Group):
    """Turns each failure into a message and an exit code, and warnings into notes."""

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        with _exit_codes():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with _exit_codes(), warnings.catch_warnings(action="default", category=InputWarning):
            if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may not know a name's letters
                sys.stdout.reconfigure(errors="backslashreplace")
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            return super().invoke(ctx)


@contextmanager
def _exit_codes() -> Iterator[None]:
    """Python and click end most failures with 1, which here is a proof that no plan exists."""
    try:
        yield
    except click.exceptions.Exit:
        raise
    except InputError as error:
        leave(BAD_INPUT, f"Error: {error}")
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        leave(BAD_INPUT)
    except (KeyboardInterrupt, click.Abort):
        leave(INTERRUPTED, "Interrupted.")
    except BrokenPipeError:
        leave(BROKEN_PIPE)
    except (OSError, MemoryError) as error:
        leave(FAILED, f"Error: {str(error) or 'the machine has no more memory to give'}")
    except (Exception, SystemExit):
        leave(FAILED, f"{traceback.format_exc()}Error: eadarp failed, which proves nothing.")


def leave(code: int, message: str = "") -> NoReturn:
    if message:
        with suppress(OSError):
            click.echo(message, err=True)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # Python would try again on its way out, and change the exit code
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    raise click.exceptions.Exit(code)


def note(message: str) -> None:
    click.echo(f"Note: {message}", err=True)
    if context := click.get_current_context(silent=True):  # a solve's threads have none
        context.meta.setdefault(__name__, []).append(message)


def repeat_notes(err: bool = False) -> None:
    """End the output with the columns that were left out, since their notes have scrolled away."""
    if line := closing_line(click.get_current_context().meta.get(__name__, ())):
        click.echo(line, err=err)
