"""The tables of docs/review.md: a page of 5,000 events, and the cost of --review. Needs chromium on the path.

`python benchmarks/review.py page` prints the first alone, which needs no footage.
"""

import os
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from common import command, data, print_table, seconds
from playwright.sync_api import Page, sync_playwright

from bmdsep.batch.review_page import NAME, write_page
from bmdsep.outputs.review.document import Data, data_of, page

SAMPLE = Path(__file__).parent.parent / "sample_videos/yard.mp4"
VIDEOS, EVENTS, HOUR, REPEATS = 200, 25, 3600, 5
# Milliseconds from now until the frame after the next is painted, and so until a change is on the screen.
TIMED = """async change => {
    const began = performance.now();
    change();
    await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return performance.now() - began;
}"""


def made_up_track(rng: np.random.Generator, number: int, start: float, end: float) -> Data:
    count, size = rng.integers(5, 40), int(rng.integers(8, 50))
    corners = np.linspace(*rng.uniform(0, (200, 130), (2, 2)), count) + rng.uniform(0, 6, (count, 2))
    rows = zip(np.linspace(start, end, count).round(3).tolist(), corners.astype(int).tolist(), strict=True)
    return {
        "id": number,
        "size": size,
        "points": [x for at, corner in rows for x in (at, *corner, size, size)],
    }


def made_up_batch(folder: Path) -> Path:
    """Hours of one camera, each event with one to four subjects. The pictures are those of a real scan."""
    command("scan", SAMPLE, "-o", folder / "real", "--review")
    real = data_of(folder / "real" / NAME)["videos"][0]
    rng, rows, first = np.random.default_rng(0), {}, real["events"][0]
    for hour in range(VIDEOS):
        name, clock, events = f"day{hour // 24}/{hour % 24:02}.mp4", 1.8e9 + hour * HOUR, []
        own = shutil.copytree(folder / "real", folder / "batch" / name)
        for n in range(EVENTS):
            start = (n + rng.uniform(0, 0.7)) * HOUR / EVENTS
            end, thumbnail = start + rng.uniform(1, 40), f"thumbnails/{n}.jpg"
            os.link(own / first["thumbnail"], own / thumbnail)
            tracks = [made_up_track(rng, k + 1, start, end) for k in range(rng.integers(1, 5))]
            times = {"clock": clock, "start": start, "end": end}
            events.append(first | times | {"thumbnail": thumbnail, "tracks": tracks})
        video = real | {"key": name, "end": HOUR, "clock": clock, "events": events}
        (own / NAME).write_bytes(page(name, [video]))
        rows[name] = {"files": [NAME], "warnings": []}
    write_page(folder / "batch", "batch", rows)
    return folder / "batch" / NAME


def visit(tab: Page, path: Path) -> dict[str, float]:
    """Seconds for each step of one visit."""

    def timed(script: str, changes: str = "#counts") -> float:
        before = tab.inner_text(changes)
        taken = tab.evaluate(f"({TIMED})(() => {{ {script} }})") / 1000
        assert tab.inner_text(changes) != before, script
        return taken

    def typed(field: str, text: str) -> float:
        send = "dispatchEvent(new Event('input', {bubbles: true}))"
        return timed(f"const field = document.querySelector('{field}'); field.value = '{text}'; field.{send}")

    began = time.perf_counter()
    tab.goto(path.as_uri())
    tab.evaluate("document.querySelector('.card img').decode()")
    timed("document.body.dispatchEvent(new KeyboardEvent('keydown', {key: 'k', bubbles: true}))")
    return {
        "open it, see the first card and keep that": time.perf_counter() - began,
        "add a box": timed("document.querySelector('#add-region').click()"),
        "move the box": typed("#regions input", "10,10,30,30"),
        "clear the filters": timed("document.querySelector('#clear').click()"),
        "filter by duration": typed("#shortest", "20"),
        "filter by size": typed("#smallest", "40"),
        "filter by time": typed("#from", "22:00"),
    }


def large_page(folder: Path) -> None:
    path = made_up_batch(folder)
    with sync_playwright() as driver:
        quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        browser, visits = driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet), []
        for _ in range(REPEATS):
            with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
                visits.append(visit(context.new_page(), path))
    times = {step: [one[step] for one in visits] for step in visits[0]}
    title = f"{VIDEOS * EVENTS:,} events in {VIDEOS} videos, a page of {path.stat().st_size / 1e6:.1f} MB"
    rows = ([step, f"{median(some):.2f}", f"{max(some):.2f}"] for step, some in times.items())
    print_table([title, f"seconds, median of {REPEATS}", "longest"], rows)


def cost(folder: Path) -> None:
    rows = []
    for name, *options in ["motorway"], ["motorway", "--roi", "631,532,210,127"], ["walkers"], ["wind"]:
        scan = partial(
            command, "scan", data(f"field/{name}/input.mp4"), "-o", folder / "out", "--force", *options
        )
        turns = [[seconds(partial(scan, flag)) for flag in ("--clips", "--review")] for _ in range(3)]
        clips, review = np.min(turns, axis=0)
        rows.append([" ".join((name, *options)), f"{clips:.2f}", f"{review:.2f}", f"{review / clips:.2f}"])
    print_table(["clip", "`scan --clips`, s", "`scan --review`, s", "ratio"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        large_page(Path(name))
        if sys.argv[1:] != ["page"]:
            cost(Path(name))


if __name__ == "__main__":
    main()
