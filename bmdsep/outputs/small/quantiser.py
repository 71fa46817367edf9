"""The quantiser at which what moves reaches a PSNR."""

import math
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...io.read.blocks import Block
from ...io.write.timed import COARSEST, FINEST, Clock, Encoding, decode_luma, encode
from ...pipeline.holding import Holding
from ...separation.holding.holder import WINDOW
from .quality import measure

_KNOWN = 26, 34.4  # A quantiser, and the dB that it leaves to grainy, detailed footage: the hardest kind.
_GAIN = 0.8  # dB for one step.
_SLACK = 0.2  # dB by which a trial has to pass, as it sees only some of the frames.
# Smooth things reach a PSNR at any quantiser, while the encoder wipes out small and faint ones beside them.
_MOST_COARSER = 1


def cautious(psnr: float) -> int:
    """The quantiser that reaches `psnr` on nearly any footage."""
    return adjusted(*_KNOWN, psnr)


def adjusted(quantiser: int, reached: float, psnr: float) -> int:
    """The one that should give `psnr`, if `quantiser` has `reached` another."""
    return min(max(quantiser + math.floor((reached - psnr) / _GAIN), FINEST), COARSEST)


def by_trial(path: Path, excerpts: list[Block], holding: Holding, encoding: Encoding) -> int:
    """Encode the `excerpts` to `path`, and correct the quantiser of `encoding` by how they come out."""
    composites = [composite for window in excerpts for composite in holding.compose([window])]
    if not any(composite.moving.any() for composite in composites):
        return encoding.quantiser
    count = len(composites)
    clock = Clock.of(np.arange(count) / 25, Fraction(25))
    encode(path, (c.picture for c in composites), clock, replace(encoding, key_interval=WINDOW))
    # Key frames come out better than the rest, and a real video has few. What moves is the source's own.
    counted = [c.moving & (index % WINDOW > 0) for index, c in enumerate(composites)]
    with closing(decode_luma(path, encoding.size, count)) as decoded:
        frames = zip((c.picture for c in composites), decoded, counted, strict=True)
        reached = measure(frames, holding.about.shape[1:]).moving
    if reached is None:
        return encoding.quantiser
    return min(
        adjusted(encoding.quantiser, reached, holding.psnr + _SLACK), encoding.quantiser + _MOST_COARSER
    )
