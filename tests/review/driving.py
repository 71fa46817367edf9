"""What a user does on the page."""

import csv
import io

import numpy as np
from PIL import Image

from tests.support import until


def cards(page):
    return page.locator(".card .when").all_text_contents()


def drag(page, start, end):
    """On the plate, between two points that are given as shares of its width and height."""
    plate = page.locator("#plate").bounding_box()
    for (across, down), then in (start, page.mouse.down), (end, page.mouse.up):
        page.mouse.move(plate["x"] + across * plate["width"], plate["y"] + down * plate["height"])
        then()


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def wait_until_it_plays(page):
    until(lambda: page.evaluate("document.querySelector('video').currentTime") > 0.1, 30)


def seek(page, time):
    """Pause the video at this time, and wait until that is on the screen."""
    script = """async time => {
        const video = document.querySelector('video');
        video.pause();
        video.currentTime = time;
        await new Promise(done => video.addEventListener('seeked', done, {once: true}));
        for (let n = 0; n < 6; n++) await new Promise(requestAnimationFrame);
        video.controls = false;
    }"""
    page.evaluate(script, time)


def on_screen(page, selector, size):
    """An element's pixels, at this width and height."""
    image = Image.open(io.BytesIO(page.locator(selector).screenshot()))
    return np.asarray(image.convert("RGB").resize(size, Image.Resampling.BOX))
