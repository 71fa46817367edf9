"""Stretches of a clip that is no video, or was given other times, cut from its frames as they are read."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing

import numpy as np

from ...io.read.clip import Blocks
from ...io.read.description import Description
from ...io.read.packet_stream import Part
from ...io.write.browser_mp4 import ClipWriter
from ...io.write.muxing.base import Span
from .cutting import Cut


def cut_frames(cuts: Sequence[Cut], about: Description, again: Callable[[], Blocks]) -> None:
    """All in one reading. `cuts` are in order, and may overlap."""
    early, (_, height, width) = float(1 / about.rate) / about.reading.step / 2, about.shape
    parts = [Part(source, 0, np.inf).with_tags_alone() for source in about.sources[:1]]
    waiting, writers = list(reversed(cuts)), dict[Cut, tuple[ClipWriter, ExitStack]]()
    with ExitStack() as stack:
        for block in stack.enter_context(closing(again())):
            for time, frame in zip(block.times.tolist(), block.frames, strict=True):
                while waiting and waiting[-1].start <= time + early:
                    cut, own = waiting.pop(), stack.enter_context(ExitStack())
                    sources = Span(time, cut.end), parts, about.date_at(time, block.part_starts)
                    writer = ClipWriter(cut.path, (width, height), about.display, about.rate, *sources)
                    writers[cut] = own.enter_context(writer), own
                for cut, (writer, own) in list(writers.items()):
                    if time + early < cut.end:
                        writer.show_planes(about.pixels.to_levels(np.nan_to_num(frame)), time)
                    else:
                        own.close()
                        del writers[cut]
            if not (waiting or writers):
                break
