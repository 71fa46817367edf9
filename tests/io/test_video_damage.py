"""Damage is found on any thread, is never another file's, and is told in our own words."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import bmdsep
from bmdsep.io.ffmpeg import Errors
from bmdsep.io.read.opening import open_clip
from bmdsep.settings.reading import Reading
from tests.support import clip, encode

pytestmark = pytest.mark.usefixtures("here")
FRAMES = clip(40, noise=8)


def damaged(name, options):
    content = bytearray(Path(encode(name, FRAMES, options)).read_bytes())
    content[len(content) // 2 : len(content) // 2 + 400] = np.random.default_rng(0).bytes(400)
    Path("bad-" + name).write_bytes(content)
    return "bad-" + name


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.avi", "-c:v mpeg4 -q:v 1"),
        ("a.mp4", "-crf 8 -pix_fmt yuv420p"),
        ("a.ts", "-q:v 1"),
        ("a.mkv", "-c:v ffv1 -level 3"),  # Its decoder logs a wrong checksum, and marks no frame.
    ],
)
def test_damage_is_found_each_time_and_told_without_ffmpegs_words(capfd, name, options):
    bad = damaged(name, options)
    for _ in range(2):
        (warning,) = (text for text in bmdsep.read_video(bad).warnings if "damaged" in text)
        sign = "(a frame does not decode cleanly|its container is broken)"
        assert re.fullmatch(
            rf"{bad}: it is truncated or damaged \({sign}, from about [\d:.]+\); [\w ]+\.", warning
        )
    assert not bmdsep.read_video(bad, frames=10).warnings
    assert capfd.readouterr() == ("", "")


def test_two_readings_at_once_each_get_their_own_warnings():
    names = damaged("a.mkv", "-c:v ffv1 -level 3"), "a.mkv"
    with ThreadPoolExecutor(4) as pool:
        assert [bool(video.warnings) for video in pool.map(bmdsep.read_video, names * 4)] == [True, False] * 4
    for pair in names, names[::-1]:  # By turns, on one thread.
        *_, last = zip(*(open_clip(name, Reading()).blocks() for name in pair), strict=True)
        assert [bool(block.notes) for block in last] == [name != "a.mkv" for name in pair]


def test_an_encoders_failure_is_told_in_our_words():
    errors = Errors()
    errors.add("\x1b[1;31m[out#0/mp4 @ 0x55d] [error] Error writing trailer: No space left on device\x1b[0m")
    assert errors.cause(0) == "the disk is full"
    errors = Errors()
    errors.add("[libx264 @ 0x55d] [error] something new")
    assert errors.cause(0) == "ffmpeg ended with code 0"
