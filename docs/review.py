"""Draw docs/review.png, the README's picture of the review page, from a sample. Needs chromium."""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe
from PIL import Image
from playwright.sync_api import sync_playwright

import bmdsep

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_videos"


def make_evening(path: Path) -> None:
    """Parts of the sample, forwards and backwards, with the empty table between them."""
    frames = bmdsep.read_video(SAMPLES / "table_light.mp4").frames[:75]  # Before its lamp goes off.
    empty = np.asarray(Image.open(SAMPLES / "table_light_background.png"))
    parts = [100, frames, 250, frames[:30:-1], 125, frames[:35], 100]
    video = np.concatenate([[empty] * part if isinstance(part, int) else part for part in parts])
    raw = "-v error -f rawvideo -pix_fmt rgb24 -s 256x180 -r 25 -i - -pix_fmt yuv420p -crf 16"
    date = "-metadata", "creation_time=2026-06-12T19:30:00Z"
    subprocess.run([get_ffmpeg_exe(), *raw.split(), *date, path], input=video.tobytes(), check=True)


def screenshot(path: Path) -> bytes:
    """With a box drawn, and an event kept."""
    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1320, "height": 540})
        page.goto(path.as_uri(), wait_until="networkidle")
        page.get_by_role("button", name="Type a box").click()
        page.get_by_label("The box").fill("60,100,60,70")
        page.get_by_text("Filters", exact=True).click()
        page.keyboard.press("k")
        page.wait_for_function("() => [...document.images].every(image => image.complete)")
        return page.screenshot()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        make_evening(Path(folder, "table.mp4"))
        scan = [sys.executable, "-m", "bmdsep", "scan", "table.mp4", "-o", "found", "--review"]
        subprocess.run(scan, cwd=folder, check=True)
        picture = Image.open(io.BytesIO(screenshot(Path(folder, "found/review.html"))))
    picture.convert("RGB").save(ROOT / "docs/review.png", optimize=True)


if __name__ == "__main__":
    main()
