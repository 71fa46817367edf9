"""A view: the scene as the camera sees it from about one pose."""

from dataclasses import dataclass

import numpy as np

from ...compute.arrays import Array
from ..grid import evenly
from .camera.canvas import Canvas
from .camera.keyframes import Station
from .camera.poses import SAME, movement
from .camera.registration import Landmarks, Texture, texture_side
from .camera.warp import warp, within
from .light.defocus import BLURS
from .relighting import Lit, StaticScene
from .scene import MOST_FRAMES, fit_scene

SNAP = 0.1  # Pixels. A frame that lies this near the usual one is not resampled.
# Linear interpolation blurs by a variance of 1/6, once to the canvas and once back. The first blur has 2/3.
SHARPEN = 0.5


@dataclass(frozen=True)
class View:
    scene: StaticScene  # On the canvas.
    canvas: Canvas
    link: Array  # The pose of its usual frame against that of the first view of its shot.
    shot: int
    landmarks: Landmarks
    thumbnails: Array  # Of the frames that it was learnt from...
    poses: list[Array]  # ...and their poses against the canvas.

    def measure(self, frame: Array, pose: Array | None) -> Lit:
        """The light of a frame at `pose`, which is None for the canvas's own."""
        if pose is None:
            return self.scene.measure(frame)
        rows, columns = (
            (edges[:-1] + edges[1:] - 1) / 2
            for edges in (self.scene.grid.row_edges, self.scene.grid.column_edges)
        )
        lit = self.scene.measure(
            warp(frame, pose, self.canvas.size), within(pose, frame.shape[1:], rows, columns)
        )
        if self.scene.lens and not np.array_equal(pose, self.canvas.home):
            lit.shares[-len(BLURS)] -= SHARPEN
        return lit

    def settled(self, pose: Array) -> Array | None:
        """The pose, or the usual one if it is all but that, or None if that is the canvas's own."""
        canvas = self.canvas
        if movement(pose @ np.linalg.inv(canvas.home), canvas.frame) > SNAP:
            return pose
        return None if canvas.size == canvas.frame else canvas.home


def still_view(sample: Array, plate: Array | None, stride: float) -> View:
    size = sample.shape[2:]
    scene = fit_scene(sample, plate=plate, stride=stride)
    texture = Texture.of(scene.plate, texture_side(size))
    return View(scene, Canvas(size, size), SAME, 0, Landmarks(texture), texture.thumbnail()[None], [SAME])


def station_view(station: Station, sample: Array, plate: Array | None, stride: float) -> View:
    """With a known `plate`, that is the station's key frame and the whole canvas."""
    size, members = sample.shape[2:], sorted(station.poses)
    side = texture_side(size)
    usual = SAME if plate is not None else np.median(list(station.poses.values()), axis=0)
    chosen = np.array(members)[evenly(len(members), MOST_FRAMES)]
    poses = [station.poses[index] @ np.linalg.inv(usual) for index in chosen]
    poses = [pose if movement(pose, size) > SNAP else SAME for pose in poses]
    canvas = Canvas.around(poses, size) if plate is None else Canvas(size, size)
    resampled = np.mean([pose is not SAME for pose in poses])
    poses = [pose @ canvas.home for pose in poses]
    frames = canvas.steadied(sample, chosen, poses)
    scene = fit_scene(
        frames, plate=plate, stride=stride * len(members) / len(chosen), resampled=bool(resampled)
    )
    landmarks = Landmarks(Texture.of(scene.plate, side))
    thumbnails = np.stack([Texture.of(sample[index], side).thumbnail() for index in chosen])
    return View(scene, canvas, usual @ station.link, station.shot, landmarks, thumbnails, poses)
