"""A clip's own pixel range, and the way to and from the scale of 0-255 on which all work is done."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..compute.arrays import Array
from ..errors import check


@dataclass(frozen=True)
class Pixels:
    """The type of a clip's samples, and the values that show as black and white."""

    dtype: str = "uint8"
    low: float = 0
    high: float = 255

    @classmethod
    def spanning(cls, name: object, dtype: DTypeLike, low: float, high: float) -> "Pixels":
        """The usual range that holds samples from `low` to `high`, for a file that declares none."""
        kind = np.dtype(dtype)
        check(np.isfinite([low, high]).all(), f"{name}: it holds infinity. Replace those values first.")
        peak = max(high, -low, 0)
        check(
            peak == 0 or 1e-20 < peak < 1e20,
            f"{name}: its values, up to {peak:g}, are extreme. Rescale them.",
        )
        if kind.kind in "iu":
            peak = 2 ** max(8, int(peak).bit_length()) - 1
        else:
            # Filtered and fitted data overshoot their range a little.
            peak = next((white for white in (1, 255) if white / 16 <= peak <= white * 1.25), peak or 1)
            low = low if low < -peak / 4 else 0
        return cls(kind.name, min(low, 0), peak)

    @property
    def is_bytes(self) -> bool:
        return self.dtype == "uint8"

    @property
    def work_type(self) -> np.dtype[Any]:
        return np.dtype(np.uint8 if self.is_bytes else np.float32)

    @property
    def scale(self) -> float:
        """Work levels for one unit of the clip's own."""
        return 255 / self.high

    @property
    def step(self) -> float:
        """The least difference that counts, in work levels. For floats, that is well over their rounding."""
        return 1e-3 if np.dtype(self.dtype).kind == "f" else self.scale

    def to_work(self, own: Array) -> Array:
        return own if self.is_bytes else (own * np.float64(self.scale)).astype(np.float32)

    def to_own(self, work: Array) -> Array:
        """Float32 in the clip's own range."""
        return (
            np.asarray(work, np.float32)
            if self.high == 255
            else (work / np.float64(self.scale)).astype(np.float32)
        )

    def to_native(self, work: Array) -> Array:
        """The clip's own type, rounded and clipped if that is an integer."""
        if self.is_bytes:
            return self.to_levels(work)
        if np.dtype(self.dtype).kind == "f":
            return self.to_own(work)
        limits = np.iinfo(self.dtype)
        whole = np.rint(work / np.float64(self.scale))
        return np.clip(whole, limits.min, min(limits.max, 2**63 - 1024)).astype(self.dtype)

    @property
    def depth(self) -> int:
        """Bits a sample in an image or a lossless video."""
        if self.high == 255 and self.low == 0 and self.dtype != "uint16":
            return 8
        return {511: 9, 1023: 10, 4095: 12, 16383: 14}.get(int(self.high), 16) if self._fits_16_bits else 16

    @property
    def _fits_16_bits(self) -> bool:
        return np.dtype(self.dtype).kind in "iu" and self.low == 0 and self.high <= 65535

    @property
    def is_stretched(self) -> bool:
        """Whether PNG and FFV1 hold neither the clip's own values nor the usual 0-1 of floats."""
        return not self._fits_16_bits and (self.low != 0 or self.high not in (1, 255))

    def to_levels(self, work: Array, depth: int = 8) -> Array:
        """Unsigned levels of `depth` bits: the clip's own values if they fit, else stretched to fit."""
        if work.dtype == np.uint8 and depth == 8:
            return work
        top, black = 2**depth - 1, self.low * self.scale
        gain = 1 / self.scale if depth > 8 and self._fits_16_bits else top / (255 - black)
        levels = (work - np.float32(black)) * np.float32(gain)
        return np.clip(np.rint(levels, out=levels), 0, top, out=levels).astype(
            np.uint8 if depth == 8 else np.uint16
        )

    def from_bytes(self, levels: Array) -> Array:
        """The inverse of `to_levels` at 8 bits."""
        black = self.low * self.scale
        return levels * np.float32(1 - black / 255) + np.float32(black) if black else levels

    def about_gray(self, signed: Array) -> Array:
        """Signed work values, shifted so that zero shows as mid-gray."""
        return signed + np.float32(128 + self.low * self.scale / 2)


def to_planes(frames: Array) -> Array:
    """(frames, height, width[, 3]) as a view of (frames, channels, height, width)."""
    return frames[:, None] if frames.ndim == 3 else frames.transpose(0, 3, 1, 2)


def from_planes(planes: Array) -> Array:
    """(..., channels, height, width) as a view of (..., height, width[, 3])."""
    return planes[..., 0, :, :] if planes.shape[-3] == 1 else np.moveaxis(planes, -3, -1)
