"""Video as cameras and recorders write it gives the frames that went in."""

import os
import socket
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import bmdsep
from tests.support import clip, data, decode, encode, ffmpeg, mean_error

pytestmark = pytest.mark.usefixtures("here")
COLOUR = clip(12, colour=True)
H264 = "-c:v libx264 -crf 8 -pix_fmt yuv420p"


def assert_same_frames(video, frames, within=4.0):
    """Close to the originals, and each one closest to its own."""
    found = video.frames * (255 / video.pixel_range[1])
    assert mean_error(found, frames) < within
    nearest = [np.abs(frames - frame).reshape(len(frames), -1).sum(1).argmin() for frame in found]
    assert nearest == list(range(len(frames)))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", H264),
        ("a.MOV", "-c:v prores"),
        ("a.mp4", "-c:v libx265 -crf 8 -pix_fmt yuv420p -x265-params log-level=none"),
        ("a.avi", "-c:v mjpeg -q:v 1"),
        ("a.avi", "-c:v mpeg4 -q:v 1 -bf 2"),
        ("a.avi", "-c:v rawvideo -pix_fmt bgr24"),
        ("a.ts", H264),
        ("a.mts", H264 + " -f mpegts"),
        ("a.mpg", "-q:v 1"),
        ("a.webm", "-crf 8 -pix_fmt yuv420p"),
        ("a.flv", H264),
        ("a.wmv", "-q:v 1"),
        ("a.h264", H264),
        ("a.mjpeg", "-q:v 1"),
        ("a.y4m", "-pix_fmt yuv444p"),
        ("a.mp4", H264 + " -movflags frag_keyframe+empty_moov -g 4"),
        ("a.mkv", H264 + " -output_ts_offset 100"),
        ("a.png", "-f apng"),
        ("no_suffix", "-c:v ffv1 -f matroska"),
    ],
)
def test_containers_and_codecs(name, options):
    video = bmdsep.read_video(encode(name, COLOUR, options), strict=True)
    assert_same_frames(video, COLOUR)
    assert ["--fps" in warning for warning in video.warnings] == [True] * (
        name == "a.mjpeg"
    )  # It has no rate.
    np.testing.assert_allclose(video.times, np.arange(12) / 25, atol=1e-3)


@pytest.mark.parametrize("matrix", ["bt709", "smpte170m"])
@pytest.mark.parametrize("extent", ["tv", "pc"])
def test_colour_matrices_and_ranges(matrix, extent):
    frames = np.broadcast_to(
        np.array([[220, 30, 30], [20, 200, 40], [5, 5, 5], [250] * 3], np.uint8)[:, None, None],
        (4, 32, 32, 3),
    )
    encode(
        "a.mp4",
        frames,
        f"-vf scale=out_color_matrix={matrix}:out_range={extent} -colorspace {matrix} -color_range "
        f"{extent} {H264}",
    )
    assert np.abs(bmdsep.read_video("a.mp4").frames - frames.astype(int)).max() <= 3


def test_ten_bits_are_kept():
    ramp = np.broadcast_to(np.arange(1024, dtype="<u2"), (3, 8, 1024))
    ffmpeg(
        *["-f", "rawvideo", "-pix_fmt", "gray10le", "-s", "1024x8", "-i", "-", "-c:v", "ffv1", "a.mkv"],
        stdin=ramp.tobytes(),
    )
    np.testing.assert_array_equal(bmdsep.read_video("a.mkv").frames, ramp)
    video = bmdsep.read_video(encode("b.mp4", COLOUR, "-c:v libx264 -crf 4 -pix_fmt yuv420p10le"))
    assert video.pixel_range == (0, 1023) and mean_error(video.frames / 1023 * 255, COLOUR) < 3


def test_a_phones_rotation_is_applied():
    encode("flat.mkv", COLOUR, "-c:v libx264rgb -qp 0")
    ffmpeg("-display_rotation", "90", "-i", "flat.mkv", "-c", "copy", "a.mp4")
    np.testing.assert_array_equal(bmdsep.read_video("a.mp4").frames, np.rot90(COLOUR, axes=(1, 2)))


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4"])
def test_a_variable_rate_keeps_each_frame_once_with_its_time(cli, name):
    encode(name, COLOUR, H264 + r" -vf setpts=if(lt(N\,6)\,N\,3*N-10)/25/TB -fps_mode passthrough -bf 0")
    assert_same_frames(bmdsep.read_video(name), COLOUR)
    report = cli.report(f"separate {name} -o out --only motion,background")
    times = np.loadtxt("out/motion.csv", delimiter=",", skiprows=1, usecols=1)
    np.testing.assert_allclose(times * 25, [0, 1, 2, 3, 4, 5, 8, 11, 14, 17, 20, 23], atol=0.01)
    assert len(decode("out/background.mp4", (48, 64))) == 12
    assert report["fps"] == pytest.approx(25 * 11 / 23) and "rate varies" in report["warnings"][0]


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi"])
@pytest.mark.parametrize("rate", ["30000/1001", "60000/1001", "120000/1001", "25/2"])
def test_the_rate_is_kept_exactly(cli, name, rate):
    encode(name, COLOUR, H264 + " -bf 0", rate)
    cli.report(f"separate {name} -o out --only background,mask,factors")
    cli.report("reconstruct out/factors.npz -o again.mp4")
    for file in "out/background.mp4", "out/mask.mkv", "again.mp4":
        assert bmdsep.read_video(file).fps == Fraction(rate)


def test_extra_streams_and_odd_tags_are_passed_over():
    Path("words.srt").write_text("1\n00:00:00,000 --> 00:00:09,000\nhello\n")
    tag = os.fsdecode(b"title=caf\xe9\xff")
    encode(
        "a.mkv",
        COLOUR,
        f"-map 1 -map 2 -map 0 -c:v ffv1 -metadata {tag}",
        extra_input="-f lavfi -i sine=d=3 -i words.srt",
    )
    np.testing.assert_array_equal(bmdsep.read_video("a.mkv", strict=True).frames, COLOUR)
    encode("b.mov", COLOUR, H264 + " -timecode 01:00:00:00")
    assert_same_frames(bmdsep.read_video("b.mov", strict=True), COLOUR)


def test_a_gif_with_palettes_and_equal_frames():
    frames = COLOUR[[0, 1, 1, 1, 2, 3, 3]] // 64 * 64
    encode("a.gif", frames, "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none")
    np.testing.assert_array_equal(bmdsep.read_video("a.gif", strict=True).frames, frames)


def test_a_gif_whose_equal_frames_were_merged_keeps_its_times():
    first, *rest = map(Image.fromarray, COLOUR[[0, 1, 1, 1, 2, 3]] // 64 * 64)
    first.save("a.gif", save_all=True, append_images=rest, duration=100)
    video = bmdsep.read_video("a.gif")
    np.testing.assert_array_equal(video.frames, COLOUR[:4] // 64 * 64)
    np.testing.assert_allclose(video.times, [0, 0.1, 0.4, 0.5])


def test_a_change_of_size_is_refused_unless_resizing(cli):
    parts = [Path(encode(f"{n}.ts", clip(6, 48 * n, 64 * n), H264)).read_bytes() for n in (1, 2)]
    Path("a.ts").write_bytes(b"".join(parts))
    cli.refuses("info a.ts", saying=["a.ts", "frame 6 is 128x96", "--size"])
    assert cli.report("info a.ts --size 32x24")["frames"] == 12


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mkv", "-c:v ffv1"),
        ("a.avi", "-c:v mjpeg -q:v 1"),
        ("a.avi", "-c:v rawvideo -pix_fmt bgr24"),
        ("a.mp4", H264 + " -movflags faststart"),
        ("a.flv", "-q:v 1"),
        ("a.y4m", "-pix_fmt yuv420p"),
        ("a.gif", ""),
    ],
)
def test_a_truncated_video_is_used_as_far_as_it_goes(cli, name, options):
    whole = Path(encode(name, clip(40, colour=True, noise=8), options)).read_bytes()
    Path(name).write_bytes(whole[: len(whole) * 6 // 11])
    cli.refuses(f"separate {name} -o out --strict", saying=[name, "truncated"])
    result = cli(f"separate {name} -o out --only mask --json --quiet")
    (report,) = result.lines
    assert result.code == 0 and "truncated" in result.err and "truncated" in report["warnings"][0]
    assert 10 < report["frames"] == len(decode("out/mask.mkv", (48, 64))) < 30
    assert not cli.report(f"info {name} --frames 3 --strict")["warnings"]


def test_damage_within_the_chosen_frames_is_reported():
    content = bytearray(Path(encode("a.avi", clip(40, noise=8), "-c:v mpeg4 -q:v 1")).read_bytes())
    content[len(content) // 4 : len(content) // 4 + 200] = bytes(200)
    Path("a.avi").write_bytes(content)
    assert "damaged" in bmdsep.read_video("a.avi", frames=30).warnings[0]


@pytest.mark.parametrize(("name", "count"), [("shop.avi", 157), ("highway.mpg", 1700), ("demo.avi", 51)])
def test_misleading_headers(cli, name, count):
    assert cli.report("info --strict", data("formats/" + name))["frames"] == count


def test_no_name_or_playlist_opens_a_connection(cli):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/a.ts"
        Path("a.m3u8").write_text(
            f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{address}\n#EXT-X-ENDLIST\n"
        )
        Path("b.mp4").write_text(f"ffconcat version 1.0\nfile '{address}'\n")
        for name in address, "a.m3u8", "b.mp4":
            cli.refuses("info", name, saying=[name[-4:]])
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.flv", ""),
        ("a.mp4", "-pix_fmt yuv420p -g 5 -movflags frag_keyframe+empty_moov"),
        ("a.ogv", "-g 2"),
        ("a.ts", ""),
        ("a.m2ts", ""),
        ("a.wmv", ""),
        ("a.ivf", "-an -pix_fmt yuv420p"),
        ("a.avi", ""),
    ],
)
def test_a_cut_is_found_wherever_it_falls_also_with_sound(name, options):
    encode(name, clip(50, noise=8), options, extra_input="-f lavfi -i sine=d=2.5")
    assert not bmdsep.read_video(name).warnings
    whole = Path(name).read_bytes()
    for share in 0.61, 0.67, 0.73:
        Path(name).write_bytes(whole[: int(len(whole) * share) | 1])
        assert "truncated" in bmdsep.read_video(name).warnings[0]


def test_frames_lost_from_the_middle_or_to_zeros_are_reported():
    content = bytearray(
        Path(encode("a.mkv", clip(60, noise=8), "-c:v mjpeg -cluster_time_limit 200")).read_bytes()
    )
    content[len(content) // 4 : len(content) // 3] = bytes(len(content) // 3 - len(content) // 4)
    Path("a.mkv").write_bytes(content)
    assert "damaged" in bmdsep.read_video("a.mkv", frames=30).warnings[0]
    content = Path(encode("a.avi", clip(60), "-c:v rawvideo")).read_bytes()
    Path("a.avi").write_bytes(content[: len(content) // 2].ljust(len(content), b"\0"))
    assert "truncated" in bmdsep.read_video("a.avi").warnings[0]


def test_a_gif_that_ends_on_merged_frames_says_so():
    first, *rest = map(Image.fromarray, COLOUR[[0, 1, 2, 2, 2]] // 64 * 64)
    first.save("a.gif", save_all=True, append_images=rest, duration=40)
    assert "held longer" in bmdsep.read_video("a.gif").warnings[0]
