"""Changes of light and camera, laid over a labelled sequence and over its true background."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from footage import Array, Footage, to_bytes

# A frame in another light. It is frame j of p, and y and x run from 0 to 1.
Light = Callable[[Array, int, int, Array, Array], Any]
Move = Callable[[int, int], tuple[float, float, float]]  # Pixels across and down, and degrees, at j of p.
MARGIN = 18  # Pixels that are cropped, so that no edge shows when the camera moves.


def infrared(frame: Array, j: int, p: int, y: Array, x: Array) -> Array:
    if j < 0.62 * p:
        return frame
    gray = 235 * ((frame @ np.array([0.7, 0.2, 0.1], np.float32))[..., None] / 255) ** 0.7
    return np.repeat(gray * (1 - 1.1 * ((x - 0.5) ** 2 + (y - 0.5) ** 2)), 3, axis=2)


def sun_patches(frame: Array, j: int, p: int, y: Array, x: Array) -> Array:
    patches = (np.sin(2 * np.pi * (2.3 * x + 1.1 * y)) > 0.35) & (np.sin(2 * np.pi * (0.9 * y + 0.1)) > -0.5)
    return frame * (1 + np.clip(4 * (j / p - 0.35), 0, 1) * patches * np.array([0.9, 0.8, 0.55], np.float32))


def focus(frame: Array, j: int, p: int, y: Array, x: Array) -> Array:
    return cv2.GaussianBlur(frame, (0, 0), 0.1 + 2.5 * max(np.sin(9 * j / p), 0) ** 2)


def gain(of: Callable[..., Any]) -> Light:
    return lambda frame, j, p, y, x: frame * of(j, p, y, x)


def bell(distance: Array, width: float) -> Array:
    return np.exp(-((distance / width) ** 2))


RELIT = {
    "switch": gain(lambda j, p, y, x: 1 if j < 0.55 * p else 0.55),
    "bands": gain(lambda j, p, y, x: 0.85 + 0.15 * np.sin(2 * np.pi * (2.5 * y + 0.137 * j))),
    "cloud": gain(lambda j, p, y, x: 1 - 0.4 * bell(x - 1.6 * j / p + 0.3, 0.3)),
}
CHANGING_LIGHTS: dict[str, Light] = {"infrared": infrared, "sun patches": sun_patches}
HARDER_LIGHTS: dict[str, Light] = {
    "a quarter of the light": gain(lambda j, p, y, x: 1 if j < 0.4 * p else 0.25),
    "exposure that clips": gain(lambda j, p, y, x: 1 + 0.4 * np.sin(7 * j / p)),
    "colour cast": gain(lambda j, p, y, x: 1 if j < 0.5 * p else np.array([1, 0.75, 0.5])),
    "thirty bands": gain(lambda j, p, y, x: 0.85 + 0.15 * np.sin(2 * np.pi * (30 * y + 0.31 * j))),
    "half the room dims": gain(lambda j, p, y, x: np.where((j > 0.6 * p) & (x > 0.55), 0.6, 1)),
    "diagonal cloud": gain(lambda j, p, y, x: 1 - 0.4 * bell((x + y) / 2 - 1.6 * j / p + 0.3, 0.3)),
    "round lamp": gain(lambda j, p, y, x: 1 + 0.7 * (j > p / 2) * bell(np.hypot(x - 0.4, y - 0.5), 0.22)),
    "stray light": lambda frame, j, p, y, x: frame + 35 * (0.4 * p < j < 0.7 * p),
    "focus that hunts": focus,
}
MOVES: dict[str, Move] = {
    "shake": lambda j, p: tuple(np.random.default_rng(j).normal(0, (2, 2, 0.25))),
    "bump": lambda j, p: (9, -5, 1) if j > 0.45 * p else (0, 0, 0),
    "hand-held": lambda j, p: (9 * np.sin(j / 13), 7 * np.sin(j / 17 + 1), 1.5 * np.sin(j / 23 + 2)),
}
LIGHTS = RELIT | CHANGING_LIGHTS | HARDER_LIGHTS


def changed(footage: Footage, name: str) -> Footage:
    """The footage under the light or move of this name. Its `plate` is then the background of each frame."""
    frames, labels, plate = footage
    truth = np.broadcast_to(plate, frames.shape)
    if name in LIGHTS:
        return Footage(_relit(frames, LIGHTS[name]), labels, _relit(truth, LIGHTS[name]))
    kinds = cv2.INTER_LINEAR, cv2.INTER_NEAREST, cv2.INTER_LINEAR
    return Footage(*map(_moved, (frames, labels, truth), [MOVES[name]] * 3, kinds))


def _relit(frames: Array, light: Light) -> Array:
    count, height, width, _ = frames.shape
    y, x = (np.linspace(0, 1, size, dtype=np.float32) for size in (height, width))
    where = y[:, None, None], x[:, None]
    return np.stack([to_bytes(light(np.float32(frame), j, count, *where)) for j, frame in enumerate(frames)])


def _moved(frames: Array, move: Move, interpolation: int) -> Array:
    count, height, width = frames.shape[:3]

    def one(j: int) -> Array:
        across, down, turn = move(j, count)
        matrix = cv2.getRotationMatrix2D((width / 2, height / 2), float(turn), 1)
        matrix[:, 2] += across - MARGIN, down - MARGIN
        size = width - 2 * MARGIN, height - 2 * MARGIN
        return cv2.warpAffine(frames[j], matrix, size, flags=interpolation, borderMode=cv2.BORDER_REPLICATE)

    return np.stack([one(j) for j in range(count)])
