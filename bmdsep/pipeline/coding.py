"""A stream of blocks to compressed factors, segment by segment."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from ..io.factors.header import Extent, Header
from ..io.read.blocks import Block, Logbook, runs
from ..io.read.description import Description
from ..progress import Meter
from ..settings.compressing import Compressing
from ..settings.resources import Resources
from .outcome import Outcome, Sink
from .plan import Plan
from .segments import segments, share_of


def compress_segments(
    blocks: Iterable[Block],
    about: Description,
    aim: Compressing,
    resources: Resources,
    add: Sink,
    meter: Meter,
) -> Outcome:
    """The PSNR is measured by decoding the very bytes that are stored."""
    from .. import codec
    from ..metrics.psnr import psnr

    pixels, shape = about.pixels, about.shape
    copies = 0 if pixels.is_bytes else about.frame_bytes // 4
    plan = Plan.of(about, resources, lambda n: codec.working_bytes(max(n, 1), *shape, aim.rank) + n * copies)
    length = plan.length(about.count, most=codec.SEGMENT_FRAMES)
    extents, squares, logbook = [], 0.0, Logbook(about)
    for segment in segments(blocks, about, length):
        logbook.add(segment)
        frames, parts = segment.frames, runs(len(segment.frames), shape)
        levels = (
            frames if pixels.is_bytes else np.concatenate([pixels.to_levels(frames[run]) for run in parts])
        )
        report = partial(share_of(segment, about.count, meter).report, "compressing")
        encoded = codec.encode(levels, psnr=aim.target, rank=aim.rank, on_progress=report)
        add(encoded.data, alone=segment.alone)
        extents.append(Extent(len(frames), encoded.rank))
        decoded = codec.decode(encoded.data, levels.shape)
        for run in parts:
            errors = np.subtract(pixels.from_bytes(decoded.render("all", run)), frames[run], dtype=np.float32)
            squares += float(np.square(errors, out=errors).sum(dtype=float))
    timeline = logbook.timeline()
    header = Header(True, shape, timeline.fps, pixels, tuple(extents), {"psnr": aim.target})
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
    return Outcome(timeline, header, figures, [*plan.warnings, *(f"{about.name}: {note}" for note in notes)])
