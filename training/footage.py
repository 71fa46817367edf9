"""The real footage: its folds, its labels, the backgrounds that bmdsep finds for it, and its subjects."""

import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

import bmdsep
from bmdsep.api.scanning import as_priors
from bmdsep.api.video import as_clip, in_memory
from bmdsep.pipeline.learning import learn
from bmdsep.pipeline.plan import Need, Plan
from bmdsep.pipeline.sampling import take_sample
from bmdsep.pipeline.splitting import with_background
from bmdsep.progress import Meter
from bmdsep.settings.separating import Separating
from bmdsep.settings.solving import Solving

from .drawing.textures import Array, Random

# Each clip is from a camera of its own. Its number says how often it is drawn: water, leaves and weather
# teach the most, and a few frames or doubtful labels the least.
FOLDS = (
    {
        "field/birds": 2,
        "field/snow": 1.5,
        "field/wind": 4,
        "field/zoom": 0.7,
        "cdnet/highway": 1.5,
        "sbi/Board": 0.7,
        "sbi/HallAndMonitor": 1,
        "sbi/Toscana": 0.3,
    },
    {
        "field/boats": 2,
        "field/empty_street": 1.2,
        "field/station": 1,
        "field/trees": 2.5,
        "cdnet/traffic": 1.5,
        "sbi/CaVignal": 0.7,
        "sbi/Foliage": 0.7,
        "sbi/HighwayI": 1.5,
    },
    {
        "field/freeway": 2,
        "field/overpass": 1.5,
        "field/sun_and_cloud": 1.2,
        "field/surfers": 1.2,
        "cdnet/canoe": 2,
        "sbi/IBMtest2": 1,
        "sbi/Snellen": 0.4,
    },
)
IDLE = {"field/trees": 200, "field/empty_street": 59}  # So many first frames have no labels and no subject.
SUBJECT, SHADOW, UNSCORED = 255, 50, 170  # CDnet's labels. Up to SHADOW is background.
CUTOUTS = 30  # Frames of each clip whose subjects are cut out...
LEAST_CUTOUT = 200  # ...if they have this many pixels.


class Footage(NamedTuple):
    frames: Array  # uint8 (frames, channels, height, width)
    background: Array
    labels: Array  # (frames, height, width)
    labelled: Array  # The indices of the frames that have labels.


def prepare(name: str, cache_folder: Path) -> None:
    """Decode a clip and find its background, unless the cache has them."""
    target, folder = cache_folder / name, Path(os.environ["BMDSEP_DATA"], name)
    if (target / "labelled.npy").exists():
        return
    frames = bmdsep.read_video(next(folder.glob("input*"))).frames
    labels = np.full(frames.shape[:3], UNSCORED, np.uint8)
    labels[: IDLE.get(name, 0)] = 0
    for source in (*folder.glob("masks.mkv"), *folder.glob("groundtruth")):
        some = bmdsep.read_video(source).frames
        index = np.s_[:] if len(some) == len(frames) else sorted(int(path.stem) for path in source.iterdir())
        labels[index] = some if some.ndim == 3 else some[..., 0]
    clip = as_clip(frames)
    plan = Plan.of(clip.about, Need.BACKGROUND, Separating(), Solving(), in_memory(1, None))
    sample = take_sample(clip.blocks(), clip.about, len(frames), Meter())
    scene = learn(sample, plan, as_priors(clip, None, None, None), Meter())
    runs = with_background(sample.blocks(), scene)
    background = np.concatenate([scene.pairs(x.frames, x.estimate, x.background).background for x in runs])
    labelled = np.flatnonzero([(image <= SHADOW).any() for image in labels])
    target.mkdir(parents=True, exist_ok=True)
    for part, array in Footage(sample.frames, background, labels, labelled)._asdict().items():
        np.save(target / f"{part}.npy", array)


@cache
def load(name: str, cache_folder: Path) -> Footage:
    return Footage(*(np.load(cache_folder / name / f"{part}.npy", mmap_mode="r") for part in Footage._fields))


@cache
def cutouts(fold: int, cache_folder: Path) -> list[Array]:
    """The subjects of a fold's clips, as squares of RGBA on whose lower edge they stand."""
    found, rng = [], Random(fold)
    for name in FOLDS[fold]:
        frames, _, labels, labelled = load(name, cache_folder)
        for j in rng.permutation(labelled)[:CUTOUTS]:
            regions, count = ndimage.label(labels[j] == SUBJECT)
            number = rng.integers(max(count, 1)) + 1
            if (regions == number).sum() < LEAST_CUTOUT:
                continue
            box = ndimage.find_objects(regions)[number - 1]
            opacity = regions[box] == number
            colours = np.broadcast_to(frames[j][:, *box], (3, *opacity.shape))
            pixels = np.dstack([*colours * opacity, np.uint8(255) * opacity])
            tall, wide = max(opacity.shape) - np.array(opacity.shape)
            found.append(np.pad(pixels, ((tall, 0), (wide // 2, wide - wide // 2), (0, 0))))
    return found
