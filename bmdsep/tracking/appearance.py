"""Colour histograms of a subject's top, middle and bottom, and how far two of them differ."""

import numpy as np

from ..compute.arrays import Array

BANDS, CHANNELS, BINS = 3, 3, 16  # The channels are brightness and two opponent colours.
_CHROMA = 12.0  # Gray levels. Half of the chroma bins lie within this, as most clothes and coats are dull.
_SMOOTHING = np.exp(-(np.subtract.outer(np.arange(BINS), np.arange(BINS)) ** 2)).astype(np.float32)


def colour_bins(values: Array) -> Array:
    """From (channels, points) on 0-255 to (points, CHANNELS), numbered on through all the channels."""
    red, green, blue = values[0], values[len(values) // 2], values[-1]
    brightness = np.sqrt(np.clip((red + green + blue) * (1 / 766), 0, 0.999))
    chromas = np.stack([red - green, (red + green) / 2 - blue])
    shares = np.concatenate([brightness[None], 0.5 + 0.5 * chromas / (np.abs(chromas) + 2 * _CHROMA)])
    return ((BINS * shares.T).astype(np.int64) + BINS * np.arange(CHANNELS)).astype(np.uint8)


def histograms(colours: Array, heights: Array, owners: Array, count: int) -> Array:
    """(count, BANDS, CHANNELS * BINS), from each point's bins, its height from 0 to under 1, and its blob."""
    cells = (owners * BANDS + (BANDS * heights).astype(np.int64)) * (CHANNELS * BINS)
    counts = np.bincount((cells[:, None] + colours).ravel(), minlength=count * BANDS * CHANNELS * BINS)
    return (counts.reshape(-1, BINS).astype(np.float32) @ _SMOOTHING).reshape(count, BANDS, -1)


def embedding(histogram: Array) -> Array:
    """A unit vector, whose product with another is their mean Bhattacharyya coefficient."""
    parts = histogram.reshape(-1, BINS) + 1e-3
    return np.sqrt(parts / (parts.sum(axis=1, keepdims=True) * len(parts))).ravel()
