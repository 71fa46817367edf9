"""Setting two inputs of one scene on one scale, when a file does not declare its range."""

import math

import numpy as np

from .source import Source

_USUAL_WHITES = 1, 255, 1023, 4095, 16383, 65535


def common_whites(first: Source, second: Source) -> tuple[list[float], list[str]]:
    """The white of each input, and a warning if one was chosen to make them alike.

    A range that was guessed from the largest value differs between a darker and a brighter picture in the
    same units. So inputs of one type share the wider guess. Otherwise the surer side keeps its range,
    and the other takes the usual white that brings it nearest in brightness.
    """
    pair = first, second
    whites = [source.pixels.high for source in pair]
    if not (first.range_is_guessed or second.range_is_guessed):
        return whites, []
    alike = first.pixels.dtype == second.pixels.dtype and max(whites) <= 8 * min(whites)
    if alike and first.range_is_guessed and second.range_is_guessed:
        return [max(whites)] * 2, []
    sure, other = sorted(pair, key=_doubt)
    choices = [sure.pixels.high, *_USUAL_WHITES, *[other.pixels.high] * (sure.pixels.high == 65535)]
    choices = [white for white in choices if white >= other.pixels.high / 2.1] or [other.pixels.high]
    level, own = sure.brightness() / sure.pixels.high, other.brightness()
    white = min(choices, key=lambda white: abs(math.log((abs(own) / white + 1e-6) / (abs(level) + 1e-6))))
    whites[pair.index(other)] = white
    note = (
        f"{other.name}: white was taken as {white:g} there, and as {sure.pixels.high:g} in {sure.name}. "
        "If that is wrong, give --white."
    )
    return whites, [note] * (white != sure.pixels.high)


def _doubt(source: Source) -> tuple[bool, bool, float]:
    return source.range_is_guessed, np.dtype(source.pixels.dtype).kind == "f", -source.pixels.high
