"""The files of a clip as one stream of packets, on the clock of its frames."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from math import inf
from typing import NamedTuple

from ..packets.tracks import Contents, Packet, shifted
from .reader_interface import Source


class Part(NamedTuple):
    source: Source
    start: float  # Of its first frame...
    end: float  # ...and of the next part's.

    @property
    def contents(self) -> Contents:
        return self.source.contents

    @property
    def offset(self) -> float:
        """From the container's times to the clip's."""
        return self.start - self.source.origin

    def with_tags_alone(self) -> "Part":
        """For frames that were given other times."""
        contents = replace(self.contents, tracks=(), chapters=())
        return self._replace(source=replace(self.source, contents=contents))


def parts_within(sources: Sequence[Source], starts: Sequence[float], begin: float, end: float) -> list[Part]:
    """`starts` are those of the parts that were read."""
    parts = map(Part, sources, starts, (*starts[1:], inf))
    return [part for part in parts if part.start < end and part.end > begin]


def packets_of(
    parts: Sequence[Part], on_drop: Callable[[Packet], None] = lambda packet: None
) -> Generator[Packet, None, None]:
    """Where one part's picture follows another's, their sound is cut. `on_drop` gets what is cut off."""
    for part in parts:
        with closing(part.source.packets()) as packets:
            for packet in shifted(packets, part.offset):
                is_early = part.start > 0 and packet.time + packet.duration < part.start
                if packet.track.kind in ("picture", "video") or not (is_early or packet.time >= part.end):
                    yield packet
                else:
                    on_drop(packet)
