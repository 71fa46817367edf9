"""What `separate`, `decompose` and `compress` do with their inputs: one clip, or a batch."""

import os
import re
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from ..batch.finding import common_root, find_clips, is_one_clip
from ..commands.job import Job
from ..errors import check, check_names
from ..io.read.live import Live, check_addresses, is_address, without_secrets
from ..io.read.wildcards import STDIN, expanded
from ..outputs.report import Report
from .console import Console, say
from .options.common import Spread
from .summary_line import summary_line


def run_clips(
    inputs: list[str], output: str | None, template: Job, spread: Spread, console: Console, verb: str = ""
) -> int:
    """Default outputs are named after the `verb` that the user typed, if that is not the job's command."""
    check_names(*inputs, output)
    verb = verb or template.command
    template = replace(template, force=console.force)
    check_addresses(inputs, template.command == "separate" and template.separating.fits_one_pass)
    if is_address(inputs[0]):
        check(spread.scheduler is None, "--scheduler: a camera is watched from this machine. Leave it out.")
        return _run_one(replace(template, input=inputs[0], output=output or _camera_name(inputs[0])), console)
    if is_one_clip(inputs, template.reading.join):
        clips, template = [Path(inputs[0])], replace(template, parts=tuple(inputs[1:]))
    else:
        clips = find_clips(inputs, Path(output) if output else None)
    if len(inputs) == 1 + len(template.parts) and clips == [Path(inputs[0])] and spread.scheduler is None:
        job = replace(template, input=inputs[0], output=output or _default_output(inputs, template, verb))
        return _run_one(job, console)
    check(STDIN not in inputs, "-: standard input can't be part of a batch. Save it to a file.")
    root = common_root(inputs)
    template = replace(template, output=output or f"{root.name or 'batch'}_{verb}")
    return _run_batch(template, clips, root, spread, console)


def _default_output(inputs: list[str], template: Job, verb: str) -> str:
    """The input's name, or for several files their folder's."""
    path, suffix = Path(os.path.abspath("stdin" if inputs == [STDIN] else inputs[0])), template.suffixes[0]
    if len(inputs) > 1 or expanded(inputs[0]):
        path = path.parent
    stem = (path.name if os.path.isdir(path) else path.stem) or "clip"
    if suffix:
        is_input = os.path.realpath(stem + suffix) == os.path.realpath(path)
        return stem + f"_{verb}" * is_input + suffix
    return (
        f"{stem}_{verb}" if os.path.realpath(stem) == os.path.realpath(path) or os.path.isfile(stem) else stem
    )


def _camera_name(address: str) -> str:
    """Its host."""
    host = re.split(r"[/?]", without_secrets(address).partition("://")[2])[0]
    return re.sub(r"[^\w.-]+", "_", re.sub(r":\d*$", "", host)).strip("_.") or "camera"


def _run_one(job: Job, console: Console) -> int:
    check(
        job.output.lower().endswith(job.suffixes),
        f"{job.output}: the name must end in {' or '.join(job.suffixes)}. Give -o FILE{job.suffixes[0]}.",
    )
    live = Live("clips" in job.files, lambda text: say("warning: " + text)) if job.is_live else None
    with live.stopped_by_signals() if live else nullcontext():
        with console.meter() as meter:
            from ..commands.running import run

            report = run(job, meter, live=live)
        console.result(report, summary_line(report))
    _say_how_to_review(job, console)
    return 128 + live.signal_number if live and live.signal_number else 0


def _say_how_to_review(job: Job, console: Console) -> None:
    if "review" in job.files and not console.quiet:
        page = Path(os.path.abspath(job.folder / job.files["review"]))
        say(f"To review the events, open this in a browser: {page.as_uri()}")


def _run_batch(template: Job, clips: list[Path], root: Path, spread: Spread, console: Console) -> int:
    from ..batch.running import FINISHED, Batch
    from ..batch.summary_csv import NAME

    counts: Counter[str] = Counter()

    def tally() -> str:
        return ", ".join(
            f"{counts[status]} {status}"
            for status in (*FINISHED, "changed", "failed")
            if counts[status] or status in ("done", "failed")
        )

    with console.bar() as show:

        def on_clip(report: Report) -> None:
            status = report["status"]
            counts[status] += 1
            if status not in FINISHED:
                say("error: " + report["cause"])
            console.result(
                report, *[summary_line(report)] if status == "done" else [], repeat=status == "resumed"
            )
            skipped = (
                counts["resumed"] + counts["changed"]
            )  # They take no time, and would spoil the estimate.
            show(f"{len(clips)} clips", (counts.total() - skipped) / max(1, len(clips) - skipped), tally())

        show(f"{len(clips)} clips", 0, tally())
        batch = Batch(template, clips, root, spread.jobs, spread.scheduler, console.quiet)
        for warning in batch.warnings():
            say("warning: " + warning)
        batch.run(on_clip)
    if not console.quiet:
        say(f"{tally()}. See {Path(template.output) / NAME}")
    _say_how_to_review(template, console)
    return int(any(status not in FINISHED for status in counts))
