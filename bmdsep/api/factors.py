"""Factors in memory, exact or compressed."""

import os
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from ..bmd.algebra import to_paper
from ..compute.arrays import Array
from ..errors import check
from ..io.factors.file import FactorReader, FactorWriter, Stored
from ..io.factors.header import Header
from ..io.pixels import from_planes
from ..io.write.staging import Staging
from ..pipeline.factoring.reconstruction import open_segment, render_frames
from ..settings.checks import check_choice
from ..settings.compressing import PARTS
from ..settings.reading import Reading


@dataclass(frozen=True, eq=False)
class Factors:
    """A clip's decomposition. `np.einsum("itk,ijt,tjk->jik", A, B, C)` is a gray clip in its own range."""

    _header: Header = field(repr=False)
    _stored: tuple[Stored, ...] = field(repr=False)

    @property
    def A(self) -> Array:
        """The images, (height, rank, width[, 3])."""
        return self._paper[0]

    @property
    def B(self) -> Array:
        """The row gains, (height, frames, rank[, 3])."""
        return self._paper[1]

    @property
    def C(self) -> Array:
        """The column gains, (rank, frames, width[, 3])."""
        return self._paper[2]

    @cached_property
    def _paper(self) -> tuple[Array, ...]:
        check(
            len(self._stored) == 1,
            f"These factors have {len(self._stored)} segments. Take each of .segments.",
        )
        return to_paper(open_segment(self._header, 0, self._stored[0]).terms)

    @property
    def segments(self) -> tuple["Factors", ...]:
        pairs = zip(self._header.segments, self._stored, strict=True)
        return tuple(
            Factors(replace(self._header, segments=(extent,)), (stored,)) for extent, stored in pairs
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the clip: (frames, height, width[, 3])."""
        return self._header.shape

    @property
    def rank(self) -> int:
        """The highest of any segment."""
        return self._header.rank

    @property
    def fps(self) -> Fraction:
        return self._header.fps

    @property
    def compression_ratio(self) -> float:
        """The paper's CR: numbers in the factors, over numbers in the clip."""
        return self._header.compression_ratio

    def reconstruct(self, *, part: str = "all", start: int = 0, frames: int | None = None) -> Array:
        """Frames as float32 in the clip's own range. `part` is "all", "background" or "foreground"."""
        check_choice("part", part, PARTS)
        header = self._header
        wanted = header.select("factors", Reading(start=start, frames=frames))
        runs = render_frames(header, lambda n: open_segment(header, n, self._stored[n]), part, wanted)
        return np.concatenate([from_planes(header.pixels.to_own(run)) for run in runs])

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write a factor file, whole or not at all. An existing file is replaced only with `force`."""
        target = Path(path)
        with Staging(target.parent, [target.name], [], force) as staging:
            self._write(staging.path(target.name))
            staging.commit()

    def _write(self, file: Path | IO[bytes]) -> None:
        with FactorWriter(file) as writer:
            for stored in self._stored:
                writer.add(stored, alone=len(self._stored) == 1)
            writer.finish(self._header)


def load(path: str | os.PathLike[str]) -> Factors:
    """Open a factor file, exact or compressed, and check that it is whole."""
    with FactorReader(Path(path)) as reader, reader.blamed():
        stored = tuple(map(reader.segment, range(len(reader.header.segments))))
        for index, segment in enumerate(stored):
            open_segment(reader.header, index, segment)
        return Factors(reader.header, stored)
