"""The times of a TimeSeries in Neurodata Without Borders: `timestamps`, or a `rate`."""

import posixpath
from collections.abc import Mapping
from contextlib import suppress

import h5py
import numpy as np

from ..dates import later, parse_date
from ..timing import Timing, as_rate

_DATES = "timestamps_reference_time", "session_start_time"  # All times count from the first of these.


def series_timing(data: h5py.Dataset, own: Mapping[str, h5py.Dataset]) -> Timing | None:
    """`own` are the datasets that lie in the file itself, by their names. None if `data` is of no series."""

    def beside(name: str) -> h5py.Dataset | None:
        link = data.parent.get(name, getlink=True)  # Series share timestamps through soft links.
        path = posixpath.join(data.parent.name, link.path if isinstance(link, h5py.SoftLink) else name)
        return own.get(posixpath.normpath(path).lstrip("/"))

    dates = (parse_date(own[name][()]) for name in _DATES if name in own and not own[name].shape)
    date, stamps, start = next(filter(None, dates), None), beside("timestamps"), beside("starting_time")
    with suppress(KeyError, TypeError, ValueError):
        if stamps is not None and stamps.ndim == 1:
            return Timing(None, np.asarray(stamps[: max(data.shape)], float), date)
        if start is not None:
            return Timing(as_rate(float(start.attrs["rate"])), None, later(date, float(start[()])))
    return None
