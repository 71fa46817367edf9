"""Following the camera through a sample: its shots, their keyframes, and the pose of each frame."""

from dataclasses import dataclass, field

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import evenly
from .pose_search import FOUND, SURE, has_moved, locate
from .poses import IDENTITY, view_distance
from .registration import Match, Pyramid, Template

PROBES = 32  # Frames that tell whether the camera stands still.
LEAST_MOVED = 2  # Of those, the ones that must have moved.
EXACT, AT_REST = 0.985, 0.2  # A correlation that no shift leaves, and the share of the tiles that need it.
MOST_TRACKED = 256  # Frames.
MOST_KEYFRAMES = 12
LEAST_OVERLAP = 0.04  # The share of a frame that is as bright as the scene, if it shows the scene at all.
LEAST_SHOT = 5  # Frames, for another shot to be learnt after a cut.
ENOUGH_FRAMES = 48  # A keyframe with fewer shares those of its neighbours...
SHARED_REACH = 2.0  # ...up to this many times a view's reach.


@dataclass
class Keyframe:
    """A keyframe, and the frames near it."""

    template: Template
    link: Array  # Its pose against the first keyframe of its shot.
    shot: int
    poses: dict[int, Array] = field(default_factory=dict)  # By index in the sample.
    moved: int = 0  # How many of them have clearly moved.


def find_keyframes(sample: Array, *, moving: bool, known: Array | None = None) -> list[Keyframe]:
    """Those with most frames come first. None if the camera stands still and is not said to be `moving`.

    A `known` picture of the scene is the first keyframe.
    """
    if not moving and _stands_still(sample, known):
        return []
    anchor, first, _ = _probe(sample, known, flicker_free=False)
    odometry, tracked = _Odometry(first), evenly(len(sample), MOST_TRACKED)
    for leg in tracked[tracked >= anchor], tracked[tracked < anchor][::-1]:
        odometry.restart()
        for some in np.array_split(leg, len(leg) // PROBES + 1):
            for index, pyramid in zip(some, _pyramids(sample, some), strict=True):
                odometry.add(int(index), pyramid)
    keyframes = _without_false_shots(odometry.keyframes, moving)
    if known is None:
        keyframes.sort(key=lambda keyframe: -len(keyframe.poses))
    _share_frames(keyframes, sample)
    return keyframes


def _pyramids(sample: Array, index: Array, *, flicker_free: bool = False) -> list[Pyramid]:
    size = sample.shape[2:]
    return spread(lambda j, _: Pyramid.of(sample[index[j]], size, flicker_free=flicker_free), len(index))


def _probe(sample: Array, known: Array | None, *, flicker_free: bool) -> tuple[int, Template, list[Pyramid]]:
    """The index of the most typical frame, its template (or the `known` picture's), and the probes."""
    index = evenly(len(sample), PROBES)
    probes = _pyramids(sample, index, flicker_free=flicker_free)
    thumbnails = np.stack([probe.thumbnail() for probe in probes])
    typical = int(np.argmax(thumbnails @ thumbnails.mean(axis=0)))
    first = (
        probes[typical] if known is None else Pyramid.of(known, sample.shape[2:], flicker_free=flicker_free)
    )
    return int(index[typical]), Template(first), probes


def _stands_still(sample: Array, known: Array | None) -> bool:
    """Whether hardly any frames have moved, or show something else as steadily as a scene."""
    # Rolling bands would pass for a camera that nods.
    _, first, probes = _probe(sample, known, flicker_free=True)

    def differs(j: int, _: int) -> bool:
        frame = probes[j]
        at_rest = first.match(frame)
        if (at_rest.correlations > EXACT).sum() > AT_REST * at_rest.textured:
            return False  # Most steady clips end here, and need not compile the registration.
        match = first.align(frame, IDENTITY)
        if match.score < FOUND:
            match = first.align(frame, first.phase_correlate(frame, IDENTITY))
        if match.score >= FOUND:
            return has_moved(first, frame, match)
        return _is_elsewhere(first, frame) and Template(frame).align(probes[j - 1], IDENTITY).score >= SURE

    return _are_few(sum(spread(differs, len(probes))), len(probes))


def _are_few(moved: int, count: int) -> bool:
    return moved < min(LEAST_MOVED, max(1, count // 4))


def _is_elsewhere(template: Template, frame: Pyramid) -> bool:
    """Whether no part of the template shows in the frame, as some would behind a crowd."""
    return template.pyramid.overlap(frame) < LEAST_OVERLAP


class _Odometry:
    """Takes frames in order, each from the pose of the one before."""

    def __init__(self, first: Template) -> None:
        self.keyframes = [Keyframe(first, IDENTITY, 0)]
        self.restart()

    def restart(self) -> None:
        self._last = {0: IDENTITY}  # For each shot, the latest pose against its first keyframe.
        self._lost: tuple[int, Pyramid] | None = None

    def add(self, index: int, frame: Pyramid) -> None:
        found, lost, self._lost = self._find(frame), self._lost, None
        has_room = len(self.keyframes) < MOST_KEYFRAMES
        if found is None:
            if not all(_is_elsewhere(key.template, frame) for key in self.keyframes if key.link is IDENTITY):
                return
            if not (lost and has_room and (found := self._begin_shot(*lost, frame))):
                self._lost = index, frame
                return
        keyframe, match = found
        self._last[keyframe.shot] = link = match.pose @ keyframe.link
        keyframe.moved += has_moved(keyframe.template, frame, match)
        is_far = view_distance(match.pose, frame.size) > 1
        if is_far and match.score >= SURE and len(self.keyframes) < MOST_KEYFRAMES:
            self.keyframes.append(Keyframe(Template(frame), link, keyframe.shot, {index: IDENTITY}))
        else:
            keyframe.poses[index] = match.pose

    def _begin_shot(self, index: int, first: Pyramid, second: Pyramid) -> tuple[Keyframe, Match] | None:
        """Two frames in a row that show no known shot begin a new one, if they are alike."""
        shot = 1 + max(keyframe.shot for keyframe in self.keyframes)
        keyframe = Keyframe(Template(first), IDENTITY, shot, {index: IDENTITY})
        if (match := locate(keyframe.template, second, IDENTITY)).score < SURE:
            return None
        self.keyframes.append(keyframe)
        return keyframe, match

    def _find(self, frame: Pyramid) -> tuple[Keyframe, Match] | None:
        """The first shot that shows in the frame, and its nearest keyframe."""
        for shot in sorted({keyframe.shot for keyframe in self.keyframes}):
            last = self._last.get(shot, IDENTITY)
            guesses = [(key, last @ np.linalg.inv(key.link)) for key in self.keyframes if key.shot == shot]
            keyframe, guess = min(guesses, key=lambda pair: view_distance(pair[1], frame.size))
            if (match := locate(keyframe.template, frame, guess)).score >= FOUND:
                return keyframe, match
        return None


def _without_false_shots(keyframes: list[Keyframe], moving: bool) -> list[Keyframe]:
    """Without a subject that filled a steady camera's frame for a while, and passed for another shot."""
    kept: list[Keyframe] = []
    for shot in sorted({keyframe.shot for keyframe in keyframes}):
        own = [keyframe for keyframe in keyframes if keyframe.shot == shot and keyframe.poses]
        count = sum(len(keyframe.poses) for keyframe in own)
        is_still = _are_few(sum(keyframe.moved for keyframe in own), count)
        if shot == 0:
            moving |= not is_still
        if own and (shot == 0 or (count >= LEAST_SHOT and (moving or is_still))):
            if not moving:
                own[0].poses = dict.fromkeys([index for key in own for index in key.poses], IDENTITY)
            kept += own if moving else own[:1]
    return kept if moving or len(kept) > 1 else []


def _share_frames(keyframes: list[Keyframe], sample: Array) -> None:
    """Give a keyframe with too few frames for a clean plate the nearest ones of its neighbours too."""
    size, own = sample.shape[2:], [dict(keyframe.poses) for keyframe in keyframes]
    for keyframe in keyframes:
        back = np.linalg.inv(keyframe.link)
        near = [
            (view_distance(guess := pose @ other.link @ back, size), index, guess)
            for other, poses in zip(keyframes, own, strict=True)
            if other is not keyframe and other.shot == keyframe.shot
            for index, pose in poses.items()
        ]
        near = sorted((entry for entry in near if entry[0] < SHARED_REACH), key=lambda entry: entry[:2])
        for _, index, guess in near[: max(0, ENOUGH_FRAMES - len(keyframe.poses))]:
            match = keyframe.template.align(Pyramid.of(sample[index], size), guess)
            if match.score >= SURE:
                keyframe.poses[index] = match.pose
