"""A batch from start to end. A clip's status is done, resumed, failed, changed or pending."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..commands.job import Job
from ..errors import check, reason
from ..io.write.staging import check_targets, write_whole
from ..outputs.report import SCHEMA, Report
from . import review_page, summary_csv
from .finding import STATE, clip_name
from .isolation import Answer
from .local import Executor, this_machine
from .receipts import read_state, receipt_path

FINISHED = "done", "resumed"
_TABLE_SECONDS = 10  # How stale summary.csv may be if the run is killed.


@dataclass(frozen=True)
class Batch:
    """`template` holds the settings, and its output is the batch's folder."""

    template: Job
    clips: list[Path]
    root: Path
    jobs: int | None = None
    scheduler: str | None = None
    quiet: bool = False

    @property
    def folder(self) -> Path:
        return Path(self.template.output)

    @property
    def has_page(self) -> bool:
        return "review" in self.template.files

    def job(self, clip: Path) -> Job:
        suffix = self.template.suffixes[0]
        return replace(
            self.template, input=str(clip), output=str(self.folder / clip_name(clip, self.root)) + suffix
        )

    @property
    def _root_from_output(self) -> bytes:
        return os.fsencode(os.path.relpath(self.root, self.folder))

    def warnings(self) -> list[str]:
        """A pattern that matches more or fewer files can move their common folder, and so every name."""
        with suppress(OSError):
            before = os.path.abspath(
                self.folder / os.fsdecode((self.folder / STATE / "root.txt").read_bytes())
            )
            if before != str(self.root):
                return [
                    f"{self.folder}: it mirrored {before}, and now mirrors {self.root}. To resume, "
                    "give one folder each time."
                ]
        return []

    def run(self, on_clip: Callable[[Report], None]) -> list[Report]:
        """Calls `on_clip` as each clip ends, the resumed ones first."""
        self._check_folder()
        jobs = {clip_name(clip, self.root): self.job(clip) for clip in self.clips}
        rows = {name: self._standing(name, job) for name, job in jobs.items()}
        pending = {name: job for name, job in jobs.items() if rows[name]["status"] == "pending"}
        with ExitStack() as stack:
            executor = stack.enter_context(self._executor(len(pending))) if pending else None
            write_whole(self.folder / STATE / "root.txt", self._root_from_output)
            if self.has_page:
                stack.callback(review_page.write_page, self.folder, self.root.name or str(self.root), rows)
            stack.callback(summary_csv.write_table, self.folder, self.template.command, rows)
            for name, row in rows.items():
                if name not in pending:
                    on_clip(row)
            written = -float(_TABLE_SECONDS)
            for name, row in self._run_each(pending, executor) if executor else ():
                rows[name] = row
                if time.monotonic() > written + _TABLE_SECONDS:
                    summary_csv.write_table(self.folder, self.template.command, rows)
                    written = time.monotonic()
                on_clip(row)
        return list(rows.values())

    def _check_folder(self) -> None:
        folder = self.folder
        for guide in self.template.inputs[1:]:
            check(guide.exists(), f"{guide}: there is no such file. Check the name.")
        check(
            not folder.suffix or folder.suffix not in self.template.suffixes,
            f"{folder}: a batch writes a folder, with a file for each clip. Name a folder.",
        )
        clash = self.template.command == "separate" and os.path.realpath(folder) == os.path.realpath(
            self.root
        )
        check(not clash, f"{folder}: the results would take the inputs' names. Choose a subfolder as -o.")
        check_targets(
            [folder / summary_csv.NAME], self.clips, self.template.force or (folder / STATE).is_dir()
        )
        if self.has_page:
            review_page.check_replaceable(folder, self.template.force)

    def _executor(self, count: int) -> AbstractContextManager[Executor]:
        if self.scheduler is None:
            return this_machine(min(self.jobs or 1, count), self.template.resources)
        from .cluster import cluster

        shared = [self.clips[0], self.clips[-1], *self.template.inputs[1:]]
        return cluster(self.scheduler, self.jobs, self.template.resources, shared, self.folder)

    def _standing(self, name: str, job: Job) -> Report:
        state = read_state(receipt_path(self.folder / STATE, name), job)
        if state.report:
            return state.report | {"input": job.input, "output": job.output, "status": "resumed"}
        if state.change and not job.force:
            return _without_result(
                job, "changed", f"{job.input}: {state.change} since it was done. Give --force to redo it."
            )
        return _without_result(job, "pending", "")

    def _run_each(self, pending: dict[str, Job], executor: Executor) -> Iterator[tuple[str, Report]]:
        """Only as many are submitted as can run, so that an interrupted batch leaves no queue behind."""
        waiting = list(reversed(pending))
        running: dict[Future[Answer], str] = {}
        while waiting or running:
            for _ in range(min(len(waiting), executor.slots() - len(running))):
                name = waiting.pop()
                job = asdict(replace(pending[name], resources=executor.resources))
                receipt = str(receipt_path(self.folder / STATE, name))
                task = {"job": job, "receipt": receipt, "cwd": os.getcwd(), "quiet": self.quiet}
                running[executor.submit(task)] = name
            for future in wait(running, timeout=2, return_when=FIRST_COMPLETED).done:
                name = running.pop(future)
                yield name, _outcome(pending[name], future, executor)


def _outcome(job: Job, future: Future[Answer], executor: Executor) -> Report:
    try:
        answer = future.result()
    except (Exception, CancelledError) as error:
        executor.slots()  # It raises if the whole place is lost, and not one worker.
        answer = {"error": f"{job.input}: its worker was lost ({reason(error)}). Run again to retry it."}
    if "error" in answer:
        return _without_result(job, "failed", answer["error"])
    return dict(answer["report"], status="done")


def _without_result(job: Job, status: str, cause: str) -> Report:
    unknown = dict.fromkeys(("frames", "height", "width", "channels"))
    return {"schema": SCHEMA, "input": job.input, **unknown, "warnings": [], "status": status, "cause": cause}
