"""A stream of blocks to compressed factors, segment by segment."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ...io.factors.header import Extent, Header
from ...io.read.blocks import Block, TimelineBuilder, runs
from ...io.read.description import Description
from ...metrics.psnr import psnr
from ...progress import Meter
from ...settings.compressing import Compressing
from ...settings.resources import Resources
from ..memory import MemoryPlan
from ..segments import segments, share_of
from .results import Factorisation, Sink


@dataclass
class _Errors:
    """Squared errors, summed over all samples and over those that move."""

    squares: float = 0.0
    samples: int = 0
    moving_squares: float = 0.0
    moving_samples: int = 0

    def add(self, decoded: Array, frames: Array, moving: Array) -> None:
        def one(j: int, _: int) -> tuple[float, float]:
            errors = np.subtract(decoded[j], frames[j], dtype=np.float32)
            squares = np.einsum("cik,cik->ik", errors, errors)
            return float(squares.sum(dtype=float)), float(squares[moving[j]].sum(dtype=float))

        for squares, moving_squares in spread(one, len(frames)):
            self.squares += squares
            self.moving_squares += moving_squares
        self.samples += frames.size
        self.moving_samples += int(np.count_nonzero(moving)) * frames.shape[1]

    @property
    def figures(self) -> dict[str, float]:
        moving = (
            {"moving_psnr": psnr(self.moving_squares / self.moving_samples)} if self.moving_samples else {}
        )
        return {"psnr": psnr(self.squares / self.samples)} | moving


def compress_segments(
    blocks: Iterable[Block],
    about: Description,
    aim: Compressing,
    resources: Resources,
    add: Sink,
    meter: Meter,
) -> Factorisation:
    """The PSNR is measured by decoding the very bytes that are stored."""
    from ... import codec

    pixels, shape, weight = about.pixels, about.shape, aim.moving_weight
    copies = 0 if pixels.is_bytes else about.frame_bytes // 4
    memory_plan = MemoryPlan.of(
        about, resources, lambda n: codec.working_bytes(max(n, 1), *shape, aim.rank, weight != 1) + n * copies
    )
    length = memory_plan.length(about.count, most=codec.SEGMENT_FRAMES)
    extents, version, errors, timeline_builder = [], 1, _Errors(), TimelineBuilder(about)
    for segment in segments(blocks, about, length):
        timeline_builder.add(segment)
        frames, parts = segment.frames, runs(len(segment.frames), shape)
        levels = (
            frames if pixels.is_bytes else np.concatenate([pixels.to_levels(frames[run]) for run in parts])
        )
        report = partial(share_of(segment, about.count, meter).report, "compressing")
        moving = codec.moving_pixels(levels)
        encoded = codec.encode(
            levels, psnr=aim.target, rank=aim.rank, moving=moving, moving_weight=weight, on_progress=report
        )
        add(encoded.data, alone=segment.alone)
        extents.append(Extent(len(frames), encoded.rank))
        version = max(version, codec.version_of(encoded.data))
        decoded = codec.decode(encoded.data, levels.shape)
        for run in parts:
            errors.add(pixels.from_bytes(decoded.render("all", run)), frames[run], moving[run])
    timeline = timeline_builder.timeline()
    settings = {"psnr": aim.target} | ({} if weight == 1 else {"moving_weight": weight})
    header = Header(True, shape, timeline.fps, pixels, tuple(extents), settings, version, about.display)
    reached = errors.figures["psnr"]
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
        **errors.figures,
    }
    return Factorisation(
        timeline, header, figures, [*memory_plan.warnings, *(f"{about.name}: {note}" for note in notes)]
    )
