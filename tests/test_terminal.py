"""The progress line."""

import io
import os
import sys
import threading

import click

from dss.commands import terminal


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.has_step = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        written = super().write(text)
        if "Counting" in text:
            self.has_step.set()
        return written


def test_slow_work_shows_its_step_and_clears_it_before_it_prints(monkeypatch):
    screen = Terminal()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 0)
    with click.Context(click.Command("slow")) as context:
        terminal.begin_progress(context)
        terminal.step("Counting")
        assert screen.has_step.wait(30)
        terminal.echo("Done.", err=True)
    *_, cleared, printed = screen.getvalue().split("\r")
    assert (cleared.strip(), printed) == ("", "Done.\n")


def test_the_line_fits_a_narrow_terminal(monkeypatch):
    screen = Terminal()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(screen, "fileno", lambda: 2)
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((30, 24)))
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 0)
    with terminal.ProgressLine() as line:
        line.step = "Counting the deaths of every village and year"
        assert screen.has_step.wait(30)
    assert max(map(len, screen.getvalue().split("\r"))) < 30
