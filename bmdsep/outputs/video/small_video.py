"""Writing the small video: encode, measure, and add the sound."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ...errors import BmdsepError
from ...io.read.blocks import Block, Timeline
from ...io.read.clip import Blocks
from ...io.write.fixed_quantiser import FINEST, Encoding, encode
from ...io.write.remuxing import remux
from ...pipeline.compositing import Compositing
from ...progress import Meter
from ...separation.replenishment.compositor import WINDOW, Composite
from ..report import Findings
from .measured_quality import Quality, measure
from .rate_control import adjusted, by_trial, cautious
from .small_video_report import findings

_KEY_SECONDS = 10  # Between the frames at which a player can start...
_KEY_FRAMES = 60, 600  # ...but a key frame costs as much as hundreds of others, and all take time to decode.
_ATTEMPTS = 18, 1, 1  # The share of the progress bar for each. The first is seldom short.


@dataclass(frozen=True)
class SmallVideo:
    compositing: Compositing
    timeline: Timeline
    blocks: Callable[[], Blocks]  # Reads the clip again.

    def write(self, path: Path, codec: str, excerpts: list[list[Block]], meter: Meter) -> Findings:
        """If what moves falls short of its PSNR for all that the `excerpts` promise, it is encoded again."""
        about, psnr = self.compositing.about, self.compositing.psnr
        _, height, width = about.shape
        interval = int(np.clip(_KEY_SECONDS * float(self.timeline.fps), *_KEY_FRAMES)) // WINDOW * WINDOW
        encoding = Encoding(
            codec, (height + height % 2, width + width % 2), about.display, cautious(psnr), interval
        )
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            silent = Path(folder, "silent.mp4")
            try:
                meter.report("trying the encoder", 0)
                quantiser = by_trial(silent, excerpts, self.compositing, encoding)
                excerpts.clear()  # For their memory.
                for share in meter.stages(*_ATTEMPTS):
                    quality = self._attempt(silent, replace(encoding, quantiser=quantiser), share)
                    if quality.moving is None or quality.moving >= psnr or quantiser == FINEST:
                        break
                    quantiser = adjusted(quantiser, quality.moving, psnr)
            except BmdsepError as error:
                raise BmdsepError(str(error).replace(str(silent), str(path))) from None
            notes = [f"{note}. Keep the source." for note in remux(silent, path, about, self.timeline)]
        found = findings(path, self.compositing, self.timeline, quality, notes)
        return Findings({"codec": codec}) | found

    def _attempt(self, path: Path, encoding: Encoding, meter: Meter) -> Quality:
        def pictures(blocks: Iterable[Block]) -> Iterator[tuple[Array, Composite]]:
            for index, composite in enumerate(self.compositing.compose(blocks)):
                meter.report("encoding", index / len(self.timeline))
                yield composite.picture, composite

        with (
            closing(self.blocks()) as blocks,
            closing(encode(path, pictures(blocks), self.timeline.fps, encoding)) as decoded,
        ):
            return measure(decoded, self.compositing.about.shape[1:])
