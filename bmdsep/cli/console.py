"""All that the command line prints. Results go to stdout; progress, warnings and errors to stderr."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from ..outputs.report import Report
from ..process import COMPILING, on_compile
from ..progress import Meter, Progress
from ..settings.solving import SHORT_OF_TOLERANCE
from .event_table import first_events
from .subject_table import crossing_totals


def printable(text: str) -> str:
    """One line that no file name can break, or use to steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(text: str) -> None:
    with suppress(OSError):
        print(printable(text), file=sys.stderr, flush=True)


def _print(line: str) -> None:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    with suppress(BrokenPipeError):  # As after `| head`: the work goes on.
        print(line.encode(encoding, "backslashreplace").decode(encoding), flush=True)


@dataclass(frozen=True)
class Console:
    """The options that every command has."""

    json: bool
    quiet: bool
    force: bool

    def result(self, report: Report, *lines: str, always: bool = False, repeat: bool = False) -> None:
        """The warnings, and then the report or `lines`. Lines that are the result itself show `always`.

        A report that is a `repeat` has had its warnings printed before.
        """
        for warning in [] if repeat else report["warnings"]:
            if not (self.quiet and SHORT_OF_TOLERANCE in warning):
                say("warning: " + warning)
        if self.json:
            _print(json.dumps(report, allow_nan=False))
        elif always or not self.quiet:
            for line in *self.details(report), *lines:
                self.show(line)

    def details(self, report: Report) -> list[str]:
        """What comes before a clip's own line."""
        events = [] if "status" in report else first_events(report.get("event_list", []))
        return events + crossing_totals(report)

    def show(self, line: str) -> None:
        _print(printable(line))

    @contextmanager
    def bar(self) -> Iterator[Callable[[str, float, str], None]]:
        """A function that shows a label, the share that is done and a note, on a terminal only."""
        on_compile(None if self.quiet else lambda: say(COMPILING))
        if self.quiet or not sys.stderr.isatty():
            yield lambda *_: None
            return
        from rich import console, progress

        columns = (
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left  {task.fields[note]}", markup=False),
        )
        screen = console.Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
        # Results pass through rich only when they share the terminal with the bar.
        options: dict[str, Any] = {"transient": True, "redirect_stdout": sys.stdout.isatty()}
        with progress.Progress(*columns, console=screen, speed_estimate_period=600, **options) as display:
            task = display.add_task("starting", total=1, note="")
            yield lambda label, share, note: display.update(
                task, description=label, completed=share, note=note
            )

    @contextmanager
    def meter(self) -> Iterator[Meter]:
        with self.bar() as show:

            def update(progress: Progress) -> None:
                show(
                    progress.stage,
                    progress.fraction,
                    "" if progress.error is None else f"error {progress.error:.5f}",
                )

            yield Meter(update)


def table(rows: dict[str, Any]) -> list[str]:
    """Names and values in two columns."""

    def text(value: Any) -> str:
        return "undefined" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)

    return [f"{name:<{max(map(len, rows))}}  {text(value)}" for name, value in rows.items()]
