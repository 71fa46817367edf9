"""A view: the scene as the camera sees it from near one keyframe."""

from dataclasses import dataclass

import numpy as np

from ...compute.arrays import Array
from ..grid import evenly
from .camera.canvas import Canvas
from .camera.keyframes import Keyframe
from .camera.poses import IDENTITY, Size, movement
from .camera.registration import Pyramid, Template
from .camera.warp import warp
from .light.defocus import BLURS
from .relighting import FrameLight, StaticScene
from .scene_learning import MOST_FRAMES, fit_scene

SNAP = 0.1  # Pixels. A frame that lies this near the median pose is not resampled.
# Linear interpolation blurs by a variance of 1/6, once to the canvas and once back. The first blur has 2/3.
SHARPEN = 0.5


@dataclass(frozen=True)
class View:
    scene: StaticScene  # On the canvas.
    canvas: Canvas
    link: Array  # Its median pose, against the first keyframe of its shot.
    shot: int
    template: Template  # Of the plate.
    thumbnails: Array  # Of the frames that it was learnt from...
    poses: list[Array]  # ...and their poses against the canvas.

    def fit_light(self, frame: Array, pose: Array | None) -> FrameLight:
        """The light of a frame at `pose`, which is None for the canvas's own."""
        if pose is None:
            return self.scene.fit_light(frame)
        light = self.scene.fit_light(warp(frame, pose, self.canvas.size))
        if self.scene.defocus and not np.array_equal(pose, self.canvas.home):
            light.coefficients[-len(BLURS)] -= SHARPEN
        return light

    def snapped(self, pose: Array) -> Array | None:
        """The pose, or the median one if it is all but that, or None if that is the canvas's own."""
        canvas = self.canvas
        if _needs_resampling(pose @ np.linalg.inv(canvas.home), canvas.frame):
            return pose
        return None if canvas.size == canvas.frame else canvas.home


def fixed_view(sample: Array, plate: Array | None, stride: float) -> View:
    """The only view of a camera that stands still."""
    size = sample.shape[2:]
    scene = fit_scene(sample, plate=plate, stride=stride)
    pyramid = Pyramid.of(scene.plate, size)
    return View(
        scene, Canvas(size, size), IDENTITY, 0, Template(pyramid), pyramid.thumbnail()[None], [IDENTITY]
    )


def keyframe_view(keyframe: Keyframe, sample: Array, plate: Array | None, stride: float) -> View:
    """With a known `plate`, that is the keyframe and the whole canvas."""
    size, members = sample.shape[2:], sorted(keyframe.poses)
    median = IDENTITY if plate is not None else np.median(list(keyframe.poses.values()), axis=0)
    chosen = np.array(members)[evenly(len(members), MOST_FRAMES)]
    poses = [keyframe.poses[index] @ np.linalg.inv(median) for index in chosen]
    poses = [pose if _needs_resampling(pose, size) else IDENTITY for pose in poses]
    canvas = Canvas.around(poses, size) if plate is None else Canvas(size, size)
    resampled = any(pose is not IDENTITY for pose in poses)
    poses = [pose @ canvas.home for pose in poses]
    frames = canvas.stabilised(sample, chosen, poses)
    scene = fit_scene(frames, plate=plate, stride=stride * len(members) / len(chosen), resampled=resampled)
    template = Template(Pyramid.of(scene.plate, size))
    thumbnails = np.stack([Pyramid.of(sample[index], size).thumbnail() for index in chosen])
    return View(scene, canvas, median @ keyframe.link, keyframe.shot, template, thumbnails, poses)


def _needs_resampling(pose: Array, size: Size) -> bool:
    return movement(pose, size) > SNAP
