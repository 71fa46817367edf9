"""Video as it is shown and piped, times, and ffmpeg's own failures."""

import io
import os
import re
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest

import bmdsep
from bmdsep.io import ffmpeg as running
from bmdsep.io.pixels import Pixels
from bmdsep.io.read.opening import open_clip
from bmdsep.io.write.registry import Layout, open_writer
from bmdsep.settings.reading import Reading
from tests.support import clip, decode, encode, ffmpeg, listing, mean_error

pytestmark = pytest.mark.usefixtures("here")
GRAY, COLOUR = clip(12), clip(12, colour=True)
H264 = "-c:v libx264 -crf 8 -pix_fmt yuv420p"
QUICK = "--method median --only background"


def described(path):
    said = subprocess.run(
        [imageio_ffmpeg.get_ffmpeg_exe(), "-i", path], capture_output=True, text=True
    ).stderr
    return re.search("Video: .*", said)[0]


def frames_of(source):
    return np.concatenate([block.frames for block in source.blocks()])


@pytest.fixture
def pipe(monkeypatch, here):
    monkeypatch.setattr(tempfile, "tempdir", str(here))
    return lambda content: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4"])
def test_a_pipe_is_read_twice_and_leaves_nothing(pipe, name):
    pipe(Path(encode(name, clip(12, noise=30), "-c:v libx264 -qp 0 -pix_fmt gray")).read_bytes())
    source = open_clip("-", Reading())
    for _ in range(2):
        np.testing.assert_array_equal(frames_of(source), frames_of(open_clip(name, Reading())))
    assert source.about.sources[0].path.read_bytes() == Path(name).read_bytes()
    del source
    assert listing() == [name]


def test_a_pipe_gives_frames_before_it_ends(monkeypatch):
    content = Path(encode("a.y4m", clip(40, 16, 16), "-pix_fmt gray")).read_bytes()
    out, into = os.pipe()
    with open(out) as stdin, open(into, "wb", buffering=0) as camera:
        monkeypatch.setattr(sys, "stdin", stdin)
        camera.write(content)
        blocks = open_clip("-", Reading(), passes=1).blocks()
        first = next(blocks)
        camera.close()
        assert 0 < len(first.frames) < 20 and [*blocks][-1].stop == 40


def test_bad_pipes(cli, pipe):
    whole = Path(encode("a.mkv", GRAY)).read_bytes()
    for content, cause in (b"", "empty"), (b"II*\0" * 9, "only video"), (whole[:99], "can't be read"):
        pipe(content)
        cli.refuses("separate - -o out", saying=["standard input", cause])
    pipe(whole[: len(whole) // 2])
    assert "truncated" in cli.report("info -")["warnings"][0]


@pytest.mark.parametrize("name", ["a.mkv", "a.npy"])
def test_times(cli, name):
    np.save("a.npy", GRAY)
    encode("a.mkv", GRAY)
    for options, wanted in [
        ({"start": "0.2s", "end": "0:00.4"}, slice(5, 10)),
        ({"start": 2, "duration": "0.3s", "step": 3}, slice(2, 10, 3)),
        ({"start": "0.1s", "frames": 2, "step": 2}, slice(3, 6, 2)),
        ({"start": "1:30", "duration": 2, "fps": "1/30"}, slice(3, 5)),
        ({"start": "3", "end": 7}, slice(3, 7)),
    ]:
        np.testing.assert_array_equal(bmdsep.read_video(name, **options).frames, GRAY[wanted])
    for options in "--start 1h", "--end 1.5", "--end 1:75", "--end 2 --frames 2", "--end 1s --start 2s":
        cli.refuses(f"info {name} {options}", saying=[options.split()[0]])


def test_times_are_the_frames_own_where_the_rate_varies():
    encode("a.mkv", GRAY, r"-c:v ffv1 -vf setpts=if(lt(N\,6)\,N\,3*N-10)/25/TB -fps_mode passthrough")
    np.testing.assert_array_equal(bmdsep.read_video("a.mkv", start="0.32s", end="0.8s").frames, GRAY[6:10])


def test_420_is_not_dark_and_a_reduced_read_is_the_same_picture():
    encode("a.mp4", COLOUR, H264)
    assert abs((bmdsep.read_video("a.mp4").frames - decode("a.mp4", (48, 64, 3)).astype(float)).mean()) < 0.1
    options = {"crop": (8, 4, 48, 40), "step": 2}
    reduced = open_clip("a.mp4", Reading(**options)).reduced(12, 10)
    resized = open_clip("a.mp4", Reading(size=(12, 10), **options))
    assert reduced.about == resized.about and mean_error(frames_of(reduced), frames_of(resized)) < 0.5


def test_the_shape_of_pixels_and_the_colour_tags_are_kept(cli):
    hdr = "setparams=color_primaries=bt2020:color_trc=arib-std-b67:colorspace=bt2020nc"
    encode("a.mp4", COLOUR, f"{H264} -vf setsar=4/3,scale=out_color_matrix=bt2020,{hdr}")
    cli.report(f"separate a.mp4 -o out {QUICK},mask")
    assert "bt2020nc/bt2020/arib-std-b67" in described("out/background.mp4")
    assert all("SAR 4:3" in described(f"out/{name}") for name in ("background.mp4", "mask.mkv"))
    cli.report("compress a.mp4 -o coded.npz --rank 1 --frames 2")
    bmdsep.decompose(bmdsep.read_video("a.mp4"), rank=1, iterations=1).save("exact.npz")
    for name in "coded", "exact":
        cli.report(f"reconstruct {name}.npz")
        assert all(tag in described(f"{name}.mp4") for tag in ("bt2020nc/bt2020/arib-std-b67", "SAR 4:3"))
    plate = np.median(COLOUR, axis=0)
    assert mean_error(decode("out/background.mp4", (48, 64, 3))[0], plate) < 3
    assert open_clip("a.mp4", Reading(size=(32, 18))).about.display.aspect == 1


def test_interlaced_video():
    frames = GRAY[::2].copy()
    frames[:, 1::2] = GRAY[1::2, 1::2]
    encode("a.mkv", frames, "-c:v ffv1 -vf setfield=tff")
    np.save("a.npy", frames)
    assert "--deinterlace" in bmdsep.read_video("a.mkv").warnings[0]
    for name in "a.mkv", "a.npy":
        video = bmdsep.read_video(name, deinterlace=True)
        assert not video.warnings and video.fps == 25
        assert (np.abs(video.frames - GRAY[::2].astype(int)) > 80).sum() < 0.3 * (frames != GRAY[::2]).sum()


def test_a_still_track_is_passed_over(cli):
    ffmpeg("-i", encode("still.mov", GRAY[:1], "-c:v png"), "-i", encode("a.mov", COLOUR, "-c:v png"),
           *["-map", "0", "-map", "1", "-c", "copy", "b.mov"])  # fmt: skip
    np.testing.assert_array_equal(bmdsep.read_video("b.mov", strict=True).frames, COLOUR)
    cli.report("separate b.mov -o out --method median --only clips")
    (cut,) = Path("out/clips").glob("*.mp4")
    assert mean_error(decode(cut, (48, 64, 3)), COLOUR) < 5


def test_a_program_stream_that_times_few_of_its_frames():
    video = bmdsep.read_video(encode("a.mpg", clip(40), "-c:v libx264 -pix_fmt yuv420p -f vob", "30000/1001"))
    assert (video.fps, video.warnings) == (Fraction(30000, 1001), ())


@pytest.mark.parametrize(
    "tag", ["transfer_characteristics=9", "matrix_coefficients=10", "matrix_coefficients=14"]
)
def test_colour_tags_that_ffmpeg_cant_convert(cli, tag):
    result = cli("info --json", encode("a.mp4", COLOUR, f"{H264} -bsf:v h264_metadata={tag}"))
    assert "matrix" in result.err if "matrix" in tag else not result.err
    assert result.lines[0]["frames"] == 12 if result.code == 0 else tag.endswith("14")


def test_a_change_of_size_under_a_crop():
    parts = [
        Path(encode(f"{n}.h264", COLOUR[:3], f"{H264} -s {64 // n}x{48 // n}")).read_bytes() for n in (1, 2)
    ]
    Path("a.h264").write_bytes(b"".join(parts))
    source = open_clip("a.h264", Reading(crop=(32, 0, 32, 48), size=(16, 24)))
    for frames in frames_of(source), frames_of(source.reduced(16, 24)):
        assert mean_error(frames[:3], frames[3:]) < 5


@pytest.mark.parametrize("form", ["mp4", "mkv"])
@pytest.mark.parametrize("rate", ["1/86400", "1/1000000", "2000", "44100"])
def test_extreme_rates_are_written(form, rate):
    with open_writer(Path(f"a.{form}"), form, Layout((12, 1, 48, 64), Fraction(rate), Pixels())) as writer:
        writer.write(GRAY[:, None])
    video = bmdsep.read_video(f"a.{form}")
    assert float(video.fps) == pytest.approx(float(Fraction(rate)), rel=5e-3) and not video.warnings
    np.testing.assert_allclose(video.times * float(Fraction(rate)), np.arange(12), atol=0.05)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ('[ "$1" = -version ] && echo "ffmpeg version 4.4.2" && exit; exit 1', "version 4.4"),
        ('[ "$1" = -version ] && exit; kill -SEGV $$', "signal 11"),
        ("echo libx.so is missing >&2; exit 127", "libx.so is missing"),
    ],
)
def test_a_failure_of_ffmpeg_itself_is_named(cli, monkeypatch, here, script, cause):
    np.save("a.npy", GRAY)
    encode("a.mkv", GRAY)
    Path("mock").write_text(f"#!/bin/sh\n{script}\n")
    Path("mock").chmod(0o755)
    monkeypatch.setattr(running, "executable", lambda: str(here / "mock"))
    assert cli.report("info a.mkv")["frames"] == 12  # PyAV reads it.
    cli.refuses("compress a.mkv -o b.mp4", saying=["ffmpeg", cause])
    cli.refuses(f"separate a.npy -o out {QUICK}", saying=["ffmpeg", cause])


def test_what_surrounds_ffmpeg_spoils_no_output(cli, monkeypatch):
    np.save("a.npy", GRAY)
    monkeypatch.setenv("FFREPORT", "1")
    monkeypatch.setenv("LD_PRELOAD", "gone.so")
    cli.report(f"separate a.npy -o out {QUICK} --format png")
    assert len(listing("out/background")) == 12 and not list(Path().glob("*.log"))


@pytest.mark.parametrize("flip", ["", "-display_hflip"])
@pytest.mark.parametrize("degrees", ["0", "90", "180", "270"])
def test_every_orientation_is_shown_as_ffmpeg_shows_it(degrees, flip):
    encode("flat.mkv", COLOUR[:2, :48, :48], "-c:v libx264rgb -qp 0")
    ffmpeg("-display_rotation", degrees, *flip.split(), "-i", "flat.mkv", "-c", "copy", "a.mp4")
    np.testing.assert_array_equal(bmdsep.read_video("a.mp4").frames, decode("a.mp4", (48, 48, 3)))


def test_what_the_container_crops_is_not_shown():
    content = Path(encode("a.mkv", GRAY, "-c:v ffv1 -write_crc32 0")).read_bytes()
    Path("a.mkv").write_bytes(content.replace(b"\x54\xb2\x81\x04", b"\x54\xcc\x81\x04", 1))  # PixelCropLeft.
    np.testing.assert_array_equal(bmdsep.read_video("a.mkv").frames, GRAY[..., 4:])


def test_the_ffmpeg_program_decodes_what_pyav_cant():
    video = bmdsep.read_video(encode("a.webp", COLOUR, "-c:v libwebp_anim -lossless 1 -pix_fmt bgra"))
    np.testing.assert_array_equal(video.frames, COLOUR)
    np.testing.assert_allclose(video.times, np.arange(12) / 25)


def test_frames_that_are_not_needed_are_black_but_for_the_last():
    source = open_clip(encode("a.mkv", GRAY), Reading())
    (block,) = source.blocks(needed=lambda index: index % 5 == 2)
    np.testing.assert_array_equal(block.frames[:, 0], GRAY * np.isin(range(12), [2, 7, 11])[:, None, None])
