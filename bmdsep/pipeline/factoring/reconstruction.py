"""Frames from a stored segment, exact or compressed."""

from collections.abc import Callable, Iterator
from typing import Protocol

from ...bmd.factors import Terms
from ...compute.arrays import Array
from ...io.factors.file import FactorReader, Stored
from ...io.factors.header import Header
from ...io.pixels import Pixels
from ...io.read.blocks import runs


class Renderer(Protocol):
    @property
    def terms(self) -> Terms:
        """In the clip's own range."""

    def render(self, part: str, frames: slice) -> Array:
        """On the work scale."""


class _Exact:
    def __init__(self, terms: Terms, background: int, pixels: Pixels) -> None:
        self.terms, self._background, self._pixels = terms, background, pixels

    def render(self, part: str, frames: slice) -> Array:
        return self._pixels.to_work(self.terms.part(part, self._background).during(frames).render())


class _Coded:
    def __init__(self, data: bytes, shape: tuple[int, int, int, int], pixels: Pixels) -> None:
        from ...codec import decode

        self._decoded, self._pixels = decode(data, shape), pixels

    @property
    def terms(self) -> Terms:
        terms, pixels = self._decoded.terms, self._pixels
        terms = Terms(terms.images * ((pixels.high - pixels.low) / 255), terms.rows, terms.columns)
        if pixels.low:  # Signed clips are coded from their lowest value up, which takes one more term.
            terms = terms.plus(Terms.still(terms.images[:, 0] * 0 + pixels.low, terms.shape[0]))
        return terms

    def render(self, part: str, frames: slice) -> Array:
        levels, pixels = self._decoded.render(part, frames), self._pixels  # type: ignore[arg-type]
        if part == "foreground":
            return levels.astype("float32") * (1 - pixels.low / pixels.high)
        return pixels.from_bytes(levels)


def open_segment(header: Header, index: int, stored: Stored) -> Renderer:
    if isinstance(stored, bytes):
        return _Coded(stored, (header.segments[index].frames, *header.frame_shape), header.pixels)
    return _Exact(stored, header.segments[index].background, header.pixels)


def render_frames(
    header: Header, segment_of: Callable[[int], Renderer], part: str, wanted: range
) -> Iterator[Array]:
    """The wanted frames, a few at a time. Only the segments that hold them are opened."""
    start = 0
    for index, extent in enumerate(header.segments):
        first, stop = max(wanted.start - start, 0), min(wanted.stop - start, extent.frames)
        if first < stop:
            segment = segment_of(index)
            for run in runs(stop - first, header.frame_shape):
                yield segment.render(part, slice(first + run.start, first + run.stop))
        start += extent.frames


def read_segment(reader: FactorReader, index: int) -> Renderer:
    with reader.blamed():
        return open_segment(reader.header, index, reader.segment(index))
