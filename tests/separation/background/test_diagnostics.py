"""Warnings, from planted logs."""

import numpy as np

from bmdsep.separation.background.diagnostics import LOG, diagnose

COUNT = 60
FROM_MIDDLE = np.abs(np.arange(COUNT) - 30)


def warnings(visible=1, zoom=1, **columns):
    log = np.zeros(COUNT, LOG)
    for name, values in dict(columns, visible=visible, explained=visible > 0.12, zoom=zoom).items():
        log[name] = values
    return diagnose(log, range(COUNT), (96, 128), "")[1]


def test_a_subject_that_fills_the_frame_by_degrees_is_named_only_if_it_stays():
    assert not warnings(visible=np.clip(FROM_MIDDLE / 10, 0, 1))
    (warning,) = warnings(visible=np.clip((FROM_MIDDLE - 8) / 10, 0, 1))
    assert "frames 21-39" in warning


def test_a_blank_frame_is_no_cut_whichever_shot_it_is_put_in():
    assert warnings(shot=FROM_MIDDLE == 0) and not warnings(shot=FROM_MIDDLE == 0, blank=FROM_MIDDLE == 0)


def test_a_zoom_toward_a_corner_is_no_travel():
    assert warnings(shift=60) and not warnings(shift=60, zoom=2)
