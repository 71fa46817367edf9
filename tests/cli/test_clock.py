"""A frame's time is its container's, and survives `compress` and `--clips` with its sound."""

import csv
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import bmdsep
from tests.recordings import heard, passing, record, shown
from tests.support import ffmpeg

pytestmark = pytest.mark.usefixtures("here")
COUNT, EVENT = 72, range(44, 64)
FRAMES = passing(COUNT, EVENT)
TIMES = np.arange(COUNT) / 25


def random_recording(seed):
    """The names of its parts, its frames' times from the first, and its period."""
    rng = np.random.default_rng(seed)
    suffix = ("ts", "mkv", "mp4", "mov", "flv")[seed % 5]
    rate = Fraction(rng.choice(["10", "25/2", "25", "30000/1001", "50"]))
    period, names, times = float(1 / rate), [], np.zeros(0)
    edges = [0, *sorted(rng.choice([14, 30, 50], rng.integers(0, 3), replace=False)), COUNT]
    for first, stop in zip(edges, edges[1:], strict=False):  # noqa: RUF007
        own = np.arange(stop - first) * period
        gap = rng.choice([0, 0, 2.304, 46.08, 28800]) * (first < 40)  # The event has none.
        own[8:] += gap
        start = rng.choice([2, 5.5, 1000])
        lead, tail = rng.choice([-0.3, 0, 1.5]) if first < 40 else 0.2, rng.choice([0, 0.7])
        sound = [(start - lead, start + own[-1] + period + tail)]
        if gap > 10:
            sound = [(start - lead, start + own[7]), (start + own[8], sound[0][1])]
        beep = start + own[EVENT[0] - first] if first <= EVENT[0] < stop else -9
        codec = rng.choice(["aac", "aac", "mp2" if suffix in ("ts", "mkv") else "aac"])
        name = f"{len(names)}.{suffix}"
        record(
            name, FRAMES[first:stop], start + own, rate, sound, beep, codec, 0 if gap else rng.choice([0, 2])
        )
        names.append(name)
        times = np.append(times, own + (times[-1] + period if first else 0))
    return " ".join(names) + " --join" * (len(names) > 1), times, period


@pytest.mark.parametrize("seed", range(10))
def test_each_frame_and_a_beep_keep_their_times(cli, seed):
    inputs, times, period = random_recording(seed)
    small = "small.mkv" if seed % 3 == 0 else "small.mp4"
    cli.report(f"compress {inputs} -o {small}")
    found, steps = shown(small)
    np.testing.assert_allclose(found, times, atol=period / 2)
    assert steps[EVENT].tolist() == list(range(len(EVENT)))
    assert heard(small) == pytest.approx([times[EVENT[0]]], abs=period)

    (event,) = cli.report(f"scan {inputs} -o out --clips --event-pad 0.5")["event_list"]
    assert event["start"] == pytest.approx(times[event["first"]], abs=period / 2)
    (clip,) = Path("out/clips").glob("*.mp4")
    found, steps = shown(clip)
    first = EVENT[0] - steps.tolist().index(0)
    assert abs(times[first] - (event["start"] - 0.5)) <= period or times[first] - times[first - 1] > 1
    np.testing.assert_allclose(found, times[first : first + len(found)] - times[first], atol=period / 2)
    assert steps[steps >= 0].tolist() == list(range(len(EVENT)))
    assert heard(clip) == pytest.approx([times[EVENT[0]] - times[first]], abs=period)


def test_a_clock_that_steps_back_runs_on_with_its_sound(cli):
    """As when transport streams are joined by `cat`."""
    record("a.ts", FRAMES[:36], 500 + TIMES[:36], 25, [(500, 501.1)], 500.4)
    record("b.ts", FRAMES[36:], 2 + TIMES[:36], 25, [(2, 3.4)], 2.32)
    Path("ab.ts").write_bytes(Path("a.ts").read_bytes() + Path("b.ts").read_bytes())
    warnings = cli.report("compress ab.ts -o small.mp4")["warnings"]
    assert sum("clock jumps back by 499.4 s at 00:00:01.4" in warning for warning in warnings) == 1
    np.testing.assert_allclose(shown("small.mp4")[0], TIMES, atol=1e-3)
    assert heard("small.mp4") == pytest.approx([0.4, 1.76], abs=0.01)


def test_a_clock_that_wraps_is_no_jump(cli):
    start = 2**33 / 90000 - 1
    record("a.ts", FRAMES, start + TIMES, 25, [(start, start + 3)], start + 1.76)
    assert not any("jump" in warning for warning in cli.report("compress a.ts -o small.mp4")["warnings"])
    np.testing.assert_allclose(shown("small.mp4")[0], TIMES, atol=1e-3)
    assert heard("small.mp4") == pytest.approx([1.76], abs=0.01)


def test_a_stream_of_several_days_wraps_several_times():
    times = np.arange(COUNT) * 3600.0
    video = bmdsep.read_video(record("a.ts", FRAMES, times, 25, b_frames=0))
    np.testing.assert_allclose(video.times, times, atol=1e-3)


@pytest.mark.parametrize(("name", "is_named"), [("a.ts", True), ("a.mkv", False)])
def test_a_pause_counts_and_is_named_where_it_may_be_a_splice(name, is_named):
    times = TIMES + 60 * (TIMES >= 1)
    video = bmdsep.read_video(record(name, FRAMES, times, 25, b_frames=0))
    np.testing.assert_allclose(video.times, times, atol=1e-3)
    assert any("jumps ahead by 60.0 s at 00:00:01.0" in warning for warning in video.warnings) == is_named


def test_one_stray_timestamp_moves_no_other_frame():
    content = bytearray(record(Path("a.ts"), FRAMES, TIMES + 2, 25, b_frames=0).read_bytes())
    starts = [n for n in range(len(content)) if content[n : n + 4] == b"\0\0\1\xe0"]
    content[starts[50] + 10] ^= 0x10  # A high bit of its presentation time.
    Path("a.ts").write_bytes(content)
    np.testing.assert_allclose(bmdsep.read_video("a.ts").times, TIMES, atol=1e-3)


def test_a_picture_that_starts_long_after_its_sound(cli):
    record("a.ts", FRAMES, 20 + TIMES, 25, [(2, 23)], 21.76)
    report = cli.report("compress a.ts -o small.mp4")
    assert report["fps"] == 25 and any("s of sound before its first" in text for text in report["warnings"])
    assert heard("small.mp4") == pytest.approx([1.76], abs=0.01)


@pytest.mark.parametrize("only", ["events", "events,motion"])
def test_events_have_the_date_that_each_part_states(cli, only):
    record("plain.mp4", FRAMES, TIMES, 25)
    for name, time in ("a", "23:59:59"), ("b", "23:59:59"), ("c", "10:00:00"):
        day = "05" if name == "c" else "04"
        ffmpeg(
            "-i",
            "plain.mp4",
            "-c",
            "copy",
            "-metadata",
            f"creation_time=2021-03-{day}T{time}Z",
            f"{name}.mp4",
        )
    result = cli(f"separate a.mp4 b.mp4 c.mp4 --join -o out --only {only}")
    with open("out/events.csv") as file:
        clocks = [row["clock"] for row in csv.DictReader(file)]
    assert [clock[:21] + clock[23:] for clock in clocks] == [
        "2021-03-05T00:00:00.7+00:00",
        "2021-03-05T00:00:03.6+00:00",  # A chapter that repeats the first one's date.
        "2021-03-05T10:00:01.7+00:00",
    ]
    assert "clock" in result.out.splitlines()[0] and "2021-03-05T10:00:01+00:00" in result.out
    assert bmdsep.scan("c.mp4").events[0].clock.isoformat(timespec="milliseconds") == clocks[2]
    assert "clock" not in cli("scan plain.mp4").out
    assert cli.report("scan plain.mp4 --force")["event_list"][0]["clock"] is None


def test_a_batch_is_resumed_over_rows_that_have_no_clock(cli):
    np.save("a.npy", FRAMES)
    np.save("b.npy", FRAMES[:10])
    cli("scan a.npy b.npy -o out")
    for path in Path("out/.bmdsep").glob("*.json"):
        path.write_text(re.sub(r', "(clock|subjects)": \w+', "", path.read_text()))
    table = Path("out/events.csv")
    lines = table.read_text("utf-8-sig").splitlines()
    table.write_text("".join(line.rsplit(",", 2)[0] + "\n" for line in lines), "utf-8-sig")
    assert [line["status"] for line in cli("scan a.npy b.npy -o out --json").lines] == ["resumed"] * 2
    assert table.read_text("utf-8-sig").splitlines() == [lines[0], lines[1].rsplit(",", 2)[0] + ",,"]
