"""Following the camera through a sample, and sharing its frames among a few views."""

from dataclasses import dataclass, field

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import evenly
from .pose_search import FOUND, SURE, has_moved, locate
from .poses import SAME, Size, remoteness
from .registration import Landmarks, Match, Texture, can_track, texture_side

PROBES = 32  # Frames that tell whether the camera stands still.
WITNESSES = 2  # Of those, the ones that must have moved.
EXACT, AT_REST = 0.985, 0.2  # A correlation that no shift leaves, and the share of the tiles that need it.
MOST_TRACKED = 256
MOST_VIEWS = 12
TRACE = 0.04  # The share of a frame that is as bright as the scene, if it shows the scene at all.
LEAST_SHOT = 5  # Frames, for another shot to be learnt after a cut.
ENOUGH_FRAMES = 48  # A view with fewer borrows from its neighbours...
BORROWED = 2.0  # ...up to this many times its reach.


@dataclass
class Station:
    """A key frame, and the frames near it."""

    landmarks: Landmarks
    link: Array  # The key frame's pose against the first one of its shot.
    shot: int
    poses: dict[int, Array] = field(default_factory=dict)  # By index in the sample.
    moved: int = 0  # How many of them have clearly moved.


def survey(sample: Array, *, moving: bool, known: Array | None = None) -> list[Station]:
    """The stations of a camera, the busiest first, or none if it stands still and is not said to be `moving`.

    A `known` picture of the scene is the first key frame.
    """
    size, side = sample.shape[2:], texture_side(sample.shape[2:])
    if not can_track(size):
        return []
    probes = evenly(len(sample), PROBES)
    textures = _textures(sample, probes, side)
    thumbnails = np.stack([texture.thumbnail() for texture in textures])
    anchor = int(np.argmax(thumbnails @ thumbnails.mean(axis=0)))
    first = Landmarks(textures[anchor] if known is None else Texture.of(known, side))
    if not moving and not _is_suspect(first, textures, size):
        return []
    tracker, tracked = _Tracker(first, size), evenly(len(sample), MOST_TRACKED)
    for leg in tracked[tracked >= probes[anchor]], tracked[tracked < probes[anchor]][::-1]:
        tracker.restart()
        for some in np.array_split(leg, len(leg) // PROBES + 1):
            for index, texture in zip(some, _textures(sample, some, side), strict=True):
                tracker.add(int(index), texture)
    stations = _believed(tracker.stations, moving)
    if known is None:
        stations.sort(key=lambda station: -len(station.poses))
    _borrow(stations, sample, side)
    return stations


def _textures(sample: Array, index: Array, side: int) -> list[Texture]:
    return spread(lambda j, _: Texture.of(sample[index[j]], side), len(index))


def _is_suspect(first: Landmarks, textures: list[Texture], size: Size) -> bool:
    """Whether some frames have moved, or show something else as steadily as a scene."""

    def doubtful(j: int, _: int) -> bool:
        texture = textures[j]
        at_rest = first.judge(texture)
        if (at_rest.likeness > EXACT).sum() > AT_REST * np.isfinite(at_rest.likeness).sum():
            return False
        match = first.find(texture, SAME, near=at_rest.score >= SURE)
        if match.score < FOUND:
            match = first.find(texture, first.search(texture, SAME))
        if match.score >= FOUND:
            return has_moved(first, texture, match, size)
        return _is_elsewhere(first, texture) and Landmarks(texture).find(textures[j - 1], SAME).score >= SURE

    return sum(spread(doubtful, len(textures))) >= min(WITNESSES, max(1, len(textures) // 4))


def _is_elsewhere(landmarks: Landmarks, texture: Texture) -> bool:
    """Whether no part of the picture shows in the frame, as some would behind a crowd."""
    return landmarks.texture.overlap(texture) < TRACE and landmarks.judge(texture).score < FOUND / 2


class _Tracker:
    """Takes frames in order, each from the pose of the one before."""

    def __init__(self, first: Landmarks, size: Size) -> None:
        self.stations, self._size = [Station(first, SAME, 0)], size
        self.restart()

    def restart(self) -> None:
        self._last = {0: SAME}  # For each shot, the latest pose against its first key frame.
        self._lost: tuple[int, Texture] | None = None

    def add(self, index: int, texture: Texture) -> None:
        found, lost, self._lost = self._find(texture), self._lost, None
        if found is None and not all(
            _is_elsewhere(s.landmarks, texture) for s in self.stations if s.link is SAME
        ):
            return
        if found is None and lost and len(self.stations) < MOST_VIEWS:  # Two frames alike begin a shot.
            shot = 1 + max(station.shot for station in self.stations)
            station = Station(Landmarks(lost[1]), SAME, shot, {lost[0]: SAME})
            match = locate(station.landmarks, texture, SAME, self._size)
            if match.score >= SURE:
                self.stations.append(station)
                found = station, match
        if found is None:
            self._lost = index, texture
            return
        station, match = found
        self._last[station.shot] = link = match.pose @ station.link
        station.moved += has_moved(station.landmarks, texture, match, self._size)
        if remoteness(match.pose, self._size) > 1 and match.score >= SURE and len(self.stations) < MOST_VIEWS:
            self.stations.append(Station(Landmarks(texture), link, station.shot, {index: SAME}))
        else:
            station.poses[index] = match.pose

    def _find(self, texture: Texture) -> tuple[Station, Match] | None:
        """The first shot that shows in the frame, and its nearest station."""
        for shot in sorted({station.shot for station in self.stations}):
            last = self._last.get(shot, SAME)
            guesses = [(s, last @ np.linalg.inv(s.link)) for s in self.stations if s.shot == shot]
            guesses.sort(key=lambda pair: remoteness(pair[1], self._size))
            for station, guess in guesses[:2]:
                match = locate(station.landmarks, texture, guess, self._size)
                if match.score >= FOUND:
                    return station, match
        return None


def _believed(stations: list[Station], moving: bool) -> list[Station]:
    """Without a subject that filled a steady camera's frame for a while, and passed for another shot."""
    kept: list[Station] = []
    for shot in sorted({station.shot for station in stations}):
        own = [station for station in stations if station.shot == shot and station.poses]
        count, moved = sum(len(station.poses) for station in own), sum(station.moved for station in own)
        is_still = moved < min(WITNESSES, max(1, count // 4))
        if shot == 0:
            moving |= not is_still
        if own and (shot == 0 or (count >= LEAST_SHOT and (moving or is_still))):
            if not moving:
                own[0].poses = dict.fromkeys([index for station in own for index in station.poses], SAME)
            kept += own if moving else own[:1]
    return kept if moving or len(kept) > 1 else []


def _borrow(stations: list[Station], sample: Array, side: int) -> None:
    size, own = sample.shape[2:], [dict(station.poses) for station in stations]
    for station in stations:
        back = np.linalg.inv(station.link)
        near = [
            (remoteness(guess := pose @ other.link @ back, size), index, guess)
            for other, poses in zip(stations, own, strict=True)
            if other is not station and other.shot == station.shot
            for index, pose in poses.items()
        ]
        near = sorted((entry for entry in near if entry[0] < BORROWED), key=lambda entry: entry[:2])
        for _, index, guess in near[: max(0, ENOUGH_FRAMES - len(station.poses))]:
            match = station.landmarks.find(Texture.of(sample[index], side), guess)
            if match.score >= SURE:
                station.poses[index] = match.pose
