"""One recording in many files, and many recordings in one folder."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import bmdsep
from bmdsep.batch.finding import find_clips
from bmdsep.io.read.images import opacity
from bmdsep.io.read.names.order import in_order
from tests.support import clip, encode

pytestmark = pytest.mark.usefixtures("here")
GRAY, OTHER = clip(12, 16, 24), clip(12, 16, 24, seed=1)
PLATE = "--only plate --method median"


def pictures(names, frames, folder="in"):
    Path(folder).mkdir(exist_ok=True)
    for name, frame in zip(names, frames, strict=False):
        Image.fromarray(frame).save(f"{folder}/{name}")
    return [f"{folder}/{name}" for name in names]


def assert_reads(source, frames, /, **options):
    video = bmdsep.read_video(source, **options)
    np.testing.assert_array_equal(video.frames, frames)
    return video


def ordered(names):
    paths, faults, remarks = in_order([Path(f"{name}.png") for name in sorted(names)])
    assert [path.stem for path in paths] == list(names)
    return faults + remarks


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d_%H-%M-%S",
        "%d-%m-%Y_%H-%M",
        "cam 2 %m.%d.%Y %H.%M",
        "%H%M_%d_%m_%Y",
        "%d%m%Y%H%M%S",
        "IMG_%m%d%Y_%H%M",
        "%d.%m.%y %H%M",
        "%d%m%y_%H%M%S",
        "%d%b%Y_%H%M",
        "%Y-%b-%d %H",
        "%B %d, %Y at %I.%M.%S %p",
        "Screen Shot %Y-%m-%d at %I.%M %p",
        "%m-%d-%y %I.%M %p",
        "%d-%m-%Y %I%p",
        "%Y-%m-%d %p%I.%M",
        "%a %b %d %H-%M-%S %Y",
        "%b-%d-%y_%H%M",
        "%d%b%Y%H%M%S",
        "%H-%M-%S_%d-%m-%y",
        "cam_12_%m_%d_%y_%H%M",
        "SN20230101_%d%m%Y_%H%M",
        "%d%m%y%H%M%S",
        "%d%m%Y%H%M%S123",
        "%Y-%d-%m_%H%M",
        "%d-%m_%H-%M",
        "%b%d_%H%M",
    ],
)
@pytest.mark.parametrize("first", [datetime(2024, 1, 29, 7), datetime(2023, 12, 30, 9)])
def test_dates_in_the_usual_spellings(spelling, first):
    notes = ordered([(first + timedelta(hours=5 * n)).strftime(spelling) for n in range(24)])
    assert not notes or "%Y" not in spelling


@pytest.mark.parametrize(
    "names",
    [
        "20240330 20240331 20240401 20240402 20240403 20240404",
        "Nov-2023 Dec-2023 Jan-2024",
        "11-2023 12-2023 01-2024",
        "30-Okt-2023 01-Dez-2023 01-Mär-2024",
        "IMG_9999_20240130_0100 IMG_0001_20240130_0106",
        "r1_20240130_0001 r1_20240130_0002 r2_20240130_0001 r2_20240130_0002",
        "01_01_1920x1080 01_02_1920x1080 09_01_1920x1080",
    ],
)
def test_names_that_leave_no_doubt(names):
    assert not ordered(names.split())


def test_an_order_that_is_a_guess_is_told():
    days = [datetime(2024, month, day) for month in (3, 4) for day in range(1, 13)]
    (remark,) = ordered([day.strftime("%d-%m-%Y") for day in days])
    assert "day-month-year" in remark and "01-03-2024.png to 12-04-2024.png" in remark
    assert "month-day-year" in ordered([day.strftime("%m-%d-%Y") for day in days])[0]


@pytest.mark.parametrize(
    "names",
    [
        "IMG_9998 IMG_9999 IMG_0001 IMG_0002",
        "DSC99990 DSC99995 DSC00000 DSC00005",
        "f65534 f65535 f0 f1",
        "f254 f255 f000 f001",
        "DSC09998 DSC09999 DSC00001 DSC00002",
        "P1010998 P1010999 P1010001 P1010002",
        "cam_235800 cam_235900 cam_000000 cam_000100",
        "22-00-00 23-00-00 00-00-00 01-00-00",
    ],
)
def test_a_counter_or_a_clock_that_starts_again(names):
    (remark,) = ordered(names.split())
    assert "start again" in remark


@pytest.mark.parametrize(
    "names",
    [
        "0001 0002 5000 9998 9999",
        "0000 2500 5000 7500 9999",
        "10-01-58 10-01-59 10-02-00 10-02-01",
        "010199 010200 010201 010202",
        "0001 0002 2000 2001",
        "06-00 06-10 23-00",
        "11.50am 11.55am 12.00pm 1.00pm",
        "jan30 jan31 feb01 feb02",
    ],
)
def test_other_names_are_not_taken_for_those(names):
    assert not any("start again" in note for note in ordered(names.split()))


def test_a_list_or_a_pattern_of_pictures_is_one_clip(cli):
    names = pictures([f"f{n}.png" for n in range(12)], GRAY)
    pictures(["f_mask.png", "g3.png"], OTHER)
    Path("in/notes.txt").write_text("x")
    for source in sorted(names), [*names, "in/notes.txt"], "in/f%d.png":
        assert not assert_reads(source, GRAY).warnings
    assert_reads("in/f%02d.png", GRAY[10:])
    assert_reads("in/f1*.png", GRAY[[1, 10, 11]])
    assert cli.report(f"separate {PLATE}", *sorted(names))["frames"] == 12
    assert Path("in_separate/background.png").exists()
    assert cli.report("info", *names)["frames"] == 12
    cli.refuses("separate in/f%05d.png", saying=["f%05d.png", "no file"])
    more = pictures(["f0.png", "f1.png"], OTHER, "next")
    cli.refuses("separate -o out", *names, *more, saying=["2 folders", "--join"])
    assert_reads(names + more, np.concatenate([GRAY, OTHER[:2]]), join=True)


@pytest.mark.parametrize(
    ("axis", "one", "other"),
    [
        ("c", "Ch1_{:03}", "Ch2_{:03}"),
        ("c", "Series004_t{:02}_ch00", "Series004_t{:02}_ch01"),
        ("c", "exp_w1DAPI_s1_t{}", "exp_w2GFP_s1_t{}"),
        ("c", "ChanA_001_{}", "ChanB_001_{}"),
        ("c", "img_{:09}_DAPI_000", "img_{:09}_FITC_000"),
        ("c", "C1-movie{:04}", "C2-movie{:04}"),
        ("z", "img_{:09}_DAPI_000", "img_{:09}_DAPI_001"),
        ("z", "t{:03}z1c1", "t{:03}z2c1"),
        ("p", "nd_t{}xy01", "nd_t{}xy02"),
        ("c", "{}_488nm", "{}_561nm"),
        ("c", "488_{}", "561_{}"),
        ("c", "cell3_{:04}_405", "cell3_{:04}_640"),
        ("z", "ChanA_001_001_001_{:03}", "ChanA_001_001_002_{:03}"),
        ("c", "A01_t{}", "A02_t{}"),
        ("p", "Pos9_{}", "Pos10_{}"),
    ],
)
def test_names_of_several_recordings_need_a_choice(cli, axis, one, other):
    for form, frames in (one, GRAY), (other, OTHER):
        pictures([form.format(n) + ".png" for n in range(4)], frames)
    cli.refuses("info in", saying=["in:", "4 times", f"--select {axis}=0"])
    assert not assert_reads("in", GRAY[:4], select={axis: 0}).warnings
    assert_reads("in", OTHER[:4], select=f"{axis}=1")
    cli.refuses(f"info in --select {axis}=2", saying=[f"{axis}=0 to 1"])


@pytest.mark.parametrize("form", ["day{}_t{}", "2024-01-0{}_t{}", "t{}.{}", "run_Cycle{}_Ch1_{}", "48{}_{}"])
def test_a_count_that_starts_again_each_day_is_one_recording(form):
    pictures([form.format(a, b) + ".png" for a in (1, 2) for b in range(4)], GRAY)
    assert_reads("in", GRAY[:8])


def test_depth_stands_for_time_where_there_is_none():
    pictures([f"z{n}_c{c}.png" for c in (1, 2) for n in range(12)], [*GRAY, *OTHER])
    assert_reads("in", OTHER, select={"c": 1})


def test_a_folder_of_two_channel_pictures(cli):
    Path("in").mkdir()
    for n, pair in enumerate(np.stack([GRAY, OTHER], 1)[:4]):
        tifffile.imwrite(f"in/t{n}.tif", pair, imagej=True, metadata={"axes": "CYX"})
    cli.refuses("separate in", saying=["--select c=0"])
    assert_reads("in", OTHER[:4], select={"c": 1})


def test_joined_videos_run_on(cli):
    cuts = {"9.mkv": slice(5), "10.mkv": slice(5, 7), "11.mkv": slice(7, 12)}
    Path("in").mkdir()
    names = [encode(f"in/{name}", GRAY[cut]) for name, cut in cuts.items()]
    video = assert_reads(sorted(names), GRAY, join=True)
    assert not video.warnings
    np.testing.assert_allclose(video.times, np.arange(12) / 25)
    assert_reads("in", GRAY[3:11:4], join=True, start=3, step=4, frames=2)
    assert_reads(names, GRAY[6:9], join=True, start="0.24s", duration="120ms")
    assert_reads([names[1], names[0], names[2]], GRAY[[5, 6, *range(5), *range(7, 12)]], join=True)
    cli.refuses("info", *names, saying=["--join"])
    encode("in/12.mkv", clip(2))
    cli.refuses("separate in --join", saying=["12.mkv", "64x48", "--size"])


def test_a_batch_finds_every_kind_of_clip_once():
    Path("in").mkdir()
    first, *rest = map(Image.fromarray, GRAY[:3])
    for name in "a.webp", "b%20d.png":
        first.save(f"in/{name}", save_all=True, append_images=rest, lossless=True)
    np.savez("in/c.npz", GRAY)
    np.savez("in/table.npz", np.eye(3))
    encode("in/d", GRAY, "-c:v ffv1 -f matroska")
    Path("in/notes").write_text("no video")
    assert [path.name for path in find_clips(["in"], None)] == ["a.webp", "b%20d.png", "c.npz", "d"]
    assert_reads("in/b%20d.png", GRAY[:3])


def test_opacity_is_upright():
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.dstack([OTHER[0], GRAY[0]])).save("a.png", exif=exif)
    np.testing.assert_allclose(opacity("a.png") * 255, np.rot90(GRAY[0], -1), atol=1e-3)
    assert opacity(pictures(["b.png"], GRAY)[0]) is None
