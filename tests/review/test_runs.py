"""The page of real runs on planted clips, in a browser."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from bmdsep.cli.main import run
from bmdsep.process import on_compile
from tests.cameras import streaming, web_camera
from tests.review.driving import cards, downloaded, drag, on_screen, press, seek, wait_until_it_plays
from tests.support import BMDSEP, encode, ffmpeg, listing, scene, until

WIDTH, HEIGHT, RATE, SIDE = 160, 120, 10, 16
H264 = "-c:v libx264 -crf 12 -preset veryfast -pix_fmt yuv420p"
RED, BLUE = (250, 20, 20), (20, 20, 250)


def walkers():
    """A red one goes right along the top in frames 15 to 38, and a blue one left along the bottom from 65."""
    frames = np.stack([scene(HEIGHT, WIDTH, colour=True)] * 105)
    for n in range(24):
        frames[15 + n, 20 : 20 + SIDE, 6 * n : 6 * n + SIDE] = RED
        frames[65 + n, 84 : 84 + SIDE, 138 - 6 * n : 138 - 6 * n + SIDE] = BLUE
    return np.clip(frames + np.random.default_rng(0).normal(0, 1.5, frames.shape), 0, 255).astype(np.uint8)


FRAMES = walkers()


def where(picture, colour):
    return np.abs(picture.astype(int) - colour).max(axis=2) < 60


def frame_shown(page, selector):
    picture = on_screen(page, selector, (WIDTH, HEIGHT))
    return int(np.abs(FRAMES.astype(np.int16) - picture).mean(axis=(1, 2, 3)).argmin())


def outline(page):
    """Left, top, right and bottom of all that is drawn over the clip, in the clip's pixels."""
    script = """() => {
        const {width, height} = overlay, {data} = overlay.getContext('2d').getImageData(0, 0, width, height);
        const {min, max} = Math;
        let box = [1, 1, 0, 0];
        for (let n = 0; n < width * height; n++) if (data[4 * n + 3]) {
            const x = n % width / width, y = Math.floor(n / width) / height;
            box = [min(box[0], x), min(box[1], y), max(box[2], x), max(box[3], y)];
        }
        return box[2] ? box : null;
    }"""
    shares = page.evaluate(script)
    return shares and np.multiply(shares, (WIDTH, HEIGHT) * 2)


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scanned")
    source = encode(folder / "walkers.mp4", FRAMES, H264, str(RATE))
    assert run(["scan", str(source), "-o", str(folder / "out"), "--review", "--quiet"]) == 0
    on_compile(None)
    return folder


def test_a_box_on_one_path_leaves_its_card_and_its_flag_finds_that_event(scanned, visit, cli):
    page = visit(scanned / "out/review.html")
    assert cards(page) == ["00:00:01", "00:00:06"]
    drag(page, (0.3, 0.6), (0.7, 0.95))
    assert cards(page) == ["00:00:06"]
    (event,) = cli.report(f"scan {page.inner_text('#flags')}", scanned / "walkers.mp4")["event_list"]
    assert 65 <= event["first"] < event["last"] <= 88


def test_a_card_shows_its_own_walker_at_several_moments_over_the_plate(scanned):
    for name, own, other in ("event_0001", RED, BLUE), ("event_0002", BLUE, RED):
        picture = np.asarray(Image.open(scanned / f"out/thumbnails/{name}.jpg").resize((WIDTH, HEIGHT)))
        assert 3 <= where(picture, own).sum() / SIDE**2 <= 5 and not where(picture, other).any()
        assert ndimage.label(where(picture, own))[1] >= 3
        assert np.abs(picture[45:75] - scene(HEIGHT, WIDTH, colour=True)[45:75]).mean() < 5


def test_a_clip_plays_the_right_frames_under_the_right_box(scanned, visit):
    page = visit(scanned / "out/review.html")
    page.locator(".play").nth(1).click()
    wait_until_it_plays(page)
    page.get_by_label("Paths").uncheck()
    seek(page, 2.05)
    assert np.abs(outline(page) - (78, 84, 78 + SIDE, 84 + SIDE)).max() < 3
    page.get_by_label("Boxes").uncheck()
    seek(page, 2.06)
    assert outline(page) is None and frame_shown(page, "#clip") == 75
    page.get_by_label("Paths").check()
    seek(page, 2.05)
    assert np.abs(outline(page) - (8, 92, 146, 92)).max() < 3
    page.get_by_label("Speed").select_option("4")
    press(page, "ArrowLeft")
    wait_until_it_plays(page)
    assert page.evaluate("[clip.playbackRate, clip.src.includes('event_0001')]") == [4, True]


def test_boxes_and_flags_are_in_stored_pixels_whatever_is_read(cli, visit):
    encode("wide.mp4", FRAMES, f"-vf setsar=3/2 {H264}", str(RATE))
    cli.report("separate wide.mp4 -o out --only review --crop 40,60,120,60 --size 90x60 --start 3s")
    page = visit("out/review.html")
    plate = page.locator("#plate").bounding_box()
    assert plate["width"] / plate["height"] == pytest.approx(3, 0.01)
    drag(page, (0.25, 0.25), (0.5, 0.75))
    assert cards(page) == ["00:00:06"] and page.inner_text("#flags") == "--roi 70,75,30,30"
    press(page, "Enter")
    wait_until_it_plays(page)
    page.get_by_label("Paths").uncheck()
    seek(page, 2.05)
    assert frame_shown(page, "#clip") == 75
    assert np.abs(outline(page) - (78, 84, 78 + SIDE, 84 + SIDE)).max() < 3


def test_a_title_is_text_and_a_date_is_shown_as_stated(scanned, cli, visit):
    title, date = "</script><img src=x onerror=alert(1)><!--", "creation_time=2026-03-01T23:59:57Z"
    ffmpeg(
        "-i", scanned / "walkers.mp4", "-c", "copy", "-metadata", f"title={title}", "-metadata", date, "a.mp4"
    )
    cli.report("track a.mp4 -o out --review")
    page = visit("out/review.html", timezone_id="America/Lima")
    assert cards(page) == ["2026-03-01 23:59:58", "2026-03-02 00:00:03"]
    assert page.text_content(".timeline .facts") == f"{title} · 2026-03-01 23:59:57 UTC · 10.5 s · 2 events"


def test_a_live_cameras_page_is_written_at_ctrl_c_with_no_password(scanned, here, visit):
    """The first event waits for its long padding, and the second begins meanwhile."""
    longer = f"-vf tpad=stop=120:stop_mode=clone {H264} -f mpegts -"
    content = ffmpeg("-i", scanned / "walkers.mp4", *longer.split())
    with web_camera(streaming(content, then_silent=True), lambda request: request.begin(503)) as (host, _):
        line = [*BMDSEP, "scan", f"http://{host}/?pwd=s3cr3t", "-o", "out", "--review", "--event-pad", "6"]
        with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as scan:
            try:
                until(lambda: len(list(Path("out/clips").glob("*.mp4"))) == 2)
            finally:
                scan.send_signal(signal.SIGINT)
            assert b"out/review.html" in scan.communicate()[1]
    assert b"s3cr3t" not in Path("out/review.html").read_bytes()
    page = visit("out/review.html")
    drag(page, (0.3, 0.6), (0.7, 0.95))
    assert page.inner_text("#counts").startswith("1 of 2 events")
    picture = np.asarray(Image.open("out" / Path(page.get_attribute(".card img", "src"))))
    assert where(picture, BLUE).any() and not where(picture, RED).any()
    press(page, "Enter")
    wait_until_it_plays(page)


def test_the_csv_holds_the_kept_rows_of_events_csv(scanned, visit):
    page = visit(scanned / "out/review.html")
    press(page, "d k")
    page.reload()
    (row,) = downloaded(page)
    assert row.pop("input").endswith("walkers.mp4") and (scanned / "out" / row.pop("clip")).is_file()
    header, _, second = (scanned / "out/events.csv").read_text().splitlines()
    assert (",".join(row), ",".join(row.values())) == (header, second)


@pytest.mark.parametrize("codec", ["h264", "av1"])
def test_a_small_video_plays(scanned, cli, visit, codec):
    cli.report(f"compress -o small.mp4 --codec {codec} --frames 45", scanned / "walkers.mp4")
    Path("small.html").write_text('<link rel="icon" href="data:,"><video src="small.mp4" autoplay muted>')
    page = visit("small.html")
    wait_until_it_plays(page)
    seek(page, 2.55)
    assert frame_shown(page, "video") == 25


def test_a_resumed_batch_with_any_names_plays_after_it_is_moved(scanned, cli, visit):
    names = ["</script><img src=x onerror=alert(1)>.mp4", "=a b#1%20?'\"&amp;.mp4", os.fsdecode(b"\xff.mp4")]
    Path("in/<").mkdir(parents=True)
    shutil.copy(scanned / "walkers.mp4", f"in/{names[0]}")
    encode("in/still.mp4", FRAMES[:15], H264)
    Path("in/broken.mp4").write_text("no video")
    assert cli("scan in -o out --review").code == 1
    for name in names[1:]:
        shutil.copy(scanned / "walkers.mp4", f"in/{name}")
    statuses = [line["status"] for line in cli("scan in -o out --review --json").lines]
    assert sorted(statuses) == ["done", "done", "failed", "resumed", "resumed"]
    shutil.rmtree("in")
    page = visit(Path("out").rename("moved #1 100%") / "review.html")
    assert page.inner_text("#problem-count") == "1 video failed"
    assert "broken.mp4: it can't be read" in page.inner_text("#problem-list")
    assert "no events" in page.locator(".timeline", has_text="still.mp4").text_content()
    assert page.locator(".card .name").all_text_contents()[:4] == [names[0]] * 2 + [names[1]] * 2
    press(page, "Enter")
    for _ in range(6):
        wait_until_it_plays(page)
        press(page, "k")
    press(page, "Escape")
    load = "image => { image.loading = 'eager'; return image.decode().then(() => image.naturalWidth > 0) }"
    assert [image.evaluate(load) for image in page.locator("img").all()] == [True] * 7
    assert [row["input"] for row in downloaded(page)][:4:2] == [names[0], "'" + names[1]]


def test_no_events_and_no_results_are_said(cli, visit):
    np.save("still.npy", FRAMES[:15])
    cli.report("scan still.npy -o out --review")
    assert visit("out/review.html").inner_text("#empty") == "No events were found."
    Path("in").mkdir()
    for name in "ab":
        Path(f"in/{name}.mp4").write_text("no video")
    assert cli("scan in -o batch --review").code == 1
    page = visit("batch/review.html")
    assert (page.inner_text("#empty"), page.inner_text("summary")) == (
        "No video has a result.",
        "2 videos failed",
    )


def test_force_replaces_a_review_and_a_batch_keeps_the_page_of_one_video(scanned, cli):
    shutil.copytree(scanned / "out", "out")
    source = scanned / "walkers.mp4"
    cli.refuses("separate -o out --only review", source, saying=["--force"])
    cli.report("scan -o out --review --force --frames 50", source)
    assert listing("out/thumbnails") == ["event_0001.jpg", "plate.jpg"]
    assert "review.html" in json.loads(Path("out/report.json").read_text())["files"]
    Path("in").mkdir()
    for name in "ab":
        shutil.copy(source, f"in/{name}.mp4")
    cli.refuses("scan in -o out --review", saying=["review.html", "no batch's page"])
