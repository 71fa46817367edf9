"""Regions of interest on real footage."""

import bmdsep
from tests.support import data


def test_a_car_that_shares_its_blob_with_a_lorry_enters_a_region():
    """The car crosses it in frames 365 to 376, and the lorry passes outside it."""
    found = bmdsep.scan(data("field/motorway/input.mp4"), roi=(631, 532, 210, 127), event_gap=0.2)
    assert any(abs(event.first - 365) <= 3 and abs(event.last - 376) <= 4 for event in found.events)
