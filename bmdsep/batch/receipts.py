"""Records of finished clips, from which a batch resumes.

A receipt is written just before its outputs are renamed into place, and lists their sizes and times.
So wherever a run is killed, outputs count as done only if they are the ones that the receipt describes.
"""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..commands.job import Job
from ..io.read.registry import entries, is_clip, may_be_frame, series_files
from ..io.read.wildcards import expanded
from ..io.write.staging import write_whole
from ..outputs.report import Report

_ENDS = 2**14  # Bytes hashed at each end of an input, for a change that keeps its size and time.


@dataclass(frozen=True)
class State:
    """Where a clip stands: finished, with its report; changed, with the cause; or else to be run."""

    report: Report | None = None
    change: str | None = None
    ours: bool = False  # Whatever outputs exist are an unfinished run's, and may be replaced.


def receipt_path(state_folder: Path, name: str) -> Path:
    return state_folder / (hashlib.sha256(os.fsencode(name)).hexdigest()[:32] + ".json")


def _mark(path: Path, joined: bool = False) -> str | None:
    """What changes when a file, a series of files or a folder of frames does. None if it is missing."""
    try:
        if path.is_dir():
            files = [entry for entry in entries(path) if may_be_frame(entry) or (joined and is_clip(entry))]
        else:
            files = expanded(str(path)) or sorted(series_files(path))
        facts = [(file.name, (stat := file.stat()).st_size, stat.st_mtime_ns) for file in files]
    except OSError:
        return None
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:32]


def fingerprint(job: Job) -> list[str]:
    marks = []
    for path in job.inputs:
        ends = b""
        if path.is_file():
            with suppress(OSError), path.open("rb") as file:
                ends = file.read(_ENDS)
                file.seek(max(0, path.stat().st_size - _ENDS))
                ends += file.read()
        marks.append(f"{_mark(path, job.reading.join)}-{hashlib.sha256(ends).hexdigest()[:32]}")
    return marks


def _settings(job: Job) -> dict[str, Any]:
    """As they come back from JSON."""
    return dict(json.loads(json.dumps(job.settings | job.separating.recorded)))


def write_receipt(path: Path, job: Job, inputs: list[str], report: Report, staged: Path) -> None:
    outputs = {name: _mark(staged / name) for name in job.files.values()}
    receipt = {"inputs": inputs, "settings": _settings(job), "outputs": outputs, "report": report}
    write_whole(path, json.dumps(receipt).encode())


def read_state(path: Path, job: Job) -> State:
    try:
        receipt = json.loads(path.read_bytes())
        marks = {_mark(job.folder / name): mark for name, mark in receipt["outputs"].items()}
        before, inputs, report = dict(receipt["settings"]), receipt["inputs"], dict(receipt["report"])
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return State()
    if marks.keys() <= {None}:
        return State()
    now = _settings(job)
    if differing := sorted(key for key in before.keys() | now.keys() if before.get(key) != now.get(key)):
        return State(change=f"the settings have changed ({', '.join(differing)})")
    if inputs != fingerprint(job):
        return State(change="the input has changed")
    if any(found not in (None, mark) for found, mark in marks.items()):
        return State(change="an output has changed")
    return State(ours=True) if None in marks else State(report=report)
