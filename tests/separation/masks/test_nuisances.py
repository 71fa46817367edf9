"""What moves and is no subject, and what is small or faint and is one."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

from tests.separation.planted import f_measure, floor, masks_of

COUNT, HEIGHT, WIDTH = 40, 240, 320
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)


def night():
    return np.repeat(floor(1, texture=12, height=HEIGHT, width=WIDTH) - 60, COUNT, axis=0)


def detect(frames, background, noise=2.5, **options):
    noisy = frames + noise * np.random.default_rng(0).standard_normal(frames.shape, np.float32)
    clip, plate = (np.rint(x).clip(0, 255).astype(np.uint8)[:, None] for x in (noisy, background))
    return masks_of(clip, np.broadcast_to(plate, clip.shape), **options) > 0


def lines(segments, width):
    picture = Image.new("L", (WIDTH, HEIGHT))
    for segment in segments:
        ImageDraw.Draw(picture).line(segment, 110, width)
    return ndimage.gaussian_filter(np.asarray(picture, np.float32), 1.5)


def rain(frames):
    for j, frame in enumerate(frames):
        drops = np.random.default_rng(j).uniform((0, -30, 20), (WIDTH, HEIGHT, 80), (6, 3))
        frame += lines([(x, y, x + 0.3 * long, y + long) for x, y, long in drops], 3)


def web(frames):
    for j, frame in enumerate(frames):
        swing = 10 * np.sin(j / 2.5) * (j % 20 > 8)
        frame += lines([(120, 0, 60 + swing, 65 + swing, 0, 130), (0, 30, 100, 15 + swing, 200, 0)], 4)


def drop(frames):
    where = np.exp(-((((Y - 70) ** 2 + (X - 200) ** 2) / 24**2) ** 2))
    bent = [Y - 2 * where * (Y - 70), X - 2 * where * (X - 200)]
    frames[26:] = ndimage.map_coordinates(frames[0], bent, order=1) + 20 * where


def clock(frames):
    for j, frame in enumerate(frames):
        picture = Image.fromarray(frame)
        ImageDraw.Draw(picture).text((150, 8), f"2024-05-17 21:14:{10 + j // 3}", 240, font_size=15)
        frame[:] = picture


@pytest.mark.parametrize("nuisance", [rain, web, drop, clock])
def test_a_nuisance_gets_little_mask_and_a_walker_beside_it_is_found(nuisance):
    frames, truth = night(), np.zeros((COUNT, HEIGHT, WIDTH), bool)
    nuisance(frames)
    background = np.median(frames, axis=0, keepdims=True)
    changed = np.abs(frames - background) > 15
    for j in range(8, 22):
        truth[j, 150:210, 12 * j : 12 * j + 22] = True
    masks = detect(np.where(truth, 140 + 25 * np.sin(Y / 3) * np.cos(X / 4), frames), background)
    assert masks[changed & ~truth].mean() < 0.2
    assert masks[truth].mean() > 0.9


@pytest.mark.parametrize(("size", "contrast"), [((12, 5), 22), ((2, 2), 120)])
def test_a_small_subject_that_no_sampled_frame_showed_is_found_after_a_large_one(size, contrast):
    frames, truth = night(), np.zeros((COUNT, HEIGHT, WIDTH), bool)
    for j in range(20):
        frames[j, 90:230, 8 * j : 8 * j + 150] = 210
    for j in range(30, 40):
        truth[j, 30 : 30 + size[0], 3 * j : 3 * j + size[1]] = True
    masks = detect(frames + contrast * truth, night()[:1], sample=slice(30))
    assert (masks & truth)[30:].any(axis=(1, 2)).mean() >= 0.6
    assert f_measure(masks[30:], truth[30:]) > 0.4
