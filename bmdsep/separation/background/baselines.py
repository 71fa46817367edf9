"""The paper's two baselines, and the temporal median."""

from collections.abc import Callable, Iterator

import numpy as np

from ...bmd.starts import dmd_start, svd_start
from ...bmd.terms import Terms
from ...compute.arrays import Array
from ...compute.threads import spread

DMD_WINDOW = 30
_MOST_FRAMES = 31  # For the median that makes a plate of a background.


def _median(band: Callable[[slice], Array], shape: tuple[int, ...]) -> Array:
    """The median over time of a clip of `shape`, which `band` gives a few rows at a time."""
    frames, channels, height, width = shape

    def some(top: int, bottom: int) -> Array:
        values = np.ascontiguousarray(np.moveaxis(band(slice(top, bottom)), 0, -1))
        values.sort(kind="stable" if values.dtype == np.uint8 else None)  # A radix sort, for bytes.
        return values[..., [(frames - 1) // 2, frames // 2]].mean(axis=-1, dtype=np.float32)

    return np.concatenate(spread(some, height, grain=max(1, 2**20 // (frames * channels * width))), axis=1)


def usual_image(background: Terms) -> Array:
    """One image for a background that changes: its median over time."""
    some = background.during(slice(None, None, -(-background.shape[0] // _MOST_FRAMES)))
    return _median(
        lambda band: Terms(some.images[:, :, band], some.rows[..., band], some.columns).render(), some.shape
    )


class Median:
    def __init__(self, sample: Array) -> None:
        self.plate = _median(lambda band: sample[:, :, band], sample.shape)

    def background(self, frames: Array) -> Iterator[Terms]:
        yield Terms.still(self.plate, len(frames))

    def at(self, sample: Array, index: Array) -> Terms:
        return Terms.still(self.plate, len(index))


class SliceSvd:
    """SS-SVD (Kajo et al., 2018): the first singular triplet of each column's slice."""

    def __init__(self, sample: Array) -> None:
        self._terms = svd_start(sample, 1)
        self.plate = usual_image(self._terms)

    def background(self, frames: Array) -> Iterator[Terms]:
        """Projecting on the left vectors gives the right ones, also for frames beyond the sample."""
        image = self._terms.images[:, 0]
        norms = np.maximum(np.square(image).sum(axis=1), np.float32(1e-30))
        columns = np.stack([np.einsum("cik,cik->ck", frame, image) / norms for frame in frames], axis=1)
        yield Terms(self._terms.images, Terms.still(image, len(frames)).rows, columns[:, None])

    def at(self, sample: Array, index: Array) -> Terms:
        return self._terms.during(index)


class Dmd:
    """Windows of 30 frames at rank 29, each with the mode nearest to still (Grosek and Kutz, 2014)."""

    def __init__(self, sample: Array) -> None:
        starts = range(0, max(1, len(sample) - DMD_WINDOW + 1), DMD_WINDOW)
        windows = (sample[start : start + DMD_WINDOW] for start in starts[:: -(-len(starts) // 7)])
        self.plate = Median(
            np.concatenate([_stillest(part).during(slice(1)).render() for part in windows])
        ).plate

    def background(self, frames: Array) -> Iterator[Terms]:
        for start in range(0, len(frames), DMD_WINDOW):
            yield _stillest(frames[start : start + DMD_WINDOW])

    def at(self, sample: Array, index: Array) -> Terms:
        return Terms.still(self.plate, len(index))


def _stillest(window: Array) -> Terms:
    """Two terms, for the real and imaginary parts; the second is zero for a real mode."""
    return dmd_start(window, DMD_WINDOW - 1, stillest_only=True)
