"""All that is not the picture reaches a small video and a clip, or is named."""

from pathlib import Path

import av
import numpy as np
import pytest

from tests.recordings import heard, passing, record, shown
from tests.support import ffmpeg

FRAMES = passing(100, range(55, 75))  # From 2.2 s to 3 s.
NOTES = """;FFMETADATA1
title=North gate é
location=+10.0000+020.0000/
creation_time=2021-03-04T05:06:07Z
[CHAPTER]
TIMEBASE=1/10
START=0
END=20
title=Before
[CHAPTER]
TIMEBASE=1/10
START=20
END=40
title=During
"""
WORDS = "1\n00:00:00,200 --> 00:00:00,600\nearly\n\n2\n00:00:01,000 --> 00:00:02,400\nheight 12 m\nspeed 3\n"
BEEP = "-f lavfi -i aevalsrc=0|0|0|0|between(t\\,2.2\\,2.4)*sin(6000*t)|0:c=5.1:s=16000:d=4"


@pytest.fixture(autouse=True)
def plain(here):
    record("plain.mp4", FRAMES, np.arange(100) / 25, 25, [(0, 4)], 2.2)


def remuxed(name, options):
    ffmpeg("-i", "plain.mp4", *options.split(), name)
    return name


def written(cli, source, target):
    """The new file, the source's time of its first frame, and the warnings."""
    if target == "clip":
        report = cli.report(f"scan {source} -o out --clips --event-pad 0.6")
        return (
            next(Path("out/clips").glob("*.mp4")),
            report["event_list"][0]["start"] - 0.6,
            report["warnings"],
        )
    report = cli.report(f"compress {source} -o {target}")
    return target.split()[0], 1.6 * ("--start" in target), report["warnings"]


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("a.mp4", "b.mp4"),
        ("a.mp4", "b.mkv"),
        ("a.mkv", "b.mp4 --start 40"),
        ("a.mkv", "b.mkv"),
        ("a.mkv", "clip"),
        ("a.mp4", "clip"),
    ],
)
def test_every_track_and_tag_is_kept_on_the_same_clock(cli, source, target):
    Path("notes.txt").write_text(NOTES, "utf-8")
    Path("words.srt").write_text(WORDS)
    remuxed(
        source,
        f"-i notes.txt -i words.srt {BEEP} -map 0:v -map 0:a -map 3 -map 2 -map 0:v -map_metadata 1 -c copy "
        f"-c:a:1 flac -c:s {'mov_text' if 'mp4' in source else 'ass'} -metadata:s:a:1 language=fra",
    )
    path, begin, warnings = written(cli, source, target)
    assert [text for text in warnings if "no smaller" not in text] == []
    with av.open(str(path)) as file:
        tags = {key.lower(): value for key, value in file.metadata.items()}
        assert (tags["title"], tags["location"]) == ("North gate é", "+10.0000+020.0000/")
        assert float(tags["creation_time"][17:-1]) == pytest.approx(7 + begin - 0.5, abs=0.55)
        starts = {c["metadata"]["title"]: float(c["start"] * c["time_base"]) for c in file.chapters()}
        assert starts == pytest.approx({"Before": 0, "During": 2 - begin}, abs=0.002)
        assert [(s.channels, s.language == "fra") for s in file.streams.audio] == [(1, False), (6, True)]
        cues = [(p, p.decode()) for p in file.demux(file.streams.subtitles[0]) if p.size]
        *_, (packet, (words,)) = (cue for cue in cues if cue[1] and cue[1][0].dialogue)
        assert words.dialogue == b"height 12 m\nspeed 3"
        assert float(packet.pts * packet.time_base) == pytest.approx(max(0, 1 - begin), abs=0.002)
    with av.open(str(path)) as file:
        peaks = np.max([np.abs(frame.to_ndarray()).max(axis=1) for frame in file.decode(audio=1)], axis=0)
        assert np.flatnonzero(peaks > 0.3).tolist() == [4]
    for track in 0, 1:
        times, steps = shown(path, track)
        assert times[steps >= 0] == pytest.approx(2.2 - begin + np.arange(20) / 25, abs=0.002)
        assert heard(path, track) == pytest.approx([2.2 - begin], abs=0.01)


def test_a_phones_own_keys_and_local_time_are_kept(cli):
    apple = "-metadata com.apple.quicktime."
    remuxed(
        "a.mov",
        f"-c copy -movflags use_metadata_tags {apple}creationdate=2021-03-04T07:06:07+0200 "
        f"{apple}model=Phone {apple}location.ISO6709=+10.0000+020.0000+030.000/ -timecode 01:00:00:00",
    )
    path, _, warnings = written(cli, "a.mov", "b.mp4")
    with av.open(path) as file:
        assert file.metadata["com.apple.quicktime.creationdate"] == "2021-03-04T07:06:07+0200"
        assert file.metadata["com.apple.quicktime.model"] == "Phone"
        assert file.metadata["creation_time"] == "2021-03-04T05:06:07.000000Z"
        assert file.metadata["location"].startswith("+10.0000+020.0000")
        assert file.streams.video[0].metadata["timecode"] == "01:00:00:00"
    assert not any("left out" in text for text in warnings)
    assert cli.report("info b.mp4")["clock"] == "2021-03-04T07:06:07.000+02:00"


@pytest.mark.parametrize("target", ["b.mp4", "clip"])
def test_what_the_new_file_cant_hold_is_named(cli, target):
    Path("font.ttf").write_bytes(bytes(99))
    remuxed(
        "a.mkv", "-map 0 -map 0:v -c copy -c:v:1 huffyuv -attach font.ttf -metadata:s:t mimetype=font/ttf"
    )
    path, _, warnings = written(cli, "a.mkv", target)
    assert any("video track 2 (huffyuv), attachment 1" in text and "MP4" in text for text in warnings)
    assert len(heard(path)) == 1


@pytest.mark.parametrize("target", ["b.mp4 --fps 20", "clip"])
def test_other_times_leave_the_sound_out_and_say_so(cli, target):
    path, _, warnings = written(cli, "plain.mp4" + " --fps 20" * (target == "clip"), target)
    with av.open(str(path)) as file:
        assert not file.streams.audio and any("sound" in text and "--fps" in text for text in warnings)


def test_a_clip_is_upright_even_and_tagged_as_browsers_need_it(cli):
    hdr = "setparams=color_primaries=bt2020:color_trc=arib-std-b67:colorspace=bt2020nc"
    remuxed("odd.mov", f"-vf format=yuv444p10le,crop=63:47:0:0,setsar=4/3,{hdr} -c:v libx264 -crf 8")
    ffmpeg("-display_rotation", "90", "-i", "odd.mov", "-c", "copy", "a.mov")
    with av.open(str(written(cli, "a.mov", "clip")[0])) as file:
        stream, frame = file.streams.video[0], next(file.decode(video=0))
        assert (stream.name, frame.format.name, frame.width, frame.height) == ("h264", "yuv420p", 48, 64)
        assert (frame.rotation, float(stream.sample_aspect_ratio)) == (0, 0.75)
        assert (frame.color_primaries, frame.color_trc, frame.colorspace) == (9, 18, 9)
        assert (
            np.abs(frame.to_ndarray(format="gray")[:63, :47] - np.rot90(FRAMES[40, :47, :63] * 1.0)).mean()
            < 4
        )


def test_clips_that_overlap_each_get_all_their_frames(cli):
    record("a.ts", passing(200, range(30, 50), range(90, 110), range(170, 190)), np.arange(200) / 25 + 2, 25)
    events = cli.report("scan a.ts --clips --event-pad 2")["event_list"]
    for event, path in zip(events, sorted(Path("a/clips").glob("*.mp4")), strict=True):
        assert len(shown(path)[0]) == min(200, event["last"] + 51) - max(0, event["first"] - 50)
    assert len(events) == 3


def test_b_frames_in_avi_do_not_delay_the_picture(cli):
    remuxed("a.avi", "-c:v libx264 -crf 12 -c:a pcm_s16le")
    path, *_ = written(cli, "a.avi", "b.mp4")
    times, steps = shown(path)
    assert heard(path) == pytest.approx(times[steps == 0], abs=0.01)


def test_more_channels_than_aac_has_are_copied_or_named(cli):
    remuxed(
        "a.mkv",
        f"-f lavfi -i aevalsrc={'|'.join('0' * 10)}:s=8000:d=4 -map 0:v -map 1 -c:v copy -c:a pcm_s16le",
    )
    assert any("sound track 1 (pcm_s16le)" in text for text in written(cli, "a.mkv", "b.mp4")[2])
    with av.open(written(cli, "a.mkv", "b.mkv")[0]) as file:
        assert file.streams.audio[0].channels == 10


@pytest.mark.parametrize("target", ["b.mp4", "clip"])
def test_a_track_on_which_the_muxer_fails_costs_only_itself(cli, monkeypatch, target):
    def fail(*_):
        raise av.ArgumentError(22, "Invalid argument")

    monkeypatch.setattr("bmdsep.io.write.muxing.copying.Copy.finish", fail)
    path, _, warnings = written(cli, "plain.mp4", target)
    assert (shown(path)[1] >= 0).sum() == 20 and any("has refused them" in text for text in warnings)
