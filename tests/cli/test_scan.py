import csv
import json
import subprocess
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest

import bmdsep
from tests.support import BMDSEP, decode, encode, ffmpeg, listing, mean_error, scene


def passers(count, *spans, size=(48, 64)):
    """A bright square crosses the middle in each span of frames, inclusive."""
    height, width = size
    frames = scene(*size) + np.random.default_rng(0).normal(0, 1.5, (count, *size))
    for first, last in spans:
        for j in range(first, last + 1):
            left = (j - first) * (width * 3 // 4) // max(1, last - first)
            frames[j, height // 3 : height // 3 + height // 4, left : left + width // 4] = 245
    return np.rint(frames).astype(np.uint8)


FRAMES = passers(120, (20, 39), (55, 55), (80, 99))


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def spans(path):
    return [(int(row["first"]), int(row["last"])) for row in rows(path)]


@pytest.fixture(autouse=True)
def source(here):
    np.save("a.npy", FRAMES)


def test_scan_lists_passers_by_and_no_glint(cli):
    result = cli("scan a.npy --fps 25")
    assert listing("a") == ["events.csv", "report.json"] and spans("a/events.csv") == [(20, 39), (80, 99)]
    first = {key: float(value) if value else None for key, value in rows("a/events.csv")[0].items()}
    assert (first["start"], first["end"]) == (0.8, 1.6)
    assert first["peak_fraction"] == pytest.approx(1 / 16, rel=0.3)
    assert [first[key] for key in ("x", "y", "width", "height")] == pytest.approx([0, 16, 64, 12], abs=2)
    header, one, _, headline = result.out.splitlines()
    assert header.split()[:2] == ["start", "end"] and "2 events" in headline
    assert one.split()[:4] == ["00:00:00.8", "00:00:01.6", "20", "39"]
    assert json.loads(Path("a/report.json").read_text())["event_list"][0] == first


@pytest.mark.parametrize("only", ["events", "events,motion"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--event-gap 2", [(20, 99)]),
        ("--event-min 1", []),
        ("--start 10 --step 2", [(20, 38), (80, 98)]),
        ("--ignore 0,10,64,10 --ignore 0,20,64,15", []),
        ("--roi 0,40,64,8 --roi 0,0,64,32 --crop 0,8,64,40", [(20, 39), (80, 99)]),
    ],
)
def test_options_shape_the_events_of_one_pass_and_of_two(cli, only, options, expected):
    assert cli.report(f"separate a.npy --fps 25 --only {only} {options}")["events"] == len(expected)
    assert spans("a/events.csv") == expected and Path("a/events.csv").read_text().startswith("first,last,")


def test_regions_are_boxes_or_pictures_and_a_file_is_a_file(cli):
    iio.imwrite("left.png", np.tile(np.arange(64) < 32, (48, 1)))
    Path("40,0,24,48").write_bytes(Path("left.png").read_bytes())

    def columns(options):
        cli.report(f"separate a.npy --only mask --format npy --force {options}")
        return np.flatnonzero(np.load("a/mask.npy").any(axis=(0, 1))).tolist()

    assert columns("--roi 40,0,24,48") == [*range(32)]
    assert columns("--roi 24,0,30,48 --ignore left.png") == [*range(32, 54)]


@pytest.mark.parametrize(
    ("options", "saying"),
    [
        ("--roi 1,2,3", "X,Y,W,H"),
        ("--ignore 1,2,0,4", "at least 1"),
        ("--roi 60,0,10,10", "64x48"),
        ("--ignore 0,0,64,48", "no pixel"),
        ("--event-gap -1", "--event-gap"),
        ("--event-pad nan", "--event-pad"),
    ],
)
def test_bad_regions_and_times(cli, options, saying):
    cli.refuses(f"scan a.npy {options}", saying=[saying])


def test_the_summary_outlines_the_regions(cli):
    cli.report("separate a.npy --only summary --roi 4,4,50,40 --ignore 8,8,10,6")
    red, green, blue = np.moveaxis(iio.imread("a/summary.png")[..., :3], -1, 0)
    assert ((green > 240) & (red < 30) & (blue < 30)).sum() > 300 < 3 * ((red > 240) & (green < 30)).sum()


@pytest.mark.parametrize("only", ["events", "events,motion"])
def test_a_small_lamp_is_an_event_only_to_one_who_asks(cli, only):
    frames = passers(40, size=(180, 240))
    frames[10:22, 50:58, 50:58] = 255
    np.save("b.npy", frames)
    line = f"separate b.npy --force --only {only}"
    counts = [cli.report(f"{line} {asking}")["events"] for asking in ("", "--min-area 20", "--roi 0,0,99,99")]
    assert counts == [0, 1, 0]


def test_a_long_scan_renews_its_scene_and_skips_frames_but_no_event(cli):
    planted = [(start, start + 24) for start in range(40, 900, 173)]
    np.save("b.npy", (passers(900, *planted) * np.linspace(1, 0.6, 900)[:, None, None]).astype(np.uint8))
    assert cli.report("scan b.npy --fps 25 --memory 1M")["frames"] == 900
    np.testing.assert_allclose(spans("b/events.csv"), planted, atol=2)


def test_large_frames_are_scanned_small_and_reported_large(cli):
    np.save("b.npy", passers(30, (10, 19), size=(480, 640)))
    (event,) = cli.report("scan b.npy --ignore 0,0,320,480 --event-min 0.1")["event_list"]
    assert [event[key] for key in ("x", "y", "width", "height")] == pytest.approx([320, 160, 320, 120], abs=5)


@pytest.mark.parametrize("name", ["a.npy", "a.mkv", "a.ts", "a.h264"])
def test_a_clip_holds_its_event_and_its_padding(cli, name):
    if name != "a.npy":
        encode(name, FRAMES, "-c:v libx264 -crf 10 -pix_fmt yuv420p")
    events = cli.report(f"scan {name} --clips --event-pad 1" + " --fps 25" * (name == "a.npy"))["event_list"]
    sheet, *clips = listing("a/clips")
    assert (sheet, clips) == ("contact_sheet.png", ["event_0001_00-00-00.mp4", "event_0002_00-00-03.mp4"])
    for event, clip in zip(events, clips, strict=True):
        frames, expected = (
            decode(f"a/clips/{clip}", (48, 64)),
            FRAMES[max(0, event["first"] - 25) : event["last"] + 26],
        )
        assert len(frames) == len(expected) and max(map(mean_error, frames, expected)) < 4


def test_force_replaces_earlier_clips_and_nothing_else(cli):
    cli.report("scan a.npy --fps 25 --clips")
    cli.report("scan a.npy --fps 25 --clips --event-gap 2 --force")
    assert listing("a/clips") == ["contact_sheet.png", "event_0001_00-00-00.mp4"]
    Path("a/clips/burglar.mp4").touch()
    cli.refuses("scan a.npy --clips --force", saying=["clips", "is kept"])


def test_a_clip_has_the_sound_of_its_own_time(cli):
    encode(
        "b.mkv",
        FRAMES,
        "-c:v ffv1 -c:a flac",
        extra_input="-f lavfi -i aevalsrc=gt(t\\,3.6)*sin(3000*t):d=4.8",
    )
    cli.report("separate b.mkv --only clips,motion --event-pad 0")
    sound = ffmpeg("-i", "b/clips/event_0002_00-00-03.mp4", "-ar", "8000", "-f", "s16le", "-")
    loud = np.flatnonzero(np.abs(np.frombuffer(sound, np.int16)) > 10000) / 8000
    assert (loud[0], loud[-1]) == pytest.approx((0.4, 0.8), abs=0.04)


def test_a_batch_gets_one_table_also_when_it_is_resumed(cli):
    np.save("=still.npy", FRAMES[:15])
    np.save("=b.npy", FRAMES[:50])
    for _ in range(2):
        lines = cli("scan a.npy =b.npy =still.npy --fps 25 -o out").out.splitlines()
        assert sorted(line.split()[-1] for line in lines) == ["=b.npy", "a.npy", "a.npy", "input"]
        found = sorted((row["input"], row["first"]) for row in rows("out/events.csv"))
        assert found == [("'=b.npy", "20"), ("a.npy", "20"), ("a.npy", "80")]


def test_a_batch_is_named_after_the_command(cli):
    Path("night").mkdir()
    np.save("night/a.npy", FRAMES[:15])
    np.save("night/b.npy", FRAMES[:15])
    assert cli("scan night").code == 0 and Path("night_scan/events.csv").exists()


def test_the_summary_shows_a_brief_motion(cli, monkeypatch):
    from bmdsep.outputs.figures import summary

    labels = []
    monkeypatch.setattr(summary, "write_upward", lambda sheet, x, y, text: labels.append(text))
    np.save("brief.npy", passers(60, (11, 19)))
    cli.report("separate brief.npy -o out --only summary")
    first, *others = (int(text.split()[1]) for text in labels[::2])
    assert 11 <= first <= 19 and others == [30, 50]


def test_a_pipe_that_stays_open_has_its_events_printed():
    video = encode(Path("a.y4m"), passers(200, (20, 39)), "-pix_fmt gray").read_bytes()
    with subprocess.Popen([*BMDSEP, "scan", "-", "-o", "out"], stdin=-1, stdout=subprocess.PIPE) as process:
        process.stdin.write(video)
        process.stdin.flush()
        _, line = process.stdout.readline(), process.stdout.readline()
        assert list(map(int, line.split()[2:4])) == pytest.approx([20, 39], abs=2)
        process.communicate()
    assert process.returncode == 0 and len(rows("out/events.csv")) == 1


def test_python_finds_the_same_events():
    video, heard = bmdsep.read_video("a.npy", fps=25), []
    found = bmdsep.scan(video, on_event=heard.append, clips="clips")
    assert [(event.first, event.last) for event in heard] == [(20, 39), (80, 99)]
    assert found.events == tuple(heard) == bmdsep.separate(video).events and len(listing("clips")) == 3
    assert not bmdsep.scan("a.npy", ignore=[(0, 10, 64, 10), np.mgrid[:48, :64][0] >= 20]).events
    assert not bmdsep.separate(video, roi=(0, 0, 64, 12)).mask.any()
