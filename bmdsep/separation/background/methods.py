"""The separation methods, behind one signature: learn from a sample, then follow any frames."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from ...bmd.als import Fit
from ...bmd.terms import Terms
from ...bmd.updates import Penalties, Updates
from ...compute.arrays import Array
from ..contrast import Stretch
from .baselines import Dmd, Median, SliceSvd, usual_image
from .robust import fit_scene


class Model(Protocol):
    """What a method has learnt of the scene from frames spread over the whole clip."""

    plate: Array  # float32 (channels, height, width)

    def background(self, frames: Array) -> Iterator[Terms]:
        """The background of consecutive `frames`, in one or more consecutive pieces."""

    def at(self, sample: Array, index: Array) -> Terms:
        """The background of `sample[index]`, as one term, from which the masks learn the noise."""


class Robust:
    def __init__(self, sample: Array, plate: Array | None) -> None:
        self._scene = fit_scene(sample, plate=plate)
        self.plate = self._scene.plate

    def background(self, frames: Array) -> Iterator[Terms]:
        yield self._scene.background(frames)

    def at(self, sample: Array, index: Array) -> Terms:
        return self._scene.background(sample[index])


class StretchedRobust:
    """The robust method for a clip of little contrast."""

    _MOST_FRAMES = 64  # That are stretched at once.

    def __init__(self, sample: Array, plate: Array | None, stretch: Stretch) -> None:
        some = stretch.apply(sample[:: -(-len(sample) // self._MOST_FRAMES)])
        self._scene = fit_scene(some, plate=None if plate is None else stretch.apply(plate))
        self._stretch, self.plate = stretch, stretch.undo(self._scene.plate)

    def background(self, frames: Array) -> Iterator[Terms]:
        runs = range(0, len(frames), self._MOST_FRAMES)
        parts = [self.at(frames, slice(start, start + self._MOST_FRAMES)) for start in runs]
        gains = zip(*(part.arrays[1:] for part in parts), strict=True)
        yield Terms(parts[0].images, *(np.concatenate(pieces, axis=2) for pieces in gains))

    def at(self, sample: Array, index: Array | slice) -> Terms:
        return self._stretch.undo_term(self._scene.background(self._stretch.apply(sample[index])))


class PaperBmd:
    """Term 1 of the paper's decomposition.

    Frames beyond the sample get their own gains for the sample's images. No frame's background then
    depends on its neighbours, so it can't jump at a segment's edge.
    """

    _ALTERNATIONS = 10

    def __init__(self, fit: Fit, penalties: Penalties) -> None:
        self.fit, self._penalties = fit, penalties
        self.plate = usual_image(fit.terms.pick(slice(1)))

    def background(self, frames: Array) -> Iterator[Terms]:
        known = self.fit.terms
        update = Updates(frames, self._penalties)
        usual = (
            np.median(gains, axis=2, keepdims=True).repeat(len(frames), axis=2) for gains in known.arrays[1:]
        )
        terms = update.pad(Terms(known.images, *usual))
        for _ in range(self._ALTERNATIONS):
            terms, _ = update.gains(terms)
        yield update.unpad(terms).pick(slice(1))

    def at(self, sample: Array, index: Array) -> Terms:
        return self.fit.terms.pick(slice(1)).during(index)


def learn(
    method: str,
    sample: Array,
    *,
    plate: Array | None,
    stretch: Stretch | None,
    decompose: Callable[[Array], Fit],
    penalties: Penalties,
) -> Model:
    if method == "robust":
        return StretchedRobust(sample, plate, stretch) if stretch else Robust(sample, plate)
    if method == "bmd":
        return PaperBmd(decompose(sample), penalties)
    baselines: dict[str, Callable[[Array], Model]] = {"sssvd": SliceSvd, "dmd": Dmd, "median": Median}
    return baselines[method](sample)
