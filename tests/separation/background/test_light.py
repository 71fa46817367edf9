"""Light that is no gain, on clips with a planted answer."""

import json

import numpy as np
import pytest
from scipy import ndimage

import bmdsep
from bmdsep.separation.background.light.subspace import RIDGE, fit_coefficients, plate_update
from tests.separation.background.clips import learnt
from tests.separation.planted import HEIGHT, WIDTH, error, f_measure, film, floor, walk

COUNT = 40
Y, X = np.mgrid[:HEIGHT, :WIDTH] / HEIGHT
LATE = (np.arange(COUNT) >= 25)[:, None, None, None]
FADE = np.clip(np.linspace(-1, 2, COUNT), 0, 1)[:, None, None, None]
PHASES = np.random.default_rng(0).random((COUNT, 1, 1, 1))
CHANGES = {
    "infrared": lambda x: np.where(LATE, 14 * np.sqrt(0.6 * x[:, :1] + 0.4 * x[:, 2:]) * (1 - Y / 4), x),
    "sun": lambda x: x * (1 + FADE * ((X + Y / 2) % 0.7 < 0.3) * np.array([0.5, 0.4, 0.3])[:, None, None]),
    "lamp": lambda x: x * (0.7 + 0.6 * LATE * np.exp(-((((X - 0.6) ** 2 + (Y - 0.5) ** 2) / 0.08) ** 2))),
    "stray light": lambda x: 0.6 * x + 70 * LATE,
    "fine flicker": lambda x: x * (1 + 0.2 * np.sin(2 * np.pi * (Y * HEIGHT / 3.3 + PHASES))),
    "focus": lambda x: np.stack(
        [ndimage.gaussian_filter(f, (0, s, s)) for f, s in zip(x, FADE.flat * np.array(2), strict=True)]
    ),
}


def changed(name, truth):
    """The frames and their true background, as users lay them out."""
    empty = np.broadcast_to(floor(), (COUNT, *floor().shape))
    frames = CHANGES[name](film(floor(), truth, colour=(60, 20, 20), noise=0).astype(float))
    frames += np.random.default_rng(1).normal(0, 1.5, frames.shape)
    frames = np.clip(frames, 0, 255).round().astype(np.uint8)
    return frames.transpose(0, 2, 3, 1), CHANGES[name](empty).transpose(0, 2, 3, 1)


@pytest.mark.parametrize("name", CHANGES)
def test_it_goes_into_the_background(name):
    frames, background = changed(name, truth := walk(COUNT))
    result = bmdsep.separate(frames)
    assert error(result.background, background) < 1.5
    assert f_measure(result.mask, truth) > (
        0.85 if name == "focus" else 0.88
    )  # A dark blur is like a shadow.
    assert not result.warnings


@pytest.mark.parametrize("name", CHANGES)
def test_alone_it_is_no_motion(name):
    result = bmdsep.separate(changed(name, np.zeros_like(walk(COUNT)))[0])
    assert (result.mask > 0).mean() < 5e-4 and not result.events  # A speck may show where the sun clips.


def test_a_subject_that_rests_through_most_of_one_light_gets_no_term():
    truth = walk(COUNT)
    truth[31:] = truth[0]
    frames, background = changed("infrared", truth)
    result = bmdsep.separate(frames)
    assert error(result.background[truth], background[truth]) < 4
    assert f_measure(result.mask, truth) > 0.88


def test_the_factors_hold_all_the_terms_of_the_background(cli):
    frames, _ = changed("lamp", walk(COUNT))
    np.save("a.npy", frames)
    report = cli.report("separate a.npy -o out --format npy --only background,factors")
    cli.report("reconstruct out/factors.npz --part background -o part.npy")
    np.testing.assert_allclose(np.load("part.npy"), np.load("out/background.npy"), atol=0.01)
    with np.load("out/factors.npz") as file:
        assert error(np.einsum("itkc,ijtc,tjkc->jikc", file["A"], file["B"], file["C"]), frames) < 3
        meta = json.loads(str(file["meta"]))
    assert meta["version"] == 2 and meta["segments"][0]["background"] == report["background_terms"] > 1


def test_a_steady_clip_has_one_term_and_an_older_format(cli):
    np.save("a.npy", film(floor(), walk(COUNT, rests=20)).transpose(0, 2, 3, 1))
    report = cli.report("separate a.npy -o out --only factors")
    assert (report["background_terms"], report["explained_fraction"], report["camera_movement"]) == (1, 1, 0)
    assert cli.report("info out/factors.npz")["version"] == 1


def test_a_clip_that_is_mostly_dark_takes_its_plate_from_the_lit_frames():
    frames = film(floor(), truth := walk(30)).transpose(0, 2, 3, 1).copy()
    frames[:24] = (0.02 * frames[:24] + np.random.default_rng(1).normal(4, 2, frames[:24].shape)).clip(0)
    result = bmdsep.separate(frames)
    assert f_measure(result.mask[24:], truth[24:]) > 0.8 and (result.mask[~truth] > 0).mean() < 0.005
    assert error(result.plate, floor().transpose(1, 2, 0)) < 2.5 and not result.warnings


def test_a_scene_that_changes_by_degrees_is_followed():
    count = 1600
    share = np.linspace(0, 1, count, dtype=np.float32)[:, None, None]
    scenes = (floor(1, seed=seed, height=36, width=48) for seed in (0, 1))
    background = (1 - share) * next(scenes) + share * next(scenes)
    frames = background + np.random.default_rng(0).normal(0, 1, background.shape)
    result = bmdsep.separate(frames.round().astype(np.uint8))
    assert error(result.background, background) < 1 and not result.mask.any()


@pytest.mark.parametrize("colour", [(0, 0, 0), (0, 135, 0), (255, 255, 255)])
def test_flat_frames_are_no_motion_and_teach_nothing(colour):
    frames = film(floor(), truth := walk(24)).transpose(0, 2, 3, 1).copy()
    frames[::2], truth[::2] = colour, False
    result = bmdsep.separate(frames)
    assert f_measure(result.mask, truth) > 0.93 and not result.mask[::2].any()
    assert error(result.plate, floor().transpose(1, 2, 0)) < 1 and not result.warnings


@pytest.mark.parametrize("method", ["robust", "median"])
def test_pixels_that_hold_nothing_are_no_motion(method):
    frames = film(floor(1), truth := walk(24))[:, 0].astype(np.float32)
    frames[:, :3] = frames[::3, :, -9:] = np.nan
    result = bmdsep.separate(frames, method=method)
    assert f_measure(result.mask, truth & ~np.isnan(frames)) > 0.93
    assert error(result.background[:, 3:], floor(1)[:, 3:]) < 1 and np.isfinite(result.background).all()


def test_a_clip_of_the_empty_scene_is_a_plate():
    frames, empty = (
        film(floor(1), truth := walk(12, rests=12)),
        film(floor(1), np.zeros_like(walk(9)), noise=6),
    )
    result = bmdsep.separate(frames[:, 0], plate=empty[:, 0])
    assert f_measure(result.mask, truth) > 0.93 and error(result.plate, floor(1)[0]) < 2.2


def test_the_updates_equal_least_squares():
    rng = np.random.default_rng(0)
    frames, plates, coefficients = (
        rng.normal(size=shape).astype(np.float32) for shape in ((9, 2, 7), (3, 2, 7), (9, 3))
    )
    weights = rng.random((9, 7), np.float32)
    for j, found in enumerate(fit_coefficients(frames, plates, weights)):
        roots = np.sqrt(weights[j])
        best = np.linalg.lstsq((plates * roots).reshape(3, -1).T, (frames[j] * roots).ravel())[0]
        np.testing.assert_allclose(found, best, atol=1e-3)
    for n, found in enumerate(plate_update(frames, coefficients, weights).transpose(2, 0, 1)):
        roots = np.sqrt(weights[:, n, None])
        design = np.vstack([coefficients * roots, coefficients * RIDGE**0.5])
        best = np.linalg.lstsq(design, np.vstack([frames[..., n] * roots, np.zeros((9, 2))]))[0]
        np.testing.assert_allclose(found, best, atol=1e-3)


def test_frames_under_infrared_get_noise_statistics_of_their_own():
    frames = film(floor() * np.float32([1.2, 1, 0.7])[:, None, None], walk(COUNT))
    frames[25:] = frames[25:, 1:2]
    model = learnt(frames[:8], "fixed")
    np.testing.assert_array_equal(model.estimate_of(frames).states, LATE.ravel())
