"""summary.csv, and the events.csv of a whole batch."""

import csv
import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..errors import check
from ..io.write.staging import write_whole
from ..outputs.report import Report
from ..outputs.tables.event_rows import COLUMNS, FIRST_COLUMNS, cells_of

NAME = "summary.csv"
EVENTS = "events.csv"

_COMMON = "input", "status", "cause", "frames", "seconds"
_FIGURES = {
    "separate": ("moving_fraction", "frames_with_motion", "rank", "relative_error"),
    "decompose": ("rank", "relative_error", "compression_ratio", "converged", "bytes"),
    "compress": ("rank", "psnr", "bytes"),
}


def write_table(folder: Path, command: str, rows: Mapping[str, Report]) -> None:
    """A row for each clip, by its name within the batch."""
    columns: tuple[str, ...] = *_COMMON, *_FIGURES[command], "width", "height", "output", "warnings"
    columns += ("events", "subjects") * (command == "separate")
    named: list[Report] = [
        row | {"input": name, "warnings": " ".join(row["warnings"])} for name, row in rows.items()
    ]
    write_whole(
        folder / NAME, _table(columns, *([_cell(row.get(key, "")) for key in columns] for row in named))
    )
    if listed := [row for row in named if EVENTS in row.get("files", ())]:
        events = ([_cell(row["input"]), *cells_of(event)] for row in listed for event in row["event_list"])
        _replace_ours(folder / EVENTS, _table(("input", *COLUMNS), *events))


def _replace_ours(path: Path, table: bytes) -> None:
    """A file of this name that no batch wrote, such as the events of a single clip, is kept."""
    ours = not os.path.lexists(path) or (
        path.is_file() and path.read_bytes().startswith(_table(("input", *FIRST_COLUMNS)).rstrip())
    )
    check(ours, f"{path}: it exists, and is no batch's table. Move it away and run again, to get the table.")
    write_whole(path, table)


def _table(*rows: Iterable[Any]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    # Excel needs the byte-order mark to read UTF-8.
    return text.getvalue().encode("utf-8-sig", errors="backslashreplace")


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""
    if isinstance(value, float):
        return f"{value:.6g}"
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return "'" + value if risky else value
