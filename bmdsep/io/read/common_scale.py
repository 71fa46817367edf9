"""Setting two inputs of one scene on one scale, when a file does not declare its range."""

import math

import numpy as np

from .clip import Clip
from .description import Description

_USUAL_WHITES = 1, 255, 1023, 4095, 16383, 65535


def common_whites(one: Clip, another: Clip) -> tuple[list[float], list[str]]:
    """The white of each input, and a warning if one was chosen to make them alike.

    A range that was guessed from the largest value differs between a darker and a brighter picture in the
    same units. So inputs of one type share the wider guess. Otherwise the surer side keeps its range,
    and the other takes the usual white that brings it nearest in brightness.
    """
    pair = first, second = one.about, another.about
    whites = [about.pixels.high for about in pair]
    if not (first.range_is_guessed or second.range_is_guessed):
        return whites, []
    alike = first.pixels.dtype == second.pixels.dtype and max(whites) <= 8 * min(whites)
    if alike and first.range_is_guessed and second.range_is_guessed:
        return [max(whites)] * 2, []
    sure_clip, other_clip = sorted((one, another), key=lambda clip: _doubt(clip.about))
    sure, other = sure_clip.about, other_clip.about
    choices = [sure.pixels.high, *_USUAL_WHITES, *[other.pixels.high] * (sure.pixels.high == 65535)]
    choices = [white for white in choices if white >= other.pixels.high / 2.1] or [other.pixels.high]
    level, own = sure_clip.brightness() / sure.pixels.high, other_clip.brightness()
    white = min(choices, key=lambda white: abs(math.log((abs(own) / white + 1e-6) / (abs(level) + 1e-6))))
    whites[other_clip is another] = white
    note = (
        f"{other.name}: white was taken as {white:g} there, and as {sure.pixels.high:g} in {sure.name}. "
        "If that is wrong, give --white."
    )
    return whites, [note] * (white != sure.pixels.high)


def _doubt(about: Description) -> tuple[bool, bool, float]:
    return about.range_is_guessed, np.dtype(about.pixels.dtype).kind == "f", -about.pixels.high
