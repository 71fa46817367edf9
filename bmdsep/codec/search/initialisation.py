"""Initial terms. The slicewise SVD will not do: its factors are rough, and stay dear to code."""

import numpy as np

from ...compute.arrays import Array
from ..transforms.colour import from_rgb
from .als import Term, TermModel
from .plane import Plane

_MEDIAN_FRAMES = 32
_SAMPLED_PIXELS = 4096
_POWER_STEPS = 4
_WAVELENGTH = 32  # The shortest half wave of a random field.


def median_frame(clip: Array) -> Array:
    """The median of some frames."""
    some = clip[:: -(-len(clip) // _MEDIAN_FRAMES)]
    return np.asarray(np.sort(some, axis=0, kind="stable")[len(some) // 2])


def background(clip: Array) -> Term:
    """The median, in steady light."""
    frames, _, height, width = clip.shape
    gains = [Plane(np.ones((frames, size)), essential=True, light=True) for size in (height, width)]
    return Term(gains + [Plane(image, essential=True) for image in from_rgb(median_frame(clip))])


def foreground(model: TermModel, number: int) -> list[Term]:
    """Terms of two kinds in turn, with the row gains left for the first update to find.

    A flat image under column gains that follow the residual's energy suits things that travel.
    A principal image of the residual suits things that change in place.
    """
    frames, channels, height, width = model.shape
    residual = model.leftover()[..., :width]
    flat = np.zeros((channels, height, width), np.float32)
    flat[0] = 1
    activity = np.sqrt(np.einsum("jcik,jcik->jk", residual, residual))
    components = _principal_components(model, number // 2)
    terms = []
    for index in range(number):
        if index % 2 and index // 2 < len(components):
            image, columns = (
                np.einsum("j,jcik->cik", components[index // 2], residual),
                np.ones_like(activity),
            )
        else:
            image, columns = flat, activity * _random_field(model.rng, frames, width) if index else activity
        rows = np.zeros((frames, height), np.float32)
        terms.append(
            Term(
                [
                    Plane(rows, flow=model.flows[0]),
                    Plane(_unit(columns), flow=model.flows[1]),
                    *map(Plane, _unit(image)),
                ]
            )
        )
    return terms


def _unit(array: Array) -> Array:
    return np.asarray(array / (np.sqrt(np.square(array).mean()) + 1e-9))


def _principal_components(model: TermModel, number: int) -> Array:
    """The residual's leading singular vectors in time, as rows, from a sample of its pixels."""
    pixels = model.leftover().reshape(model.shape[0], -1)
    sample = np.ascontiguousarray(pixels[:, :: pixels.shape[1] // _SAMPLED_PIXELS | 1])
    components = model.rng.standard_normal((number, len(sample)), np.float32)
    for _ in range(_POWER_STEPS):  # By einsum, which starts no BLAS threads.
        images = np.einsum("tj,jp->tp", components, sample)
        components = np.ascontiguousarray(np.linalg.qr(np.einsum("tp,jp->jt", images, sample)).Q.T)
    return components


def _random_field(rng: np.random.Generator, height: int, width: int) -> Array:
    down, across = (
        np.cos(np.pi / size * np.outer(np.arange(-(-size // _WAVELENGTH)), np.arange(size) + 0.5))
        for size in (height, width)
    )
    lines = np.einsum("ab,bk->ak", rng.standard_normal((len(down), len(across))), across)
    return np.asarray(np.einsum("ai,ak->ik", down, lines))
