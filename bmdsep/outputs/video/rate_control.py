"""Rate control: the quantiser at which what moves reaches a PSNR."""

import math
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ...io.read.blocks import Block
from ...io.write.fixed_quantiser import COARSEST, FINEST, Encoding, encode
from ...pipeline.compositing import Compositing
from ...separation.replenishment.compositor import WINDOW
from .measured_quality import measure

_KNOWN = 26, 34.4  # A quantiser, and the dB that it leaves to grainy, detailed footage: the hardest kind.
_GAIN = 0.8  # dB for one step.
_SLACK = 0.2  # dB by which a trial has to pass, as it sees only some of the frames.
# Smooth things reach a PSNR at any quantiser, while the encoder wipes out small and faint ones beside them.
_MOST_COARSER = 1
_MOST_COARSER_IF_ASKED = 6  # Steps, for a PSNR that the user has set.


def cautious(psnr: float) -> int:
    """The quantiser that reaches `psnr` on nearly any footage."""
    return adjusted(*_KNOWN, psnr)


def adjusted(quantiser: int, reached: float, psnr: float) -> int:
    """The one that should give `psnr`, if `quantiser` has `reached` another."""
    return min(max(quantiser + math.floor((reached - psnr) / _GAIN), FINEST), COARSEST)


def by_trial(path: Path, excerpts: list[list[Block]], compositing: Compositing, encoding: Encoding) -> int:
    """Encode the `excerpts` to `path`, and correct the quantiser of `encoding` by how they come out."""
    composites = [composite for window in excerpts for composite in compositing.compose(window)]
    if not any(composite.moving.any() for composite in composites):
        return encoding.quantiser
    frames = ((composite.picture, composite) for composite in composites)
    with closing(encode(path, frames, Fraction(25), replace(encoding, key_interval=WINDOW))) as decoded:
        reached = measure(decoded, compositing.about.shape[1:]).moving
    if reached is None:
        return encoding.quantiser
    coarsest = encoding.quantiser + (_MOST_COARSER if compositing.is_default else _MOST_COARSER_IF_ASKED)
    return min(adjusted(encoding.quantiser, reached, compositing.psnr + _SLACK), coarsest)
