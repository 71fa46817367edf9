"""A chart's curves, dots and shading are where its ticks say."""

import numpy as np
import pytest

from bmdsep.outputs.figures import chart
from bmdsep.outputs.figures.chart import Chart


@pytest.fixture
def labels(monkeypatch):
    """The place of each text: along x for a tick below the axes, and else along y."""
    places = {}
    monkeypatch.setattr(
        chart, "write", lambda image, x, y, text, anchor="": places.update({text: x if anchor == "ma" else y})
    )
    return places


def where(image, colour):
    return np.nonzero((np.asarray(image) == colour).all(axis=2))


def test_a_dot_and_a_span_lie_at_the_ticks_of_their_values(labels):
    x, y = np.array([100.0, 130, 160]), np.array([0.01, 0.04, 0.05])
    image = Chart("", "", "", x, {"": y}, dots=[1], shaded=[(110, 150)]).draw(800, 300)
    rows, columns = where(image, (255, 127, 14))
    assert (columns.mean(), rows.mean()) == pytest.approx((labels["130"], labels["0.04"]), abs=1.5)
    _, columns = where(image, (213, 236, 213))
    assert (columns.min(), columns.max()) == pytest.approx((labels["110"], labels["150"]), abs=1.5)
    assert labels["0.05"] < labels["0.01"]


def test_a_single_point_has_axes_and_whole_numbers_have_whole_ticks(labels):
    Chart("", "", "", np.array([3]), {"": np.zeros(1)}).draw(800, 300)
    assert {"3", "4", "0.0", "1.0"} <= set(labels) and "3.5" not in labels
