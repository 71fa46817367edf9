"""Damage is found however ffmpeg's threads mix their messages, and whatever the terminal is."""

from pathlib import Path

import pytest

import bmdsep
from bmdsep.io.read.video.log import VideoLog
from tests.support import clip, encode

SHOWINFO = "\x1b[0m\x1b[1;32m[Parsed_showinfo_0 @ 0x7f49] \x1b[0m[info] "
FRAME = (
    SHOWINFO + "n:   3 pts:    120 pts_time:0.12    duration:     40 duration_time:0.04    "
    "fmt:yuvj444p cl:center sar:0/1 s:64x48 i:P iskey:1 type:I "
)
RED, YELLOW = "\x1b[1;31m", "\x1b[0;33m"


def log_of(*lines):
    log = VideoLog()
    for line in "[info] Stream mapping:", SHOWINFO + "config in time_base: 1/1000, frame_rate: 25/1", *lines:
        log.read(line)
    return log


@pytest.mark.parametrize("unfinished", [FRAME, SHOWINFO + "color_range:pc", "[info]   Stream #0:0"])
@pytest.mark.parametrize(
    ("colour", "text", "counts"),
    [
        (RED, "0x00 at pos 21908 (0x5594) invalid as first byte of an EBML number", True),
        (YELLOW, "corrupt decoded frame", True),
        (YELLOW, "deprecated pixel format used", False),
        (RED, "unable to decode APP fields", False),
    ],
)
def test_a_message_joined_to_another_line_is_judged_as_on_its_own(unfinished, colour, text, counts):
    log = log_of(unfinished + colour + text)
    assert log.problem == (text if counts else None)
    assert log.stamps.qsize() == (unfinished == FRAME)


def test_a_tag_that_reads_like_an_error_is_none():
    assert log_of("[error] a line of a comment").problem is None


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TERM", "xterm-256color"),
        ("NO_COLOR", "1"),
        ("AV_LOG_FORCE_NOCOLOR", "1"),
        ("AV_LOG_FORCE_256COLOR", "1"),
    ],
)
def test_damage_is_found_on_any_terminal(here, monkeypatch, name, value):
    content = bytearray(Path(encode("a.avi", clip(40, noise=8), "-c:v mpeg4 -q:v 1")).read_bytes())
    content[len(content) // 2 : len(content) // 2 + 200] = bytes(200)
    Path("a.avi").write_bytes(content)
    monkeypatch.setenv(name, value)
    (warning,) = bmdsep.read_video("a.avi").warnings
    assert "damaged" in warning and "\x1b" not in warning
