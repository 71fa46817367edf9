"""Each rule round the network, on an input that goes wrong without it."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, uniform_filter

from bmdsep.separation.grid import Grid
from bmdsep.separation.masks import detector
from bmdsep.separation.masks.network import SURE
from bmdsep.separation.masks.objects import Limits, add_saliency, find_objects
from bmdsep.separation.masks.outline import draw
from bmdsep.separation.masks.residual import Neighbours
from bmdsep.separation.masks.windows import Window
from tests.separation.planted import detector_for, f_measure, film, floor, masks_of, walk


def kept(odds, before=None, after=None, noise=2):
    change = np.float32(50) * (odds > 0)
    near = Neighbours(*(change if image is None else image for image in (before, after)))
    limits, window = Limits(12, False, True, False, None), Window(0, 0, *odds.shape)
    found = find_objects(odds.copy(), np.full_like(odds, noise), limits, change, near, window)
    return np.zeros(odds.shape, bool) if found is None else found > 0


def blank():
    return np.full((64, 64), -SURE, np.float32)


def still(plate, clip):
    return np.broadcast_to(np.rint(plate).astype(np.uint8), clip.shape)


def test_an_object_must_be_surer_where_the_scene_is_never_quiet():
    odds = blank()
    odds[5:15, 5:15], odds[30:50, 30:50] = 1.5, SURE
    np.testing.assert_array_equal(kept(odds, noise=2), odds > 0)
    np.testing.assert_array_equal(kept(odds, noise=25), odds == SURE)


@pytest.mark.parametrize(("noise", "signs"), [(1, [1, -1]), (8, [-1, 1])])
def test_before_a_dynamic_background_what_stands_out_is_favoured(noise, signs):
    clip = film(floor(1), walk(12), colour=(250,), noise=noise)
    statistics = detector_for(clip, still(floor(1), clip)).levels[0].statistics
    change, odds = np.float32([[15] * 4 + [120] * 4]), np.float32([[0.5] * 4 + [-0.5] * 4])
    add_saliency(odds, change, 0 * change, statistics)
    assert np.sign(odds[0, [0, -1]]).tolist() == signs


@pytest.mark.parametrize(("noise", "share"), [(1, 0), (8, detector.COARSE_SHARE)])
def test_before_a_dynamic_background_half_the_resolution_has_a_say(monkeypatch, noise, share):
    def predict(evidence, window):
        """Doubt on the masks' own grid. On the other, a subject in one place."""
        odds = np.full((2, window.height, window.width), -1, np.float32)
        if evidence.residual.change.shape == (36, 48):
            odds[0, 20 - window.top : 24 - window.top, 10 - window.left : 14 - window.left] = 2
        return odds

    def note(odds, *_):
        found.append(odds.copy())

    clip, found = film(floor(1), walk(12), colour=(250,), noise=noise), []
    learnt = detector_for(clip, still(floor(1), clip))
    monkeypatch.setattr(detector, "predict", predict)
    monkeypatch.setattr(detector, "add_saliency", note)
    monkeypatch.setattr(detector.windows, "windows_around", lambda _: [Window(16, 8, 48, 80)])
    learnt.masks(clip[:1], still(floor(1), clip[:1]))
    box = np.zeros((48, 80))
    box[40 - 16 : 48 - 16, 20 - 8 : 28 - 8] = 3
    np.testing.assert_allclose(found[0], -1 + share * uniform_filter(box, 3), atol=1e-5)


def test_a_speck_counts_only_on_a_path():
    odds = blank()
    odds[30:32, 30:32] = SURE
    before, after = (np.roll(np.float32(50) * (odds > 0), step, axis=1) for step in (-6, 6))
    assert kept(odds, before, after).sum() == 4
    assert not kept(odds, before, 0 * after).any()
    assert not kept(odds, -before, after).any()


def test_an_outline_leaves_no_crumbs():
    grid, frame = Grid.with_side(48, 48, 4), np.zeros((1, 48, 48), np.uint8)
    frame[0, 16:32, 16:32] = frame[0, 23, 33] = 150
    sizes = grid.shrink(frame)[0]
    odds = np.where(sizes > 75, SURE, -SURE).astype(np.float32)
    mask = draw(odds, sizes, 0, 0, grid, (frame, 0 * frame))
    assert mask[16:32, 16:32].all()
    assert not mask[23, 33]


def test_a_saturated_lamp_need_not_dim_with_the_light():
    empty, truth = floor(1), walk(20)
    background = empty * np.where(np.arange(20) < 12, 1, 0.6)[:, None, None, None]
    background[..., 2:20, 60:80] = np.where(np.arange(20) < 12, 255, 153)[:, None, None, None]
    clip = film(background, truth, colour=(10,))
    clip[..., 2:20, 60:80] = 255
    assert not masks_of(clip, background.astype(np.float32))[:, 2:20, 60:80].any()


def test_the_noise_follows_the_light():
    light = np.where(np.arange(20) < 10, 0.3, 1)[:, None, None, None]
    clip, background = film(floor(1), walk(20), noise=8) * np.float32(light), floor(1) * np.float32(light)
    level = detector_for(clip, background).levels[0]
    dark, bright = (level.statistics.noise_gain(level.residual(clip[j], background[j])) for j in (0, -1))
    assert bright / dark > 2


def test_frames_without_a_known_background_say_nothing_of_the_noise():
    clip = film(floor(1), walk(20), noise=6)
    background = still(floor(1), clip).copy()
    background[:8] = clip[:8]
    assert np.median(detector_for(clip, background).levels[0].statistics.deviations[0]) == pytest.approx(
        6, abs=0.7
    )


def test_a_subject_that_always_rests_is_not_taken_for_noise():
    truth = np.repeat(walk(1), 20, axis=0)
    clip = film(floor(), truth)
    assert (
        np.median(detector_for(clip, still(floor(), clip)).levels[0].statistics.deviations[0, 15:21, 6:9]) < 3
    )
    assert f_measure(masks_of(clip, still(floor(), clip)), truth) > 0.95


@pytest.mark.parametrize(("still_rows", "noise", "warns"), [(0, 2, True), (24, 2, False), (72, 25, False)])
def test_a_background_that_explains_almost_nothing_gets_a_warning(still_rows, noise, warns):
    waves = gaussian_filter(np.random.default_rng(0).normal(size=(12, 1, 72, 96)), (0, 0, 1, 3))
    waves[:, :, :still_rows] = 0
    clip = film(floor(1, texture=3) + 80 * waves, walk(12), noise=noise)
    assert bool(detector_for(clip, still(floor(1, texture=3), clip)).warnings) == warns
