"""A line chart. Matplotlib would add a second to every run: half to load, and half to draw."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw

from ...compute.arrays import Array
from .drawing import CAPTION, MARGIN, font, write, write_upward

_COLOURS = "#1f77b4", "#ff7f0e", "#2ca02c"
_SHADE = "#d5ecd5"
_LEFT, _RIGHT = 80, 24  # Pixels beside the axes.
_FINE = 2  # Pillow's lines are jagged, so they are drawn so many times larger and then reduced.


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    x: Array
    curves: Mapping[str, Array]  # By their names in the legend, which a single one does without.
    y_span: tuple[float, ...] = ()  # Values that the axis reaches, besides those of the curves.
    dots: Sequence[int] = ()  # Indices of points on the first curve.
    shaded: Sequence[tuple[float, float]] = ()  # Spans of x.

    def draw(self, width: int, height: int) -> Image.Image:
        image, top, bottom = Image.new("RGB", (width, height), "white"), CAPTION, height - 2 * CAPTION
        across = _Axis(np.append(self.x, self.shaded) if self.shaded else self.x, width - _LEFT - _RIGHT)
        up = _Axis(np.concatenate([*self.curves.values(), self.y_span]), bottom - top)
        image.paste(self._plot(across, up), (_LEFT, top))
        draw = ImageDraw.Draw(image)
        draw.rectangle((_LEFT, top, width - _RIGHT, bottom), outline="black")
        for x, label in across.ticks(90):
            draw.line((_LEFT + x, bottom, _LEFT + x, bottom + 4), "black")
            write(image, _LEFT + x, bottom + MARGIN / 2, label, "ma")
        for y, label in up.ticks(30):
            draw.line((_LEFT - 4, bottom - y, _LEFT, bottom - y), "black")
            write(image, _LEFT - MARGIN, bottom - y, label, "rm")
        for n, name in enumerate(self.curves if len(self.curves) > 1 else ()):
            place = _LEFT + MARGIN, top + MARGIN + 16 * n
            draw.text(place, name, _COLOURS[n], font(), stroke_width=3, stroke_fill="white")
        write(image, _LEFT + across.length / 2, CAPTION / 2, self.title)
        write(image, _LEFT + across.length / 2, bottom + 1.3 * CAPTION, self.x_label)
        write_upward(image, CAPTION // 2, (top + bottom) // 2, self.y_label)
        return image

    def _plot(self, across: "_Axis", up: "_Axis") -> Image.Image:
        """What lies between the axes."""
        image = Image.new("RGB", (_FINE * across.length, _FINE * up.length), "white")
        draw = ImageDraw.Draw(image)
        for left, right in _FINE * across.place(np.reshape(self.shaded, (-1, 2))):
            draw.rectangle((left, 0, right, image.height), _SHADE)
        curves = [
            _FINE * np.column_stack([across.place(self.x), up.length - up.place(values)])
            for values in self.curves.values()
        ]
        for points, colour in zip(curves, _COLOURS, strict=False):
            draw.line(points.ravel().tolist(), colour, _FINE + 1)
        for point in curves[0][list(self.dots)]:
            draw.ellipse([*(point - 4 * _FINE), *(point + 4 * _FINE)], _COLOURS[1])
        return image.reduce(_FINE)


class _Axis:
    """It holds all the values, with a margin. An axis of whole numbers has whole ticks."""

    def __init__(self, values: Array, length: int) -> None:
        low, high = float(values.min()), float(values.max())
        high += high - low <= 1e-9 * abs(high)
        self._low, self._high, self.length = low - (high - low) / 25, high + (high - low) / 25, length
        self._least_step = int(values.dtype.kind == "i")

    def place(self, values: Array) -> Array:
        """In pixels from its low end."""
        return (values - self._low) / (self._high - self._low) * self.length

    def ticks(self, spacing: int) -> list[tuple[float, str]]:
        """The places and labels of round values that are at least `spacing` pixels apart."""
        least = max((self._high - self._low) * spacing / self.length, self._least_step)
        power = 10 ** math.floor(math.log10(least))
        step = next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)
        values = step * np.arange(math.ceil(self._low / step), math.floor(self._high / step) + 1)
        decimals = max(0, -math.floor(math.log10(step)))
        return list(zip(self.place(values), (f"{value:.{decimals}f}" for value in values), strict=True))
