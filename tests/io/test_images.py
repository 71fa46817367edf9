"""Folders of images, and TIFF stacks."""

from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from PIL import Image

import bmdsep
from tests.support import clip, encode

pytestmark = pytest.mark.usefixtures("here")
GRAY, COLOUR = clip(12), clip(12, colour=True)
DEEP, DEEP_COLOUR = GRAY * np.uint16(16) + 3, COLOUR * np.uint16(256) + 77


def folder(frames, pattern="f{}.png"):
    Path("in").mkdir(exist_ok=True)
    for number, frame in enumerate(frames, 1):
        iio.imwrite("in/" + pattern.format(number), frame)


def assert_reads(path, frames, /, **options):
    video = bmdsep.read_video(path, strict=True, **options)
    np.testing.assert_array_equal(video.frames, frames, strict=True)
    return video


def test_a_folder_copied_from_another_system():
    folder(COLOUR, "Frame {}.png")
    Path("in/Frame 3.png").rename("in/frame 3.PNG")
    for name in (
        "._Frame 1.png",
        ".DS_Store",
        "Thumbs.db",
        "desktop.ini",
        "notes.txt",
        "Frame 1.png:Zone.Identifier",
    ):
        Path("in", name).write_bytes(b"\0junk")
    Path("in/__MACOSX").mkdir()
    assert_reads("in", COLOUR)


@pytest.mark.parametrize("suffix", ["png", "tif", "pgm"])
def test_deep_gray_images_keep_their_range(suffix):
    Path("in").mkdir()
    for number, frame in enumerate(DEEP):
        Image.fromarray(frame).save(f"in/{number}.{suffix}")
    assert assert_reads("in", DEEP).pixel_range == (0, 4095)


@pytest.mark.parametrize("suffix", ["png", "tif", "ppm"])
def test_deep_colour_images_keep_their_bits(suffix):
    Path("in").mkdir()
    encode(f"in/%d.{suffix}", DEEP_COLOUR[:3], "")
    assert_reads("in", DEEP_COLOUR[:3])


def test_palettes_alpha_and_gray_among_colour():
    frames = COLOUR[:3] // 64 * 64
    frames[0] = frames[0, ..., :1]
    folder([frames[0, ..., 0], np.dstack([frames[1], GRAY[0]])])
    Image.fromarray(frames[2]).quantize().save("in/f3.png")
    assert_reads("in", frames)


def test_exif_rotation_is_applied():
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(COLOUR[0]).save("a.png", exif=exif)
    assert_reads("a.png", np.rot90(COLOUR[:1], -1, axes=(1, 2)))


def test_the_first_frame_of_another_size_or_depth_is_named(cli):
    folder([*GRAY[:9], GRAY[9, 1:], GRAY[10, 2:]])
    cli.refuses("separate in -o out", saying=["f10.png", "64x47", "64x48"])
    assert cli.report("info in --size 32x24")["frames"] == 11
    iio.imwrite("in/f2.png", DEEP[0])
    cli.refuses("separate in -o out", saying=["f2.png", "uint16"])


def test_doubled_broken_stray_and_missing_frames_are_pointed_out(cli):
    folder(GRAY)
    iio.imwrite("in/f4.bmp", GRAY[3])
    cli.refuses("info in", saying=["f4.png", "f4.bmp"])
    Path("in/f4.bmp").rename("in/background.bmp")
    assert "background.bmp" in cli.report("info in")["warnings"][0]
    Path("in/background.bmp").unlink()
    Path("in/f7.png").unlink()
    cli.refuses("info in --strict", saying=["f6.png", "f8.png"])
    Path("in/f7.png").write_bytes(Path("in/f6.png").read_bytes()[:200])
    cli.refuses("separate in -o out", saying=["f7.png"])


@pytest.mark.parametrize(
    ("frames", "options"),
    [
        (DEEP, {}),
        (DEEP, {"byteorder": ">", "bigtiff": True}),
        (DEEP, {"imagej": True}),
        (DEEP, {"imagej": True, "truncate": True, "metadata": {"axes": "TYX"}}),
        (DEEP, {"ome": True, "metadata": {"axes": "TYX"}}),
        (DEEP, {"compression": "zlib", "predictor": True, "tile": (16, 16)}),
        (DEEP.astype(np.int16) - 2000, {}),
        (DEEP.astype(np.float32) / 7, {"metadata": None}),
        (DEEP_COLOUR, {"photometric": "rgb"}),
        (DEEP_COLOUR, {"photometric": "rgb", "ome": True}),
    ],
)
def test_stacks(frames, options):
    tifffile.imwrite("a.tif", frames, **options)
    assert_reads("a.tif", frames)
    assert_reads("a.tif", frames[3:9:2], start=3, frames=3, step=2)


@pytest.mark.parametrize(
    "options", [{"imagej": True}, {"ome": True}, {"photometric": "rgb", "planarconfig": "separate"}]
)
def test_colour_as_separate_planes(options):
    named = {} if "photometric" in options else {"metadata": {"axes": "TCYX"}}
    tifffile.imwrite("a.tif", DEEP_COLOUR.transpose(0, 3, 1, 2), **options, **named)
    assert_reads("a.tif", DEEP_COLOUR)


@pytest.mark.parametrize("frames", [DEEP, COLOUR])
def test_lzw_stacks(frames):
    first, *rest = map(Image.fromarray, frames)
    first.save("a.tif", save_all=True, append_images=rest, compression="tiff_lzw")
    assert_reads("a.tif", frames)


def test_stacks_that_were_appended_to_or_count_from_white():
    for frame in DEEP:
        tifffile.imwrite("a.tif", frame, append=True)
    assert_reads("a.tif", DEEP)
    tifffile.imwrite("b.tif", 255 - GRAY, photometric="miniswhite")
    assert_reads("b.tif", GRAY)


def test_ambiguous_stacks_say_what_settles_it(cli):
    tifffile.imwrite("a.tif", DEEP.reshape(6, 2, 48, 64), imagej=True, metadata={"axes": "TZYX"})
    cli.refuses("info a.tif", saying=["a.tif", "several axes"])
    tifffile.imwrite("b.tif", DEEP[:3], photometric="rgb", planarconfig="separate")
    assert "--axes thw" in cli.report("info b.tif")["warnings"][0]
    assert_reads("b.tif", DEEP[:3], axes="thw")


@pytest.mark.parametrize(
    "options", [{}, {"imagej": True}, {"compression": "zlib"}, {"compression": "zlib", "metadata": None}]
)
def test_a_truncated_stack_is_used_as_far_as_it_goes(options):
    tifffile.imwrite("a.tif", DEEP, **options)
    whole = Path("a.tif").read_bytes()
    Path("a.tif").write_bytes(whole[: len(whole) * 6 // 11])
    video = bmdsep.read_video("a.tif")
    np.testing.assert_array_equal(video.frames, DEEP[:6])
    assert "truncated" in video.warnings[0]


@pytest.mark.parametrize(
    "names",
    [
        "1700000000.0 1700000000.25 1700000000.5 1700000000.75 1700000001.0",
        "f_-10 f_-2 f_-1 f_0 f_3",
        "f-1 f-2 f-10",
        "take1.8 take1.9 take1.10 take2.1",
        "cam1_9 cam1_10 cam2_1",
    ],
)
def test_numbers_of_other_kinds_keep_their_order(names):
    Path("in").mkdir()
    for name, frame in zip(names.split(), GRAY, strict=False):
        iio.imwrite(f"in/{name}.png", frame)
    assert_reads("in", GRAY[: len(names.split())])


def test_a_gap_in_the_number_that_varies_is_pointed_out():
    folder(GRAY, "cam1_{}.png")
    Path("in/cam1_5.png").unlink()
    assert "cam1_4.png to cam1_6.png" in bmdsep.read_video("in").warnings[0]


def test_pages_that_hold_several_frames_need_axes(cli):
    tifffile.imwrite("deep.tif", GRAY, volumetric=True)
    tifffile.imwrite("last.tif", GRAY.transpose(1, 2, 0), photometric="minisblack", planarconfig="contig")
    for name, axes in ("deep.tif", "thw"), ("last.tif", "hwt"):
        cli.refuses("info", name, saying=[name, "--axes"])
        assert_reads(name, GRAY, axes=axes)
    tifffile.imwrite("one.tif", GRAY[..., None])
    assert_reads("one.tif", GRAY)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_does_not_depend_on_the_compression(orientation):
    for name in "raw", "tiff_lzw":
        Image.fromarray(GRAY[0]).save(f"{name}.tif", compression=name, tiffinfo={274: orientation})
    assert_reads("raw.tif", bmdsep.read_video("tiff_lzw.tif").frames)


def test_the_rate_of_a_stack():
    tifffile.imwrite("a.tif", DEEP, imagej=True, metadata={"axes": "TYX", "finterval": 50, "tunit": "ms"})
    tifffile.imwrite("b.tif", DEEP, ome=True, metadata={"axes": "TYX", "TimeIncrement": 0.05})
    assert bmdsep.read_video("a.tif").fps == bmdsep.read_video("b.tif").fps == 20
