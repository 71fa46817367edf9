import csv
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest

import bmdsep
from tests.cameras import streaming, web_camera
from tests.support import encode, listing, scene
from tests.tracking.planted import HEIGHT, WIDTH, draw, path

PATHS = path(70, (5, 15, 30), (55, 145, 30)), path(70, (15, 145, 90), (65, 45, 90))
FRAMES = np.rint(
    0.5 * scene(HEIGHT, WIDTH) + np.random.default_rng(0).normal(0, 1.5, (70, HEIGHT, WIDTH))
).clip(0)
FRAMES = draw(draw(FRAMES.astype(np.uint8), PATHS[0], 240, 9, 7), PATHS[1], 220, 9, 7)


@pytest.fixture(autouse=True)
def source(here):
    np.save("a.npy", FRAMES)


def table(name):
    with Path("a", name).open(encoding="utf-8-sig") as file:
        return [{key: float(value) for key, value in row.items() if value} for row in csv.DictReader(file)]


def test_track_writes_its_tables_and_prints_subjects_and_totals(cli):
    header, first, second, totals, last = cli("track a.npy --line 80,0,80,119 --scale 10").out.splitlines()
    assert listing("a") == ["crossings.csv", "objects.csv", "report.json", "tracks.csv", "tracks.png"]
    assert header.split()[:5] == ["id", "start", "end", "length", "speed"] and "2 subjects" in last
    assert [float(line.split()[3]) for line in (first, second)] == pytest.approx([13, 10], rel=0.03)
    assert totals == "line 1: 1 in direction 1, 1 in direction -1"
    rows = table("tracks.csv")
    assert len(rows) == 102 and all(row["seen"] == 1 and row["time"] == row["index"] / 25 for row in rows)
    assert max(abs(complex(x["cx"], x["cy"]) - PATHS[int(x["id"]) - 1][int(x["index"])]) for x in rows) < 1
    assert [(row["id"], row["direction"]) for row in table("crossings.csv")] == [(1, 1), (2, -1)]
    assert [row["speed"] for row in table("objects.csv")] == pytest.approx([6.5, 5], rel=0.03)
    picture = iio.imread("a/tracks.png").astype(int)
    assert (np.ptp(picture[:, : picture.shape[1] // 2], axis=2) > 100).sum() > 1500


def test_a_line_and_a_scale_are_in_stored_pixels(cli):
    report = cli.report(
        "track a.npy --crop 40,0,120,60 --size 60x30 --line 100,0,100,119 --scale 10 --count 1"
    )
    assert [row["index"] for row in table("crossings.csv")] == pytest.approx([38], abs=1)
    assert report["subject_list"][0]["length"] == pytest.approx(10.5, abs=0.6)


def test_each_row_names_its_region_and_each_subject_its_time_there(cli):
    cli.report("track a.npy --roi 0,0,80,60 --roi 80,0,80,60")
    assert all(row["region"] == 1 + (row["cx"] > 79.5) for row in table("tracks.csv"))
    (subject,) = table("objects.csv")
    assert (subject["region_1"], subject["region_2"]) == pytest.approx((1, 1.04), abs=0.05)


def test_a_zone_within_an_arena_has_its_own_time(cli):
    first = cli.report("track a.npy --roi 0,0,160,120 --roi 60,0,40,120")["subject_list"][0]
    assert (first["region_1"], first["region_2"]) == pytest.approx((1.44, 0.6), abs=0.05)


def test_a_smaller_region_never_finds_more_and_may_be_smaller_than_the_subject():
    frames = []
    for roi in (0, 0, 160, 120), (40, 10, 80, 100), (70, 20, 20, 20), (78, 28, 5, 5), (78, 55, 5, 5):
        frames.append(
            {j for event in bmdsep.scan(FRAMES, roi=roi).events for j in range(event.first, event.last + 1)}
        )
    assert frames[0] > frames[1] > frames[2] > frames[3] > frames[4] == set()


def test_python_gives_the_same_tables_and_events_count_their_subjects(cli):
    assert [event["subjects"] for event in cli.report("track a.npy")["event_list"]] == [2]
    found = bmdsep.track(FRAMES, line=(80, 0, 80, 119))
    assert found.tracks.tolist() == bmdsep.track("a.npy").tracks.tolist() and len(found.crossings) == 2
    for name, array in ("tracks.csv", found.tracks), ("objects.csv", found.objects):
        assert tuple(table(name)[0]) == array.dtype.names
        np.testing.assert_allclose([list(row.values()) for row in table(name)], array.tolist(), atol=0.006)


def test_an_empty_scene_gives_tables_of_a_header(cli):
    report = cli.report("track a.npy --frames 5 --line 80,0,80,119")
    assert (
        report["subjects"] == 0
        and table("tracks.csv") == table("objects.csv") == table("crossings.csv") == []
    )


def test_too_many_things_are_refused_or_warned_of(cli, monkeypatch):
    for module in "blobs", "tracker":
        monkeypatch.setattr(f"bmdsep.tracking.{module}.MOST_SUBJECTS", 1)
    cli.refuses("track a.npy", saying=["a.npy", "too many to track", "--min-area"])
    assert "only the largest" in cli.report("scan a.npy")["warnings"][0]


@pytest.mark.parametrize(
    ("line", "saying"),
    [
        ("track a.npy --count 0", "from 1 to 1000"),
        ("track a.npy --scale 0", "--scale"),
        ("track a.npy --line 1,2,3", "X1,Y1,X2,Y2"),
        ("track a.npy --line 5,5,5,5", "same point"),
        ("track a.npy --line 500,0,500,50", "outside"),
        ("track a.npy --line 200,100,100,200", "outside"),
        ("separate a.npy --only crossings", "--line"),
        ("separate a.npy --only mask --scale 2", "tracks"),
    ],
)
def test_bad_options(cli, line, saying):
    cli.refuses(line, saying=[saying])


def test_a_camera_is_tracked_in_every_frame_and_ids_run_on_after_a_lost_connection(cli):
    feed = encode(Path("feed.ts"), FRAMES, "-c:v libx264 -crf 12 -bf 0 -pix_fmt yuv420p").read_bytes()
    with web_camera(streaming(feed), streaming(feed, then_silent=True)) as (host, _):
        report = cli.report(f"track http://{host} -o a --frames 130 --line 80,0,80,119")
    assert [subject["first"] for subject in report["subject_list"]] == [5, 15, 75, 85]
    assert [row["index"] for row in table("tracks.csv") if row["id"] == 1] == [*range(5, 56)]
    assert report["crossings"] == [{"line": 1, "positive": 2, "negative": 2}]
