"""Generated clips whose background and masks are known."""

import numpy as np
from scipy.ndimage import gaussian_filter

from bmdsep.separation.background.scene_learning import fit_scene
from bmdsep.separation.masks import FramePairs, learn_detector

HEIGHT, WIDTH = 72, 96
RED = (200, 40, 40)


def floor(channels=3, *, texture=20, seed=0, height=HEIGHT, width=WIDTH):
    """An empty scene, float32 (channels, height, width)."""
    rng = np.random.default_rng(seed)
    grain = gaussian_filter(rng.normal(size=(height, width)), 1.5)
    tint = gaussian_filter(rng.normal(size=(channels, height, width)), (0, 8, 8))
    return (130 + texture * (grain / grain.std() + 0.3 * tint / tint.std())).astype(np.float32)


def walk(count, *, rests=0, size=(20, 14), top=26, width=WIDTH):
    """Masks of a box that stays at the left for `rests` frames, then crosses to the right."""
    masks = np.zeros((count, HEIGHT, width), bool)
    lefts = np.r_[np.full(rests, 8), np.linspace(8, width - size[1] - 2, count - rests)].astype(int)
    for mask, left in zip(masks, lefts, strict=True):
        mask[top : top + size[0], left : left + size[1]] = True
    return masks


def film(plate, masks, *, colour=RED, light=1.0, noise=2.0, seed=1):
    """The uint8 clip of a plain subject in front of `plate`."""
    subject = np.float32(colour[-len(plate) :])[:, None, None]
    clip = np.where(masks[:, None], subject, plate) * light
    clip = clip + np.random.default_rng(seed).normal(0, noise, clip.shape)
    return np.clip(np.rint(clip), 0, 255).astype(np.uint8)


def lighting(name, count):
    """A gain that broadcasts to a clip. It is 1, or its mean, in most frames."""
    j = np.arange(count)[:, None, None, None]
    y, x = np.linspace(0, 1, HEIGHT)[:, None], np.linspace(0, 1, WIDTH)
    return {
        "switch": np.where(j < 0.6 * count, 1, 0.4),
        "exposure": 1 + 0.3 * np.sin(2 * np.pi * j / count),
        "flicker": 1 + 0.15 * np.sin(2 * np.pi * (3 * y + 0.29 * j)),
        "cloud": 1 - 0.45 * np.exp(-(((x - 2 * j / count + 0.5) / 0.25) ** 2)),
        "cast": np.where(j < 0.6 * count, 1, np.array([1.1, 0.8, 0.55])[:, None, None]),
    }[name]


def detector_for(clip, background, **options):
    states = np.zeros(len(clip), int)
    return learn_detector(
        lambda some: FramePairs(clip[some], background[some], states[some]), len(clip), **options
    )


def masks_of(clip, background, *, block=None, sample=slice(None), **options):
    """The masks of a clip that is given `block` frames at a time, to a detector that knows its `sample`."""
    runs = [slice(start, start + (block or len(clip))) for start in range(0, len(clip), block or len(clip))]
    stream = (FramePairs(clip[run], background[run], np.zeros(len(clip[run]), int)) for run in runs)
    detector = detector_for(clip[sample], background[sample], **options)
    return np.concatenate(list(detector.follow(stream)))


def split(clip, *, plate=None, **options):
    """The plate, the background clip and the masks."""
    scene = fit_scene(clip, plate=plate)
    terms = scene.background(clip)
    background = terms.render(clip.dtype)
    return scene.plate, background, masks_of(clip, background, **options)


def error(estimate, truth):
    return np.abs(estimate.astype(np.float32) - truth).mean()


def f_measure(masks, truth):
    return 2 * ((masks > 0) & truth).sum() / ((masks > 0).sum() + truth.sum())


def rain(clip, *, seed=2):
    """The clip with bright specks and thin streaks, different in every frame."""
    rng = np.random.default_rng(seed)
    wet = clip.copy()
    for frame in wet:
        for top, left in rng.integers(0, (HEIGHT, WIDTH), (12, 2)):
            tall, wide = (8, 1) if left % 2 else (2, 2)
            frame[:, top : top + tall, left : left + wide] = 235
    return wet
