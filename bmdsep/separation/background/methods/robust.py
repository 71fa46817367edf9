"""The robust method: clean plates, in the light of each frame and as its camera saw them."""

from typing import Any

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...contrast import Stretch
from ...grid import evenly
from ..blank_frames import is_blank, without_blanks
from ..camera.keyframes import MOST_TRACKED, survey
from ..camera.pose_search import FOUND, SURE, has_moved, locate
from ..camera.poses import SAME, movement, parts
from ..camera.registration import Match, Texture, can_track, texture_side
from ..diagnostics import findings
from ..light.texture import KEPT_SHARE, Agreement, relit
from ..model import BackgroundEstimate, BackgroundModel, TrainingSample
from ..relighting import Lit
from ..robust_estimate import Placed, RobustEstimate
from ..scene import fit_scene, flickers
from ..views import View, station_view, still_view

KEPT_IN_PLACE = 0.55  # With less of the texture kept, a steady camera's frame is checked for a knock.
LEAST_SHOWN = 0.12  # The share of a frame in which the scene must show.
WIDE_LIGHT = 0.15  # In steady light, the share of a frame that a flash must light to be taken for one.
AT_REST = 0.0, 0.0, 1.0, 0.0  # The shift, turn, zoom and movement of a camera in its usual pose.
GUESSES = 3  # Views that are tried for a frame.
GRAY = 0.15  # The share of the plate's colourfulness below which a frame is gray, as under infrared.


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
        placed = spread(lambda j, _: self._place(self._stretch.apply(frames[j])), len(frames))
        return RobustEstimate(placed, frames.shape[1:])

    def findings(self, log: Array | None, numbers: range) -> tuple[dict[str, Any], list[str]]:
        figures, notes = findings(
            log, numbers, max(images.shape[1] for images in self._images), self._size, self._advice
        )
        return figures, [*notes, *self._views[0].scene.notes]

    def _place(self, frame: Array) -> Placed:
        blank, view, pose = is_blank(frame), self._views[0], None
        if self._moves or len(self._views) > 1:
            view, match = self._locate(Texture.of(frame, texture_side(self._size)))
            pose = view.settled(match.pose) if self._moves else None
        lit = view.measure(frame, pose)
        agreement = Agreement.of(lit.cells, lit.expected, view.scene.noise, lit.seen)
        suspect = agreement.kept < KEPT_IN_PLACE and self._may_move and not (self._moves or blank)
        if suspect and (pose := self._knock(frame, view)) is not None:
            lit = view.measure(frame, pose)
            agreement = Agreement.of(lit.cells, lit.expected, view.scene.noise, lit.seen)
        return self._placed(view, pose, lit, Agreement(1, 1, 0, 1) if blank else agreement, blank)

    def _knock(self, frame: Array, view: View) -> Array | None:
        """The pose of a frame in which a camera has moved that the sample showed to be steady."""
        landmarks, texture = view.landmarks, Texture.of(frame, texture_side(self._size))
        if landmarks.judge(texture).score >= FOUND:
            return None
        match = landmarks.find(texture, landmarks.search(texture, SAME))
        return (
            match.pose if match.score >= SURE and has_moved(landmarks, texture, match, self._size) else None
        )

    def _locate(self, texture: Texture) -> tuple[View, Match]:
        """From the poses of the learnt frames that look most alike, so that no frame depends on another."""
        thumbnail, tried = texture.thumbnail(), []
        likeness = [view.thumbnails @ thumbnail for view in self._views]
        for n in np.argsort([-alike.max() for alike in likeness])[:GUESSES]:
            view = self._views[n]
            tried.append(
                (view, locate(view.landmarks, texture, view.poses[likeness[n].argmax()], self._size))
            )
            if tried[-1][1].score >= SURE:
                break
        view, match = max(tried, key=lambda pair: pair[1].score)
        return view, match if match.score >= FOUND / 2 else match._replace(pose=view.canvas.home)

    def _placed(self, view: View, pose: Array | None, lit: Lit, agreement: Agreement, blank: bool) -> Placed:
        scene = view.scene
        images = next(
            images for other, images in zip(self._views, self._images, strict=True) if other is view
        )
        camera = AT_REST
        if pose is not None or view is not self._views[0]:
            moved = (SAME if pose is None else pose) @ np.linalg.inv(view.canvas.home) @ view.link
            moved = moved @ self._origins[view.shot]
            camera = *parts(moved, self._size), movement(moved, self._size)
        light = float(lit.expected.mean()) / max(float(scene.plate_cells.mean()), 1e-6)
        relight = None
        flash = agreement.close < 1 - WIDE_LIGHT and agreement.relit > KEPT_SHARE
        if pose is None and (scene.mixer or flash):
            cells = relit(lit.cells, lit.expected, lit.unlit, scene.noise)
            if cells.mean() > (0 if scene.mixer else WIDE_LIGHT):
                relight = lit.cells, lit.expected, cells, scene.grid
        shown, explained = agreement.shown, agreement.shown > LEAST_SHOWN
        record = light, *camera, shown, explained, blank, view.shot
        is_gray = _colourfulness(lit.cells) < GRAY * _colourfulness(scene.plate_cells)
        terms = self._stretch.undo_terms(scene.terms([lit]), images)
        return Placed(terms, pose, pose is not None or scene.lens is not None, is_gray, relight, record)


def _colourfulness(cells: Array) -> float:
    some = cells[:, ::4, ::4]
    return float(np.abs(some - some[len(some) // 2]).sum() / (np.abs(some).sum() + 1e-6))


def learn(training: TrainingSample) -> BackgroundModel:
    stretch, plate = training.stretch, None
    index = without_blanks(training.sample)
    sample = training.sample
    if len(index) < len(sample) or stretch != Stretch():
        sample = stretch.apply(sample[index[evenly(len(index), MOST_TRACKED)]])
    stride = training.stride * len(index) / len(sample)
    if training.plate is not None:
        empty = stretch.apply(training.plate)
        plate = empty[0] if len(empty) == 1 else fit_scene(empty).plate
    camera = training.camera
    stations = [] if camera == "fixed" else survey(sample, moving=camera == "moving", known=plate)
    if stations and camera == "auto" and flickers(sample):  # Bands that roll pass for a camera that nods.
        stations = []
    views = [station_view(s, sample, None if n else plate, stride) for n, s in enumerate(stations)]
    moves = any(pose is not SAME for station in stations for pose in station.poses.values())
    views = views or [still_view(sample, plate, stride)]
    advice = ". If the camera moves, leave out --camera fixed" * (camera == "fixed")
    advice += ". Check that --plate shows this scene" * (plate is not None)
    may_move = camera != "fixed" and can_track(sample.shape[2:]) and not views[0].scene.bands
    return Robust(views, stretch, moves=moves, may_move=may_move, advice=advice)
