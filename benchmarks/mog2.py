"""What a user would write in place of bmdsep: python mog2.py INPUT FOLDER FFMPEG"""

import subprocess
import sys

import cv2


def main(source: str, folder: str, ffmpeg: str) -> None:
    capture = cv2.VideoCapture(source)
    rate = capture.get(cv2.CAP_PROP_FPS)
    size = f"{capture.get(cv2.CAP_PROP_FRAME_WIDTH):.0f}x{capture.get(cv2.CAP_PROP_FRAME_HEIGHT):.0f}"

    def encoder(name: str, form: str, options: str) -> subprocess.Popen[bytes]:
        raw = f"-y -v error -f rawvideo -pix_fmt {form} -s {size} -r {rate} -i - {options}"
        return subprocess.Popen([ffmpeg, *raw.split(), f"{folder}/{name}"], stdin=subprocess.PIPE)

    x264 = "-c:v libx264 -preset veryfast -crf 18 -pix_fmt yuv420p"
    encoders = [encoder(name, "bgr24", x264) for name in ("background.mp4", "foreground.mp4")]
    encoders.append(encoder("mask.mkv", "gray", "-c:v ffv1"))
    subtractor = cv2.createBackgroundSubtractorMOG2()
    while (frame := capture.read()[1]) is not None:
        mask = cv2.threshold(subtractor.apply(frame), 127, 255, cv2.THRESH_BINARY)[1]  # Shadows are 127.
        images = subtractor.getBackgroundImage(), cv2.bitwise_and(frame, frame, mask=mask), mask
        for process, image in zip(encoders, images, strict=True):
            process.stdin.write(image.data)
    for process in encoders:
        process.stdin.close()
    sys.exit(max(process.wait() for process in encoders))


if __name__ == "__main__":
    main(*sys.argv[1:])
