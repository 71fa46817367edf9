"""The tables in docs/video.md. Name any of: bytes, others, av1, field, time."""

import math
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from common import command, ffmpeg, print_table, seconds
from footage import Array, input_of, load

from bmdsep.io.display import Display
from bmdsep.io.write.fixed_quantiser import Encoding

FRAMES = 300
TRIO = "HallAndMonitor", "IBMtest2", "highway"
OTHERS = "CaVignal", "HighwayI", "canoe", "traffic", "birds", "overpass", "station"
FIELD = "motorway", "empty_street", "flies", "beads", "sun_and_cloud", "zoom"
LUMA = np.array([0.299, 0.587, 0.114], np.float32)
Point = tuple[float, int]  # The PSNR of the labelled moving pixels, and bytes.


@dataclass(frozen=True)
class Clip:
    """The first frames of a labelled sequence, cut to even sides, in a file."""

    path: Path
    moving: Array
    luma: Array  # Of the moving pixels, from 0 to 255.

    @classmethod
    def of(cls, name: str, folder: Path) -> "Clip":
        frames, labels, _ = load.__wrapped__(name)
        part = slice(FRAMES), *(slice(side // 2 * 2) for side in frames.shape[1:3])
        frames, moving = frames[part], labels[part] == 255
        frames = frames if frames.ndim == 4 else np.stack([frames] * 3, axis=-1)
        np.save(folder / "clip.npy", frames)
        raw, size = folder / "clip.raw", f"{frames.shape[2]}x{frames.shape[1]}"
        frames.tofile(raw)
        exact = (
            "-sws_flags",
            "accurate_rnd+full_chroma_int",
        )  # The quick conversion would cost the peers PSNR.
        source = "-f", "rawvideo", "-pix_fmt", "rgb24", "-s", size, "-i", raw
        ffmpeg(*source, *exact, "-pix_fmt", "yuv420p", folder / "clip.y4m")
        return cls(folder / "clip.npy", moving, frames[moving] @ LUMA)

    def point(self, video: Path) -> Point:
        raw = ffmpeg("-i", video, "-vf", "extractplanes=y", "-f", "rawvideo", "-")
        luma = (np.frombuffer(raw, np.uint8).reshape(self.moving.shape)[self.moving] - 16.0) * 255 / 219
        return 10 * math.log10(255**2 / np.mean(np.square(luma - self.luma))), video.stat().st_size

    def ours(self, *flags: str) -> tuple[Point, Any]:
        video = self.path.with_name("ours.mp4")
        report = command("compress", self.path, "-o", video, "--force", *flags)
        return self.point(video), report

    def peer_bytes(self, options: Callable[[int], str], level: int, psnr: float) -> float:
        """Between the two levels, 2 apart, that enclose `psnr`, with the logarithm interpolated."""
        video, points = self.path.with_name("peer.mp4"), dict[int, Point]()
        while level not in points:
            ffmpeg("-i", self.path.with_suffix(".y4m"), *options(level).split(), video)
            points[level] = self.point(video)
            level += 2 if points[level][0] > psnr else -2
        psnrs, sizes = np.array(sorted(points.values())).T
        return math.exp(np.interp(psnr, psnrs, np.log(sizes)))


def plain(crf: int) -> str:
    return f"-c:v libx264 -crf {crf}"


def like_ours(quantiser: int) -> str:
    return Encoding("h264", (0, 0), Display(), quantiser, 250).options(Fraction(25))


def labelled(names: tuple[str, ...], folder: Path, *flags: str) -> None:
    rows, ratios = [], []
    for name in names:
        clip = Clip.of(name, folder)
        (psnr, size), report = clip.ours(*flags)
        ratios.append([size / clip.peer_bytes(*peer, psnr) for peer in ((plain, 18), (like_ours, 26))])
        psnrs = psnr, report["moving_psnr"], report["background_psnr"]
        rows.append([name, *(f"{x:.1f}" for x in psnrs), f"{size:,}", *(f"{x:.2f}" for x in ratios[-1])])
    means = np.exp(np.log(ratios).mean(axis=0))
    header = (
        "clip",
        "labelled, dB",
        "moving, dB",
        "background, dB",
        "bytes",
        "to x264",
        "to x264 at our settings",
    )
    print_table(header, [*rows, ["geometric mean", *[""] * 4, *(f"{mean:.2f}" for mean in means)]])


def field(folder: Path) -> None:
    rows = []
    for name in FIELD:
        report = command("compress", input_of(name), "-o", folder / "ours.mp4", "--force")
        psnrs = (f"{report[f'{part}_psnr']:.1f}" for part in ("target", "moving", "background", "worst"))
        plainly = f"{report['plain_frames']} of {report['frames']}"
        rows.append([name, *psnrs, plainly, f"{report['bytes']:,}", f"{report['size_ratio']:.2f}"])
    psnr_names = "target, dB", "moving, dB", "background, dB", "worst frame, dB"
    print_table(["clip", *psnr_names, "plain frames", "bytes", "to the input"], rows)


def time(folder: Path) -> None:
    clip, video = input_of("motorway"), folder / "timed.mp4"
    command("compress", clip, "-o", video, "--frames", 30, "--force")  # Compiles the kernels.
    ours = seconds(lambda: command("compress", clip, "-o", video, "--force"), 2)
    theirs = seconds(lambda: ffmpeg("-i", clip, "-c:v", "libx264", "-c:a", "copy", video), 2)
    row = "motorway", f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"
    print_table(["clip", "`compress`, s", "x264, s", "ratio"], [row])


TABLES: dict[str, Callable[[Path], None]] = {
    "bytes": lambda folder: labelled(TRIO, folder),
    "others": lambda folder: labelled(OTHERS, folder),
    "av1": lambda folder: labelled(TRIO, folder, "--codec", "av1"),
    "field": field,
    "time": time,
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for table in sys.argv[1:] or ("bytes", "time"):
            TABLES[table](Path(scratch))
