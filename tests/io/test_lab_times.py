"""The rates, times and dates of laboratory formats."""

from fractions import Fraction

import h5py
import numpy as np
import pytest
import tifffile

import bmdsep
from tests.recordings import passing, shown
from tests.support import clip

pytestmark = pytest.mark.usefixtures("here")
FRAMES = clip(6)
UNEVEN = np.array([0, 2, 4, 6, 60, 62.0])


def nwb(name, frames=FRAMES, rate=None, **beside):
    with h5py.File(name, "w") as file:
        file["session_start_time"] = "2020-05-06T07:08:09-04:00"
        file["acquisition/Other/timestamps"] = 100 + UNEVEN
        series = file.create_group("acquisition/TwoPhotonSeries")
        series.update(data=frames, **beside)
        if rate:
            series["starting_time"].attrs["rate"] = np.float32(rate)
    return name


@pytest.mark.parametrize("rate", ["15/2", "30000/1001", "1/3600", "1/86400"])
def test_nwb_states_a_rate(cli, rate):
    report = cli.report("info", nwb("a.nwb", starting_time=1.5, rate=float(Fraction(rate))))
    assert (report["frame_rate"], report["clock"]) == (rate, "2020-05-06T07:08:10.500-04:00")


@pytest.mark.parametrize("stamps", [100 + UNEVEN, h5py.SoftLink("/acquisition/Other/timestamps")])
def test_nwb_lists_its_times(cli, stamps):
    np.testing.assert_allclose(bmdsep.read_video(nwb("a.nwb", timestamps=stamps)).times, UNEVEN)
    np.testing.assert_array_equal(bmdsep.read_video("a.nwb", start="4s", end="61s").frames, FRAMES[2:5])
    np.testing.assert_array_equal(bmdsep.read_video("a.nwb", start=1, duration="30s").frames, FRAMES[1:4])
    parts = ["a.nwb", nwb("b.nwb", timestamps=stamps)]
    np.testing.assert_allclose(bmdsep.read_video(parts, join=True).times, [*UNEVEN, *(64 + UNEVEN)])
    np.testing.assert_allclose(bmdsep.read_video("a.nwb", fps=2).times, np.arange(6) / 2)
    assert cli.report("info a.nwb")["clock"] == "2020-05-06T07:09:49.000-04:00"


@pytest.mark.parametrize("stamps", [UNEVEN[::-1], UNEVEN[:3], UNEVEN * np.nan])
def test_times_that_make_no_sense_are_named(stamps):
    video = bmdsep.read_video(nwb("a.nwb", timestamps=stamps))
    assert video.fps == 25 and "--fps" in video.warnings[0]


def test_times_in_another_file_are_not_followed():
    link = h5py.ExternalLink(nwb("b.nwb"), "/acquisition/Other/timestamps")
    assert bmdsep.read_video(nwb("a.nwb", timestamps=link)).fps == 25


@pytest.mark.parametrize(
    ("notes", "rate"),
    [
        ({"fps": 7, "finterval": 2.0}, "1/2"),
        ({"fps": 7}, "7"),
        ({"fps": 7, "finterval": 1, "tunit": "hours"}, "1/3600"),
        ({"finterval": 50, "tunit": "\\u00B5s"}, "20000"),
    ],
)
def test_imagej_was_recorded_at_its_interval(notes, rate):
    tifffile.imwrite("a.tif", FRAMES, imagej=True, metadata={"axes": "TYX", **notes})
    assert bmdsep.read_video("a.tif").fps == Fraction(rate)


def test_ome_has_times_for_each_position_and_channel(cli):
    with tifffile.TiffWriter("a.ome.tif") as file:
        notes = {"axes": "TCYX", "TimeIncrement": 1.5, "TimeIncrementUnit": "min"}
        file.write(np.stack([FRAMES] * 2, 1), metadata=notes)
        planes = {
            "DeltaT": (1000 * np.stack([UNEVEN, 2 * UNEVEN + 1], 1)).ravel().tolist(),
            "DeltaTUnit": ["ms"] * 12,
        }
        dated = notes | {"Plane": planes, "AcquisitionDate": "2020-05-06T07:08:09"}
        file.write(np.stack([FRAMES] * 2, 1), metadata=dated)
    assert bmdsep.read_video("a.ome.tif", select={"p": 0, "c": 0}).fps == Fraction(1, 90)
    for channel in 0, 1:
        video = bmdsep.read_video("a.ome.tif", select={"p": 1, "c": channel})
        np.testing.assert_allclose(video.times, UNEVEN * (1 + channel))
    assert cli.report("info a.ome.tif --select p=1,c=1")["clock"] == "2020-05-06T07:08:10.000"


def test_a_frame_an_hour_keeps_its_times_in_events_clips_and_small_videos(cli):
    times = 3600.0 * np.arange(40) + np.random.default_rng(0).integers(0, 20, 40) * (np.arange(40) > 0)
    nwb("a.nwb", passing(40, range(20, 30)), timestamps=times)
    (event,) = cli.report("scan a.nwb --clips")["event_list"]
    assert (event["start"], event["clock"][:16]) == (times[20], "2020-05-07T03:08")
    found, steps = shown("a/clips/event_0001_20-00-%02d.mp4" % (times[20] % 60))  # noqa: UP031
    assert steps.tolist() == list(range(10)) and found == pytest.approx(times[20:30] - times[20], abs=0.01)
    cli.report("compress a.nwb -o a.mp4")
    assert shown("a.mp4")[0] == pytest.approx(times, abs=0.01)
