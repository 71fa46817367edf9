"""Make the sample clips, with their true backgrounds and masks: python sample_videos/make.py"""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import color, data, draw, transform

from bmdsep.compute.arrays import Array
from bmdsep.io.ffmpeg import executable
from bmdsep.io.pixels import Pixels, to_planes
from bmdsep.io.write.registry import Layout, open_writer, write_image

HERE = Path(__file__).parent
FRAMES, HEIGHT, WIDTH = 100, 180, 256
NOISE = 2.5  # Gray levels.


@dataclass(frozen=True)
class Actor:
    picture: Array  # (height, width, 3)
    alpha: Array  # (height, width)
    corner: Callable[[float], tuple[float, float]]  # Top and left, for a time from 0 to 1.


def sized(image: Array, height: int, width: int) -> Array:
    picture = transform.resize(image.astype(float), (height, width), anti_aliasing=True)
    return picture if picture.ndim == 3 else color.gray2rgb(picture)


def horse(
    height: int,
    tint: tuple[float, ...],
    corner: Callable[[float], tuple[float, float]],
    *,
    left: bool = False,
) -> Actor:
    width = height * 400 // 328
    alpha = sized(~data.horse(), height, width)[:, :: -1 if left else 1, 0]
    return Actor(sized(data.chelsea()[150:, :200, 0], height, width) * tint, alpha, corner)


def ball(side: int, tint: tuple[float, ...], corner: Callable[[float], tuple[float, float]]) -> Actor:
    disk = np.zeros((8 * side, 8 * side))
    disk[draw.disk((4 * side, 4 * side), 4 * side)] = 1
    shading = np.linspace(1.15, 0.7, side)[:, None, None]
    return Actor(
        (120 + sized(data.gravel()[:90, :90], side, side) / 2) * shading * tint,
        sized(disk, side, side)[..., 0],
        corner,
    )


def yard() -> Array:
    wall = sized(np.rot90(data.brick())[:250], 80, WIDTH) * (1.35, 0.85, 0.65)
    lawn = (40 + 0.6 * sized(data.grass()[:260], 58, WIDTH)) * (0.7, 1.15, 0.5)
    path = (75 + 0.6 * sized(data.gravel()[:150], 42, WIDTH)) * (1.08, 1.02, 0.92)
    return np.concatenate([wall, lawn, path])


def light(time: float) -> Array:
    """A shadow drifts across, and then a lamp goes off."""
    x = np.linspace(0, 1, WIDTH)[:, None]
    return (1 - 0.35 * np.exp(-(((x - 4.5 * time + 0.9) / 0.25) ** 2))) * (1 if time < 0.78 else 0.6)


def film(name: str, scene: Array, actors: list[Actor], *, gray: bool = False, changing: bool = False) -> None:
    rng = np.random.default_rng(len(name))
    frames, masks = [], []
    for time in np.linspace(0, 1, FRAMES):
        frame, covered = scene.copy(), np.zeros((HEIGHT, WIDTH))
        for actor in actors:
            layer = np.zeros((HEIGHT, WIDTH, 4))
            layer[: len(actor.alpha), : actor.alpha.shape[1]] = np.dstack(
                [actor.picture * actor.alpha[..., None], actor.alpha]
            )
            layer = ndimage.shift(layer, (*actor.corner(time), 0), order=1, mode="grid-constant")
            frame = frame * (1 - layer[..., 3:]) + layer[..., :3]
            covered = np.maximum(covered, layer[..., 3])
        frames.append(frame * (light(time) if changing else 1) + rng.normal(0, NOISE, (HEIGHT, WIDTH, 1)))
        masks.append(255 * (covered > 0.5))
    channels = 1 if gray else 3
    write(f"{name}.mp4", to_planes(np.array(frames))[:, :channels])
    if gray:
        make_monochrome(name)
    write(f"{name}_masks.mkv", to_planes(np.array(masks)))
    (HERE / f"{name}_background.png").unlink(missing_ok=True)
    write_image(
        HERE / f"{name}_background.png", to_planes(scene[None])[0, :channels].astype(np.float32), Pixels()
    )


def write(name: str, planes: Array) -> None:
    path = HERE / name
    path.unlink(missing_ok=True)
    with open_writer(path, path.suffix[1:], Layout(planes.shape, Fraction(25), Pixels())) as writer:
        writer.write(planes.astype(np.float32))


def make_monochrome(name: str) -> None:
    """An mp4 for browsers always has colour planes. Monochrome HEVC has none."""
    options = "-pix_fmt gray -c:v libx265 -crf 14 -x265-params log-level=none"
    command = [executable(), "-y", "-v", "error", "-i", f"{name}.mp4", *options.split(), f"{name}.mkv"]
    subprocess.run(command, cwd=HERE, check=True)
    (HERE / f"{name}.mp4").unlink()


def main() -> None:
    def bounce(t: float) -> tuple[float, float]:
        return 150 - 85 * abs(np.sin(11 * t)), 250 - 265 * t

    film(
        "yard",
        yard(),
        [
            horse(46, (1.5, 1.55, 1.7), lambda t: (66 + np.sin(50 * t), 235 - 270 * t), left=True),
            horse(70, (0.42, 0.26, 0.2), lambda t: (98 + 1.5 * np.sin(40 * t), -40 + 285 * t)),
            ball(20, (0.2, 0.5, 1.25), bounce),
        ],
    )
    film(
        "field_gray",
        sized(data.camera()[80:440], HEIGHT, WIDTH),
        [
            horse(52, (1.75,) * 3, lambda t: (118 + np.sin(40 * t), -30 + 270 * t)),
            ball(18, (0.45,) * 3, lambda t: (20 + 70 * t, 250 - 130 * t)),
        ],
        gray=True,
    )
    film(
        "table_light",
        sized(data.coffee(), HEIGHT, WIDTH),
        [
            ball(30, (0.3, 1.1, 0.5), lambda t: (140 - 14 * t, -20 + 270 * t)),
            ball(22, (0.3, 0.6, 1.25), bounce),
        ],
        changing=True,
    )


if __name__ == "__main__":
    main()
