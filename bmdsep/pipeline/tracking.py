"""From a stream of layers with masks to one with tracks and events."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..io.read.description import Description
from ..settings.separating import Separating
from ..tracking.events import SMALL, Event, EventFinder
from .layers import Layers
from .priors import Priors


def with_tracks(
    stream: Iterable[Layers], about: Description, separating: Separating, priors: Priors
) -> Iterator[Layers]:
    """The masks, and `priors`, may be smaller than the clip."""
    watched = 1.0 if priors.roi is None else np.count_nonzero(priors.roi) / priors.roi.size
    small = SMALL * watched if separating.min_area is None else 0.0
    finder = EventFinder(float(1 / about.rate), separating.event_gap, separating.event_min, small)
    for layers in stream:
        span = layers.span
        closed = finder.add(span.numbers, span.times, layers.mask[layers.nearest])
        closed += finder.finish() if span.last else []
        events = tuple(_enlarged(event, about, *layers.mask.shape[1:]) for event in closed)
        since = min(finder.open_since, float(span.times[-1]))
        yield layers.having(events=events, open_since=since, open_peaks=frozenset(finder.peaks))


def _enlarged(event: Event, about: Description, rows: int, columns: int) -> Event:
    (_, height, width), (x, y, across, down) = about.shape, event.box
    left, top = x * width // columns, y * height // rows
    right, bottom = -(-(x + across) * width // columns), -(-(y + down) * height // rows)
    return replace(event, box=(left, top, right - left, bottom - top))
