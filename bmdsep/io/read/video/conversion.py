"""A decoded frame as upright planes of full-range gray or RGB, at its own bit depth."""

import re
from fractions import Fraction
from typing import Any

import av
import numpy as np

from ....compute.arrays import Array
from ....errors import BmdsepError
from ...display import MATRIX_NAMES, PRIMARIES, TRANSFERS, Display
from ...ffmpeg import RAW_PLANES, raw_format
from ...packets.decoding import Picture
from ...packets.filters import FilterChain
from ..reader_interface import Box

_BITS = re.compile(r"(?:p|p[024]|gray|ya|y2|xyz|f|rgb|bgr|rgba|bgra|ayuv|grbg|rggb|gbrg|bggr)(\d+)[lb]e$")
_SHORT_CUT = re.compile(r"yuv[ja]?42[02]p")  # FFmpeg's default conversion of these is a level too dark.
_NEAREST_MATRIX = {"bt2020c": "bt2020nc"}  # For those that FFmpeg can't convert.


class Format:
    """What all frames are converted to. It follows from the first."""

    def __init__(self, first: Picture, aspect: Fraction) -> None:
        frame, name = first.frame, first.frame.format.name
        bits = int(match[1]) if (match := _BITS.search(name)) else 8
        self.size = first.size
        self.depth = bits if bits in (9, 10, 12, 14) else 16 if bits in (16, 32, 48, 64) else 8
        self.channels = 1 if name.startswith(("gray", "ya", "mono")) else 3
        self.display = Display.tagged(
            1 / aspect if aspect and first.orientation.is_transposed else aspect,
            PRIMARIES.get(frame.color_primaries, ""),
            TRANSFERS.get(frame.color_trc, ""),
            matrix := _matrix(frame),
        )
        nearest = _NEAREST_MATRIX.get(matrix)
        self.remarks = [f"its colour matrix, {matrix}, can't be converted, so {nearest} was taken"] * bool(
            nearest
        )


def _matrix(frame: Any) -> str:
    return MATRIX_NAMES.get(frame.colorspace, "unknown")


def upright(picture: Picture) -> list[str]:
    """The filters that every conversion starts with. Values stay on their own transfer curve."""
    tags = "setparams=color_primaries=unknown:color_trc=unknown"
    if nearest := _NEAREST_MATRIX.get(_matrix(picture.frame)):
        tags += f":colorspace={nearest}"
    return [*picture.orientation.filters, tags]


class Converter:
    """With `size`, frames are cropped and resized too. An odd crop shifts subsampled colour by a pixel."""

    def __init__(self, name: str, form: Format, crop: Box | None, size: tuple[int, int] | None) -> None:
        self._name, self._form, self._crop, self._size = name, form, crop, size
        self._stored: object = None
        self._filters = self._copy = FilterChain(["copy"])

    def planes(self, picture: Picture) -> Array:
        frame, form = picture.frame, self._form
        if (stored := (picture.size, picture.orientation, frame.format.name)) != self._stored:
            self._stored, self._filters = stored, FilterChain(self._chain(picture))
        try:
            (converted,) = self._filters.apply(frame)
            if converted.planes[0].line_size < 0:  # It is stored from the bottom up.
                (converted,) = self._copy.apply(converted)
        except MemoryError:
            raise
        except av.FFmpegError:
            raise BmdsepError(
                f"{self._name}: its {frame.format.name} frames, with the matrix {_matrix(frame)}, "
                "can't be converted to RGB. Encode it again in BT.709."
            ) from None
        width, height = self._size or form.size
        planes = np.empty((form.channels, height, width), np.uint8 if form.depth == 8 else "<u2")
        for channel, plane in zip(RAW_PLANES[form.channels], converted.planes, strict=False):
            planes[channel] = np.frombuffer(plane, planes.dtype).reshape(height, -1)[:, :width]
        return planes

    def _chain(self, picture: Picture) -> list[str]:
        filters, form = upright(picture), self._form
        if picture.size != form.size and (self._crop or not self._size):
            filters.append("scale={}:{}".format(*form.size))
        if self._size:
            filters += ["crop={2}:{3}:{0}:{1}:exact=1".format(*self._crop)] if self._crop else []
            filters.append("scale={}:{}:flags=area+accurate_rnd+full_chroma_int".format(*self._size))
        elif _SHORT_CUT.fullmatch(picture.frame.format.name) and form.size[1] % 2 == 0:
            filters.append("scale=flags=neighbor+accurate_rnd")
        else:
            filters.append("scale")
        return [*filters, f"format={raw_format(form.channels, form.depth)}"]
