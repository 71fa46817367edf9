"""The robust method: clean plates, in the light of each frame and as its camera saw them."""

from typing import Any

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...contrast_stretch import Stretch
from ...grid import evenly
from ..blank_frames import is_blank, without_blanks
from ..camera.keyframes import MOST_TRACKED, find_keyframes
from ..camera.pose_search import SURE, has_moved, locate
from ..camera.poses import IDENTITY, movement, shift_turn_zoom
from ..camera.registration import Pyramid, can_register
from ..diagnostics import diagnose
from ..light.texture import Agreement, relit_cells
from ..model import BackgroundEstimate, BackgroundModel, TrainingSample
from ..relighting import FrameLight
from ..robust_estimate import FrameBackground, RobustEstimate
from ..scene_learning import fit_scene
from ..views import View, fixed_view, keyframe_view

IN_PLACE = 0.55  # With less of the texture kept, a steady camera's frame is checked for a bump.
LEAST_VISIBLE = 0.12  # The share of a frame in which the background must be visible.
AT_REST = 0.0, 0.0, 1.0, 0.0  # The shift, turn, zoom and movement of a camera in its median pose.
GRAY = 0.15  # The share of the plate's colourfulness below which a frame is gray, as under infrared.


def learn(training: TrainingSample) -> BackgroundModel:
    sample, stretch, camera, plate = training.sample, training.stretch, training.camera, None
    index = without_blanks(sample)
    if len(index) < len(sample) or stretch != Stretch():
        sample = stretch.apply(sample[index[evenly(len(index), MOST_TRACKED)]])
    stride = training.stride * len(index) / len(sample)
    if training.plate is not None:
        empty = stretch.apply(training.plate)
        plate = empty[0] if len(empty) == 1 else fit_scene(empty).plate
    may_move = camera != "fixed" and can_register(sample.shape[2:])
    keyframes = find_keyframes(sample, moving=camera == "moving", known=plate) if may_move else []
    views = [keyframe_view(key, sample, None if n else plate, stride) for n, key in enumerate(keyframes)]
    moves = any(pose is not IDENTITY for key in keyframes for pose in key.poses.values())
    advice = ". If the camera moves, leave out --camera fixed" * (camera == "fixed")
    advice += ". Check that --plate shows this scene" * (plate is not None)
    views = views or [fixed_view(sample, plate, stride)]
    return Robust(views, stretch, moves=moves, may_move=may_move, advice=advice)


class Robust(BackgroundModel):
    def __init__(
        self, views: list[View], stretch: Stretch, *, moves: bool, may_move: bool, advice: str
    ) -> None:
        self._advice = advice
        self._views, self._stretch, self._moves, self._may_move = views, stretch, moves, may_move
        self._images = [stretch.undo_images(view.scene.images) for view in views]
        self.plate = np.ascontiguousarray(stretch.undo(views[0].canvas.crop(views[0].scene.plate)))
        self._size = self.plate.shape[1:]
        self._origins = {view.shot: np.linalg.inv(view.link) for view in reversed(views)}

    def estimate_of(self, frames: Array) -> BackgroundEstimate:
        backgrounds = spread(lambda j, _: self._background_of(self._stretch.apply(frames[j])), len(frames))
        return RobustEstimate(backgrounds, frames.shape[1:])

    def findings(self, log: Array | None, numbers: range) -> tuple[dict[str, Any], list[str]]:
        figures, warnings = ({}, []) if log is None else diagnose(log, numbers, self._size, self._advice)
        terms = max(images.shape[1] for images in self._images)
        return {"background_terms": terms, **figures}, [*warnings, *self._views[0].scene.warnings]

    def _background_of(self, frame: Array) -> FrameBackground:
        blank, (n, pose) = is_blank(frame), self._locate(frame)
        view, scene = self._views[n], self._views[n].scene
        light = view.fit_light(frame, pose)
        agreement = Agreement.of(light.cells, light.expected, scene.noise)
        suspect = agreement.kept < IN_PLACE and self._may_move and not (self._moves or blank)
        if suspect and (pose := self._bumped_pose(frame, view)) is not None:
            light = view.fit_light(frame, pose)
            agreement = Agreement.of(light.cells, light.expected, scene.noise)
        residual_light = None
        if pose is None and scene.subspace:  # Where one plate is too few, ten may be so too.
            relit = relit_cells(light.cells, light.expected, light.before_gains, scene.noise)
            residual_light = (light.cells, light.expected, relit, scene.grid) if relit.any() else None
        terms = self._stretch.undo_terms(scene.terms([light]), self._images[n])
        is_gray = _colourfulness(light.cells) < GRAY * _colourfulness(scene.plate_cells)
        record = self._record(view, pose, light, 1 if blank else agreement.visible, blank)
        return FrameBackground(terms, pose, is_gray, residual_light, record)

    def _locate(self, frame: Array) -> tuple[int, Array | None]:
        """A frame's view and pose, from the learnt frame that looks most alike, not from its neighbours."""
        if not self._moves and len(self._views) == 1:
            return 0, None
        pyramid = Pyramid.of(frame, self._size)
        similarities = [view.thumbnails @ pyramid.thumbnail() for view in self._views]
        n = int(np.argmax([values.max() for values in similarities]))
        if not self._moves:
            return n, None
        view = self._views[n]
        return n, view.snapped(locate(view.template, pyramid, view.poses[similarities[n].argmax()]).pose)

    def _bumped_pose(self, frame: Array, view: View) -> Array | None:
        """The pose of a frame in which a camera has moved that the sample showed to be steady."""
        template, pyramid = view.template, Pyramid.of(frame, self._size)
        match = template.align(pyramid, template.phase_correlate(pyramid, IDENTITY))
        return match.pose if match.score >= SURE and has_moved(template, pyramid, match) else None

    def _record(
        self, view: View, pose: Array | None, light: FrameLight, visible: float, blank: bool
    ) -> tuple[float, ...]:
        """A row of `diagnostics.LOG`."""
        camera = AT_REST
        if pose is not None or view is not self._views[0]:
            moved = (IDENTITY if pose is None else pose) @ np.linalg.inv(view.canvas.home) @ view.link
            moved = moved @ self._origins[view.shot]
            camera = *shift_turn_zoom(moved, self._size), movement(moved, self._size)
        brightness = float(light.expected.mean()) / max(float(view.scene.plate_cells.mean()), 1e-6)
        return brightness, *camera, visible, visible > LEAST_VISIBLE, blank, view.shot


def _colourfulness(cells: Array) -> float:
    some = cells[:, ::4, ::4]
    return float(np.abs(some - some[len(some) // 2]).sum() / (np.abs(some).sum() + 1e-6))
