"""A clip to factors, exact or compressed, segment by segment."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np

from ..io.factors.file import FactorWriter, Stored
from ..io.factors.header import Extent, Header
from ..io.read.source import Source
from ..outputs.report import Report
from ..pipeline.fitting import Fitter
from ..pipeline.segments import Plan, blocks, frame_bytes, read_segments
from ..progress import Meter
from ..settings.compressing import Compressing
from ..settings.resources import Resources
from .job import Job

Outcome = tuple[Header, Report, list[str]]  # With the figures and the warnings.


class Sink(Protocol):
    def __call__(self, segment: Stored, *, alone: bool) -> None: ...


def decompose_segments(
    source: Source, fitter: Fitter, resources: Resources, add: Sink, meter: Meter
) -> Outcome:
    plan = Plan.of(source, resources, fitter.need)
    with closing(read_segments(source, plan.length(source.count))) as segments:
        for segment in segments:
            add(
                fitter.keep(fitter.fit(segment.frames, segment.share(meter, source.count))),
                alone=segment.alone,
            )
    return fitter.header(), fitter.figures(), [*plan.warnings, *fitter.warnings()]


def compress_segments(
    source: Source, aim: Compressing, resources: Resources, add: Sink, meter: Meter
) -> Outcome:
    """The PSNR is measured by decoding the very bytes that are stored."""
    from .. import codec
    from ..metrics.psnr import psnr

    pixels, shape = source.pixels, source.shape
    copies = 0 if pixels.is_bytes else frame_bytes(source) // 4
    plan = Plan.of(source, resources, lambda n: codec.working_bytes(max(n, 1), *shape, aim.rank) + n * copies)
    length = plan.length(source.count, most=codec.SEGMENT_FRAMES)
    extents, squares = [], 0.0
    with closing(read_segments(source, length)) as segments:
        for segment in segments:
            frames, runs = segment.frames, blocks(len(segment.frames), shape)
            levels = (
                frames if pixels.is_bytes else np.concatenate([pixels.to_levels(frames[run]) for run in runs])
            )
            report = partial(segment.share(meter, source.count).report, "compressing")
            encoded = codec.encode(levels, psnr=aim.target, rank=aim.rank, on_progress=report)
            add(encoded.data, alone=segment.alone)
            extents.append(Extent(len(frames), encoded.rank))
            decoded = codec.decode(encoded.data, levels.shape)
            for run in runs:
                errors = np.subtract(
                    pixels.from_bytes(decoded.render("all", run)), frames[run], dtype=np.float32
                )
                squares += float(np.square(errors, out=errors).sum(dtype=float))
    header = Header(True, shape, source.fps, pixels, tuple(extents), {"psnr": aim.target})
    reached = psnr(squares / (header.frames * int(np.prod(shape))))
    notes = [] if pixels.is_bytes else ["it is coded with 8 bits over its range. Use decompose to keep more."]
    if aim.target is not None and reached < aim.target:
        notes.append(
            f"--psnr {aim.target:g} is out of reach: the file has {reached:.2f} dB. Lower it, "
            "or give a higher --rank."
        )
    figures = {
        "rank": header.rank,
        "segments": len(extents),
        "compression_ratio": header.compression_ratio,
        "psnr": reached,
    }
    return header, figures, [*plan.warnings, *(f"{source.name}: {note}" for note in notes)]


def _to_file(path: Path, work: Callable[[Sink], Outcome]) -> tuple[Report, list[str]]:
    with FactorWriter(path) as writer:
        header, figures, warnings = work(writer.add)
        writer.finish(header)
    return figures | {"bytes": path.stat().st_size}, warnings


def decompose_to_file(
    job: Job, source: Source, paths: dict[str, Path], meter: Meter
) -> tuple[Report, list[str]]:
    fitter = Fitter(source, job.solving, job.resources)
    return _to_file(
        paths["factors"], lambda add: decompose_segments(source, fitter, job.resources, add, meter)
    )


def compress_to_file(
    job: Job, source: Source, paths: dict[str, Path], meter: Meter
) -> tuple[Report, list[str]]:
    return _to_file(
        paths["factors"], lambda add: compress_segments(source, job.compressing, job.resources, add, meter)
    )
