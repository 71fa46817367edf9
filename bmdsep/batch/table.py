"""summary.csv."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..io.write.staging import write_whole
from ..outputs.report import Report

NAME = "summary.csv"

_COMMON = "input", "status", "cause", "frames", "seconds"
_FIGURES = {
    "separate": ("moving_fraction", "frames_with_motion", "rank", "relative_error"),
    "decompose": ("rank", "relative_error", "compression_ratio", "converged", "bytes"),
    "compress": ("rank", "psnr", "bytes"),
}


def write_table(folder: Path, command: str, rows: Mapping[str, Report]) -> None:
    """A row for each clip, by its name within the batch."""
    columns = *_COMMON, *_FIGURES[command], "width", "height", "output", "warnings"
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for name, report in rows.items():
        row = report | {"input": name, "warnings": " ".join(report["warnings"])}
        writer.writerow(_cell(row.get(column, "")) for column in columns)
    # Excel needs the byte-order mark to read UTF-8.
    write_whole(folder / NAME, text.getvalue().encode("utf-8-sig", errors="backslashreplace"))


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""
    if isinstance(value, float):
        return f"{value:.6g}"
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return "'" + value if risky else value
