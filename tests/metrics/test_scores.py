import csv

import imageio.v3 as iio
import numpy as np
import pytest
from scipy import ndimage
from skimage.metrics import peak_signal_noise_ratio

import bmdsep
from tests.support import clip, data


def test_every_value_of_sbis_own_scripts_is_matched(cli):
    rows = list(csv.DictReader(data("metrics/expected.csv").read_text().splitlines()))
    assert len(rows) == 6
    for row in rows:
        case = row.pop("case")
        report = cli.report("eval", data(f"metrics/{case}_estimate.png"), data(f"metrics/{case}_truth.png"))
        for name, value in row.items():
            assert report[name] == (pytest.approx(float(value), rel=1e-3) if value else None), (case, name)


@pytest.mark.parametrize("seed", range(4))
def test_gray_scores_against_scipy_and_skimage(seed):
    first, second = np.random.default_rng(seed).integers(0, 256, (2, 33, 41), np.uint8)
    wrong = np.abs(first.astype(int) - second) > 20
    scores = bmdsep.evaluate(first, second)
    assert scores.peps == wrong.mean()
    assert scores.pceps == ndimage.binary_erosion(wrong, border_value=1).mean()
    assert scores.psnr == pytest.approx(peak_signal_noise_ratio(first, second))


def test_colour_is_scored_as_studio_luma():
    black, white = np.zeros((8, 8, 3), np.uint8), np.full((8, 8, 3), 255, np.uint8)
    assert bmdsep.evaluate(black, white).age == 219
    assert bmdsep.evaluate(black[..., 0], white[..., 0]).age == 255
    mixed = bmdsep.evaluate(white, white[..., 0])
    assert mixed.age == 0 and "scored as gray" in mixed.warnings[0]


def test_equal_images_and_undefined_scores():
    image = clip(1, colour=True)[0]
    same = bmdsep.evaluate(image, image)
    assert (same.age, same.psnr, same["MS-SSIM"], same.cqm) == pytest.approx((0, 99, 1, 99))
    assert bmdsep.evaluate(image[:31], image[:31]).ms_ssim is None
    assert bmdsep.evaluate(image, 255 - image).ms_ssim is None


def test_clips_give_the_mean_over_frames():
    image = clip(1)[0] // 2
    frames = np.stack([image + 1, image + 2, image + 6])
    assert bmdsep.evaluate(frames, image).age == bmdsep.evaluate(image, frames).age == 3
    assert bmdsep.evaluate(frames, frames[::-1]).age == pytest.approx(10 / 3)


@pytest.mark.parametrize(
    "convert", [lambda x: x / 255, lambda x: x.astype(np.float32), lambda x: x * np.uint16(257), np.int64]
)
@pytest.mark.parametrize("dimming", [1, 8])
def test_the_same_picture_in_another_range_scores_as_equal(convert, dimming):
    image = clip(1)[0] // dimming
    assert bmdsep.evaluate(convert(image), image).age < 1e-3


def test_deep_images_share_one_range():
    dark = np.full((8, 8), 2040, np.uint16)
    assert bmdsep.evaluate(dark, dark + 16).age == pytest.approx(16 * 255 / 4095, rel=1e-3)


def test_masks_honour_cdnets_labels(cli):
    iio.imwrite("truth.png", np.array([[255, 255, 255, 0, 50, 85, 170, 0]], np.uint8))
    iio.imwrite("found.png", np.array([[255, 255, 0, 255, 255, 255, 255, 0]], np.uint8))
    report = cli.report("eval found.png truth.png --masks")
    assert (report["precision"], report["recall"], report["F"]) == pytest.approx((2 / 4, 2 / 3, 4 / 7))


def test_masks_are_pooled_and_may_be_boolean():
    truth = np.zeros((2, 5, 5), bool)
    truth[0, 0, 0] = truth[1, :3, :3] = True
    found = truth & [[[True]], [[False]]]
    assert bmdsep.evaluate(found, truth, masks=True).recall == 0.1
    assert bmdsep.evaluate(found.astype(int), truth, masks=True).recall == 0.1
    assert bmdsep.evaluate(found & False, truth & False, masks=True).f is None


@pytest.mark.parametrize(("unit", "outlier"), [(1 / 255, 1.3), (1.0, 400), (1, 256)])
def test_one_outlier_does_not_change_the_scale(unit, outlier):
    image = clip(1)[0]
    estimate = image.astype(int) * unit
    estimate[0, 0] = outlier
    assert bmdsep.evaluate(estimate, image).age < 0.2


def test_a_guessed_range_is_named_and_can_be_set(cli):
    iio.imwrite("a.png", image := clip(1)[0])
    iio.imwrite("b.png", image * np.uint16(3))
    report = cli.report("eval b.png a.png")
    assert report["AGE"] > 20 and "--white" in report["warnings"][0]
    assert cli.report("eval b.png a.png --white 765")["AGE"] < 1e-6
