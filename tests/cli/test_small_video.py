"""`compress` to an ordinary video."""

import re
from fractions import Fraction

import numpy as np
import pytest

import bmdsep
from bmdsep.api.small_video import compress_video
from bmdsep.outputs.video import small_video as video
from tests.support import clip, decode, encode, ffmpeg, listing, mean_error, scene

TONE = "-f lavfi -i aevalsrc=sin(2765*t)*floor(t/0.8)/4:d=1.6"  # Silence, and then a tone from 0.8 s.


def packets(path, stream="v"):
    """The time of each packet, whether each is a key frame, and their checksums."""
    text = ffmpeg("-i", path, "-map", f"0:{stream}", "-c", "copy", "-f", "framecrc", "-").decode()
    tick = Fraction(re.search(r"#tb 0: (\S+)", text)[1])
    rows = [line.split(", ") for line in text.splitlines() if line[0] != "#"]
    keys = [not any(cell.startswith("F=") for cell in row) for row in rows]
    return np.array([float(int(row[2]) * tick) for row in rows]), keys, [row[5] for row in rows]


def tone_edges(path):
    """When the tone starts and stops, in seconds from the first frame."""
    raw = ffmpeg(
        "-copyts", "-i", path, "-af", "aresample=8000:first_pts=0:async=1", "-ac", "1", "-f", "s16le", "-"
    )
    loud = abs(np.frombuffer(raw, "<i2")) > 1000
    places = np.flatnonzero(loud)
    gaps = np.flatnonzero(np.diff(places) > 400)
    edges = places[0], *places[np.add(gaps, [[0], [1]])].T.flat, places[-1]
    return np.array(edges) / 8000 - packets(path)[0][0]


def psnr(first, second):
    return 10 * np.log10(255**2 / np.mean((first.astype(float) - second) ** 2))


def walker(count=30, noise=4):
    """A grainy patch crosses the scene, and where it is."""
    rng = np.random.default_rng(0)
    frames, moving = np.stack([scene(64, 96)] * count), np.zeros((count, 64, 96), bool)
    for j in range(count):
        moving[j, 16:40, 4 * (j % 18) : 4 * (j % 18) + 24] = True
    frames[moving] = rng.normal(210, 14, moving.sum())
    return np.clip(np.rint(frames + rng.normal(0, noise, frames.shape)), 0, 255).astype(np.uint8), moving


@pytest.mark.parametrize(("name", "flags"), [("a.mp4", ""), ("a.MKV", "--psnr 39"), ("a.mp4", "--codec av1")])
def test_the_report_is_what_the_file_decodes_to(cli, here, name, flags):
    frames, moving = walker()
    np.save("in.npy", frames)
    report = cli.report(f"compress in.npy -o {name} {flags}")
    decoded, target = decode(name, (64, 96)), 39 if "39" in flags else 34
    assert target <= report["moving_psnr"] < target + 2
    assert report["moving_psnr"] == pytest.approx(psnr(decoded[moving], frames[moving]), abs=0.6)
    assert report["background_psnr"] == pytest.approx(psnr(decoded[~moving], frames[~moving]), abs=0.3)
    assert report["worst_psnr"] == pytest.approx(min(map(psnr, decoded, frames)), abs=0.3)
    assert report["psnr"] == pytest.approx(psnr(decoded, frames), abs=0.15)
    assert report["bytes"] == (here / name).stat().st_size
    assert report["size_ratio"] == report["bytes"] / (here / "in.npy").stat().st_size
    assert (report["warnings"], listing()) == ([], [name, "in.npy"])
    assert (b"av1C" if "av1" in flags else b"matroska" if "MKV" in name else b"avcC") in (
        here / name
    ).read_bytes()


def test_noise_costs_nothing_and_a_clock_keeps_ticking(here):
    frames = clip(60, 96, 128, noise=7)
    digits = np.random.default_rng(0).integers(0, 2, (10, 5, 3)).repeat(6, axis=0)
    frames[:, 4:9, 5:8] = 60 + 90 * digits
    frames[31, 80:83, 100:103] += 45  # A bird, in one frame.
    result = compress_video(frames, "a.mp4")
    decoded = decode("a.mp4", (96, 128))
    assert np.array_equal(decoded[:, 4:9, 5:8] > 105, digits)
    assert (decoded[31].astype(float) - decoded[29])[80:83, 100:103].mean() > 30
    plain = encode(here / "plain.mp4", frames, "-pix_fmt yuv420p -tune psnr -qp 24")
    assert result.bytes < plain.stat().st_size / 3


def test_a_trial_that_misleads_is_corrected(here, monkeypatch):
    monkeypatch.setattr(video, "by_trial", lambda *_: 33)
    assert 34 <= compress_video(walker(12)[0], "a.mp4").moving_psnr < 36


def test_smooth_things_get_more_than_the_default_psnr_unless_it_is_asked_for(here):
    frames = clip(30, 64, 96, noise=1)
    default, asked = compress_video(frames, "a.mp4"), compress_video(frames, "b.mp4", psnr=34)
    assert 34 <= asked.moving_psnr < 35.5 < default.moving_psnr and asked.bytes < default.bytes


def test_a_moving_camera_is_encoded_plainly_with_a_warning(here):
    frames = np.stack([scene(48, 64, seed=j) for j in range(20)]).astype(np.uint8)
    result = compress_video(frames, "a.mp4")
    assert result.plain_frames >= 18 and "does not fit" in result.warnings[0]
    assert min(map(psnr, decode("a.mp4", (48, 64)), frames)) > 34


@pytest.mark.parametrize(
    ("shape", "codec"),
    [
        ((1, 1, 1), "h264"),
        ((3, 2, 70), "h264"),
        ((1, 16, 16), "av1"),
        ((11, 35, 47), "av1"),
        ((11, 35, 47), "h264"),
        ((11, 34, 46), "h264"),
    ],
)
def test_any_size(here, shape, codec):
    count, height, width = shape
    frames = clip(count, 48, 72, colour=True)[:, :height, :width]
    result = compress_video(frames, "a.mp4", codec=codec, psnr=40)
    decoded = decode("a.mp4", (height + height % 2, width + width % 2, 3))
    assert mean_error(decoded[:, :height, :width], frames) < 5
    assert any("even sides" in warning for warning in result.warnings) == bool(height % 2)


def test_deep_and_faint_clips_stay_visible(here):
    frames = clip(noise=1)
    deep = compress_video(frames.astype(np.uint16) * 257, "deep.mp4")
    assert "8 bits" in deep.warnings[0] and mean_error(decode("deep.mp4", (48, 64)), frames) < 3
    sliver = compress_video(frames.astype(np.uint16) + 40000, "sliver.mp4")
    assert "stretched" in sliver.warnings[0]
    assert np.corrcoef(decode("sliver.mp4", (48, 64)).ravel(), frames.ravel())[0, 1] > 0.99
    assert compress_video(frames // 8 + 100, "faint.mp4").psnr > 44


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "h264"), ("a.mkv", "h264"), ("b.mp4", "av1")])
def test_each_frame_keeps_its_time(cli, here, name, codec):
    encode(
        "in.mkv",
        clip(24),
        "-vf settb=1/1000,setpts=N*40+N*N*3 -fps_mode passthrough -enc_time_base 1/1000 -c:v ffv1",
    )
    expected = np.arange(24) * 0.04 + np.arange(24) ** 2 * 0.003
    assert cli.report(f"compress in.mkv -o {name} --codec {codec}")["warnings"] == []
    assert np.allclose(packets(name)[0], expected, atol=6e-4)
    assert bmdsep.read_video(name).fps == pytest.approx(23 / expected[-1], rel=0.01)
    compress_video(bmdsep.read_video("in.mkv", start=5), name, force=True)
    assert np.allclose(packets(name)[0], expected[5:] - expected[5], atol=6e-4)


@pytest.mark.parametrize("codec", ["h264", "av1"])
@pytest.mark.parametrize("rate", ["30000/1001", "1/3600", "5000"])
def test_any_rate(cli, rate, codec):
    np.save("in.npy", clip())
    cli.report(f"compress in.npy -o a.mp4 --fps {rate} --codec {codec}")
    assert np.allclose(packets("a.mp4")[0] * float(Fraction(rate)), np.arange(12))
    last = ffmpeg("-i", "a.mp4", "-c", "copy", "-f", "framecrc", "-").splitlines()[-1].split(b",")
    assert int(last[2]) == 11 * int(last[3])  # The last frame is as long as the others.


def test_it_can_be_sought_in(cli, here):
    np.save("in.npy", clip(250, 32, 32))
    cli.report("compress in.npy -o a.mp4 --fps 12")
    assert np.flatnonzero(packets("a.mp4")[1]).tolist() == [0, 120, 240]
    content = (here / "a.mp4").read_bytes()
    assert content.index(b"moov") < content.index(b"mdat")


@pytest.mark.parametrize(
    ("sound", "line", "edges"),
    [
        ("aac", "-o a.mp4", [0.8, 1.6]),
        ("aac", "-o a.mkv --frames 30", [0.8, 1.2]),
        ("aac", "-o a.mp4 --start 10 --step 2", [0.4, 1.2]),
        ("pcm_s16le", "-o a.mp4", [0.8, 1.6]),
        ("aac", "mute.mov in.mov --join -o a.mp4 --start 5", [0.6, 1.4, 3.8, 4.6]),
    ],
)
def test_the_sound_stays_with_its_frames(cli, sound, line, edges):
    encode("in.mov", clip(40), f"-c:v png -c:a {sound}", extra_input=TONE)
    encode("mute.mov", clip(40), "-c:v png")
    report = cli.report(f"compress in.mov {line}")
    assert not any("sound" in warning for warning in report["warnings"])
    assert tone_edges(report["output"]) == pytest.approx(edges, abs=0.04)
    if (sound, line) == ("aac", "-o a.mp4"):
        assert packets("a.mp4", "a")[2] == packets("in.mov", "a")[2]


def test_a_batch_writes_videos_and_resumes(cli, here):
    (here / "in").mkdir()
    for name in "ab":
        encode(here / f"in/{name}.mkv", clip())
    for status in "done", "resumed":
        assert [line["status"] for line in cli("compress in -o out --codec h264 --json").lines] == [
            status
        ] * 2
    assert [len(decode(path, (48, 64))) for path in (here / "out").glob("*.mp4")] == [12, 12]


def test_refusals(cli):
    encode("in.mp4", clip(), "")
    cli.refuses("compress in.mp4 -o a.mp4 --rank 3", saying=["--rank", "factor file"])
    cli.refuses("compress in.mp4 -o a.mkv --moving-weight 3", saying=["--moving-weight"])
    cli.refuses("compress in.mp4 -o a.mp4 --codec av1 --size 8x8", saying=["in.mp4", "--codec h264"])
    cli.refuses("compress in.mp4 --codec vp9", saying=["h264, av1"])
    cli.refuses("compress in.mp4 -o a.npz --codec av1", saying=[".mp4 or .mkv"])
    cli.refuses("compress in.mp4 -o in.mp4 --force", saying=["replace the input"])
    cli.refuses("compress in.mp4 -o a.mkv --fps 5000", saying=["a.mkv", ".mp4"])
    with pytest.raises(bmdsep.BmdsepError, match="must end in"):
        compress_video("in.mp4", "a.avi")
