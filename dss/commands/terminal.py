"""What a command prints, and until then, on a terminal, a line with its step and the seconds so far."""

import os
import sys
import threading
import time
from typing import Self

import click

QUIET_SECONDS = 1.5
_TICK = 0.5


class ProgressLine:
    """Every command has one, so none that is slow can lack it. Quick work shows nothing."""

    def __init__(self) -> None:
        self.step, self._done = "Working", threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def end(self) -> None:
        self._done.set()
        if self._ticker.is_alive():
            self._ticker.join()

    def _tick(self) -> None:
        began = time.monotonic()
        if self._done.wait(QUIET_SECONDS):
            return
        while True:
            line = f"{time.monotonic() - began:4.0f} s  {self.step}"
            # A line that wraps could not be written over.
            width = max(_columns() - 2, 1)
            click.echo(f"\r{line[:width]:{width}}", err=True, nl=False)
            if self._done.wait(_TICK):
                break
        click.echo(f"\r{'':{width}}\r", err=True, nl=False)


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except OSError:
        return 80


def _line() -> ProgressLine:
    """Outside a command, one that is never shown."""
    context = click.get_current_context(silent=True)
    return (context.meta.get("progress") if context else None) or ProgressLine()


def begin_progress(context: click.Context) -> None:
    context.meta["progress"] = context.with_resource(ProgressLine())


def step(text: str) -> None:
    _line().step = text


def end_progress() -> None:
    _line().end()


def echo(text: str = "", err: bool = False, nl: bool = True) -> None:
    end_progress()
    click.echo(text, err=err, nl=nl)
