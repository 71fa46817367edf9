"""The page in a browser, on made-up events."""

import shutil
from datetime import UTC, datetime

import numpy as np
import pytest
from PIL import Image

from bmdsep.outputs.review.document import page as document
from bmdsep.outputs.tables.event_rows import COLUMNS
from tests.review.driving import cards, downloaded, drag, press
from tests.support import clip, encode, until

FRAME = [0, 0, 200, 100]


def track(top, size=10, number=1):
    """From the left edge to the right, with no point between."""
    return {"id": number, "size": size, "points": [0, 0, top, size, size, 1, 200 - size, top, size, size]}


def event(start, length=1, tracks=None):
    files = {"thumbnail": "picture.jpg", "clips": [{"address": "clip.mp4", "start": 0}], "clipView": FRAME}
    cells = [str(start)] * len(COLUMNS)
    tracks = tracks or [track(10)]
    return files | {"start": start, "end": start + length, "cells": cells, "subjects": 1, "tracks": tracks}


def video(name, events, clock=None, **others):
    clock = clock and datetime.fromisoformat(clock).replace(tzinfo=UTC).timestamp()
    events = [one | {"clock": clock} for one in events]
    frame = {"width": 200, "height": 100, "pixelAspect": 1, "view": FRAME, "plate": "picture.jpg"}
    names = {"name": name, "key": name, "title": "", "zone": None, "folder": "", "warnings": []}
    return names | frame | {"start": 0, "end": 36000, "clock": clock, "events": events} | others


@pytest.fixture
def show(visit, here):
    Image.new("RGB", (20, 10), "gray").save("picture.jpg")
    encode("clip.mp4", clip(25), "-c:v libx264 -pix_fmt yuv420p")

    def run(*videos, **options):
        (here / "review.html").write_bytes(document("night", videos, batch=len(videos) > 1))
        return visit("review.html", **options)

    return run


def test_regions_keep_and_leave_out_tracks_and_give_their_flags(show):
    both = [track(10), track(70, number=2)]
    page = show(video("a", [event(1), event(2, tracks=[track(70)]), event(3, tracks=both)]))
    drag(page, (0.4, 0.3), (0.6, -0.2))
    assert cards(page) == ["00:00:01", "00:00:03"] and page.inner_text("#flags") == "--roi 80,0,40,30"
    page.get_by_role("button", name="Remove").click()
    page.get_by_label("leave out").check()
    drag(page, (0.4, 0.05), (0.6, 0.3))
    assert cards(page) == ["00:00:02", "00:00:03"], "another subject keeps its event"
    page.get_by_label("keep", exact=True).check()
    drag(page, (0.1, 0.4), (0.2, 0.5))
    assert cards(page) == [] and page.get_by_text("No event passes the filters.").is_visible()
    assert page.inner_text("#flags") == "--ignore 80,5,40,25 --roi 20,40,20,10"
    page.get_by_role("button", name="Copy").click()
    assert page.evaluate("String(getSelection())") == page.inner_text("#flags")
    page.get_by_role("button", name="Clear filters").click()
    assert len(cards(page)) == 3 and page.locator("#flags").is_hidden()


def test_a_clip_begins_at_the_subject_that_passes(show):
    late = track(70, number=2)
    late["points"][0] = 0.6
    page = show(video("a", [event(0, tracks=[track(10), late])]))
    drag(page, (0.4, 0.6), (0.6, 0.9))
    page.evaluate("clip.addEventListener('playing', () => { window.began ??= [clip.currentTime] })")
    press(page, "Enter")
    assert until(lambda: page.evaluate("window.began"), 30)[0] >= 0.6


def test_the_parts_of_a_long_event_play_in_turn_but_for_one_that_was_not_needed(show):
    shutil.copy("clip.mp4", "second.mp4")
    clips = [{"address": f"{name}.mp4", "start": n} for n, name in enumerate(("clip", "second", "absent"))]
    page = show(video("a", [event(0, 1.9) | {"clips": clips}]))
    page.evaluate("window.seen = []; clip.onloadstart = () => { seen.push(clip.getAttribute('src')) }; 0")
    press(page, "Enter")
    until(lambda: page.evaluate("seen.length > 2"), 30)
    assert page.evaluate("seen")[:3] == ["clip.mp4", "second.mp4", "clip.mp4"]


def test_a_typed_region_finds_the_tracks_that_dense_sampling_finds(show):
    rng = np.random.default_rng(0)
    boxes = rng.integers((0, 0, 1, 1), (180, 80, 20, 20), (50, 2, 4))
    tracks = [{"id": 1, "size": 5, "points": [0, *one, 1, *other]} for one, other in boxes.tolist()]
    page = show(video("a", [event(n, tracks=[one]) for n, one in enumerate(tracks)]))
    page.get_by_role("button", name="Type a box").click()
    share = np.linspace(0, 1, 4001)[:, None, None]
    dense = boxes[:, 0] * (1 - share) + boxes[:, 1] * share
    for region in rng.integers((0, 0, 1, 1), (170, 70, 30, 30), (8, 4)):
        page.get_by_label("The box").fill(",".join(map(str, region)))
        reaches = dense[..., :2] + dense[..., 2:] > region[:2] + 1e-9
        hit = (reaches & (dense[..., :2] < region[:2] + region[2:] - 1e-9)).all(axis=2).any(axis=0)
        assert hit.any() and cards(page) == [f"00:00:{n:02}" for n in np.flatnonzero(hit)]
    flags = page.inner_text("#flags")
    page.get_by_label("The box").fill("190,0,20,20")
    assert page.inner_text("#flags") == flags and page.locator("#regions :invalid").count() == 1


def test_filters_of_duration_size_time_and_video(show):
    small = video("in/a", [event(10, 2), event(70, 9), event(130, 2, [track(10, 40)])])
    page = show(small, video("b", [event(200)], width=400))
    for label, value, expected in (
        ("Least duration", "3", ["00:01:10"]),
        ("Greatest duration", "1.5", ["00:03:20"]),
        ("Least size", "20", ["00:02:10"]),
        ("Greatest size", "20", ["00:00:10", "00:01:10", "00:03:20"]),
        ("From time", "2:11", ["00:02:10", "00:03:20"]),
        ("To time", "0:01:10", ["00:00:10", "00:01:10"]),
    ):
        page.get_by_label(label).fill(value)
        assert cards(page) == expected, label
        page.get_by_label(label).fill("")
    page.select_option("#video", "in/")
    assert len(cards(page)) == 3 and page.locator(".timeline:visible").count() == 1
    page.select_option("#video", "")
    drag(page, (0, 0), (1, 1))
    assert len(cards(page)) == 3, "a region is of one frame size"


def test_dates_are_the_recordings_own_and_a_night_spans_midnight(show):
    late = video("a", [event(60), event(7200), event(30000)], "2026-03-02T23:00")
    page = show(late, video("b", [event(0)], "2026-03-01T12:00"), timezone_id="Asia/Tokyo")
    night = ["2026-03-02 23:01:00", "2026-03-03 01:00:00"]
    assert cards(page) == ["2026-03-01 12:00:00", *night, "2026-03-03 07:20:00"]
    ticks = page.locator(".ticks").last.locator("span")
    assert until(ticks.all_text_contents, 30)[:2] == ["2026-03-03", "02:00:00"]
    page.get_by_label("From time").fill("22:00")
    page.get_by_label("To time").fill("6:00")
    assert cards(page) == night
    page.select_option("#day", label="2026-03-03")
    assert cards(page) == night[1:]


def test_keys_mark_events_on_any_page_and_the_marks_outlast_a_reload(show):
    page = show(video("=1+1", [event(n) for n in range(62)]), video('b,"c"', [event(99)]))
    assert page.get_by_role("button", name="Download").is_disabled()
    press(page, "k d k k ArrowLeft u")
    page.get_by_role("button", name="Later").click()
    press(page, "ArrowLeft k ArrowRight ArrowRight Enter k Escape")
    page.reload()
    assert page.inner_text("#counts") == "63 events · 4 kept · 1 dismissed"
    rows = downloaded(page)
    assert [row["start"] for row in rows] == ["0", "2", "59", "99"]
    assert list(rows[0]) == ["input", *COLUMNS, "clip"]
    assert (rows[0]["input"], rows[-1]["input"]) == ("'=1+1", 'b,"c"')
    page.select_option("#marked", "")
    page.locator(".card").first.get_by_role("button", name="Dismiss").click()
    press(page, "d")
    assert cards(page)[:2] == ["00:00:05", "00:00:06"]


def test_a_phone_needs_no_sideways_scrolling_and_dark_is_dark(show):
    videos = video("long" * 40, [event(1)], title="title" * 40), video("b", [])
    page = show(*videos, viewport={"width": 340, "height": 640}, color_scheme="dark", has_touch=True)
    page.get_by_text("Filters", exact=True).tap()
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    page.locator(".play").tap()
    assert page.evaluate("player.scrollWidth <= player.clientWidth && player.open")
    shades = page.evaluate("[getComputedStyle(document.body)].map(s => [s.backgroundColor, s.color])[0]")
    background, text = (int(shade[4:].split(",")[0]) for shade in shades)
    assert background < 50 < 200 < text
