"""The tables in docs/compression.md. Name any of those in `TABLES`; `bytes` and `time` are the default."""

import math
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import geometric_mean
from unittest import mock

import numpy as np
from common import command, data, ffmpeg, paper_clip, print_table, seconds
from footage import Array, input_of, load

import bmdsep

FRAMES, PSNR = 300, 32
PAPER = "car", "escalator", "humanbody", "ibm"
CLIPS = *PAPER, "CaVignal", "HallAndMonitor", "highway", "IBMtest2", "HighwayI", "traffic", "overpass"
COLOUR = ", colour"
# Each peer's options, its first CRF, its step in CRF, and its highest.
PEERS = {
    "SVT-AV1": ("-c:v libsvtav1 -preset 6 -g 9999 -svtav1-params tune=1", 53, 5, 63),
    "x264": ("-c:v libx264 -tune psnr", 33, 3, 51),
}
EXACT = "-sws_flags", "accurate_rnd+full_chroma_int"  # The quick colour conversion would cost the peers PSNR.
os.environ["SVT_LOG"] = "1"  # Errors alone.


@cache
def frames_of(name: str) -> Array:
    clip = name.removesuffix(COLOUR)
    path = paper_clip(clip) if clip in PAPER else input_of(clip)
    return bmdsep.read_video(path, gray=clip == name, frames=FRAMES).frames


def psnr_of(first: Array, second: Array) -> float:
    return 10 * math.log10(255**2 / np.square(first.astype(np.float32) - second).mean(dtype=float))


@cache
def ours(name: str, psnr: int = PSNR, weight: int = 1) -> bmdsep.Compressed:
    return bmdsep.compress(frames_of(name), psnr=psnr, moving_weight=weight)


@cache
def peer_point(name: str, peer: str, crf: int, pixels: str) -> tuple[float, int]:
    """The PSNR and the bytes of an mp4. Gray goes in unchanged as the luma, beside flat chroma if need be."""
    frames = frames_of(name)
    count, height, width = frames.shape[:3]
    form = "-f", "rawvideo", "-pix_fmt", "rgb24" if frames.ndim == 4 else pixels
    planes = frames.reshape(count, -1)
    if frames.ndim == 3 and pixels == "yuv420p":
        planes = np.pad(planes, [(0, 0), (0, height * width // 2)], constant_values=128)
    with tempfile.TemporaryDirectory() as folder:
        raw, video = Path(folder, "frames.raw"), Path(folder, "peer.mp4")
        planes.tofile(raw)
        options = *PEERS[peer][0].split(), "-crf", crf, "-pix_fmt", pixels
        ffmpeg(*form, "-s", f"{width}x{height}", "-i", raw, *EXACT, *options, video)
        decoded = np.frombuffer(ffmpeg("-i", video, *EXACT, *form, "-"), np.uint8).reshape(planes.shape)
        return psnr_of(frames, decoded[:, : frames[0].size].reshape(frames.shape)), video.stat().st_size


def peer_bytes(name: str, peer: str, psnr: float) -> float:
    """Between the two CRFs that enclose `psnr`, with the logarithm interpolated, in the better format."""
    _, first, step, highest = PEERS[peer]

    def between(pixels: str) -> float:
        crf, points = first, dict[int, tuple[float, int]]()
        while crf not in points and 0 < crf <= highest:
            points[crf] = peer_point(name, peer, crf, pixels)
            crf += step if points[crf][0] > psnr else -step
        psnrs, sizes = np.array(sorted(points.values())).T
        return math.exp(np.interp(psnr, psnrs, np.log(sizes), left=math.inf, right=math.inf))

    x264 = ["yuv420p", "yuv444p"] if name.endswith(COLOUR) else ["gray"]
    return min(map(between, x264 if peer == "x264" else ["yuv420p"]))


def against_peers(cases: list[tuple[str, int]], mean: bool = True) -> None:
    """A peer whose CRFs do not reach the PSNR gets a dash."""
    rows, ratios = [], []
    for name, target in cases:
        file = ours(name, target)
        psnr = psnr_of(frames_of(name), file.reconstruct())
        ratios.append([file.bytes / peer_bytes(name, peer, psnr) for peer in PEERS])
        cells = (f"{ratio:.2f}" if ratio else "–" for ratio in ratios[-1])
        rows.append([name, f"{psnr:.2f}", file.rank, f"{file.bytes:,}", *cells])
    if mean:
        rows.append(
            ["geometric mean", "", "", "", *(f"{x:.2f}" for x in np.exp(np.log(ratios).mean(axis=0)))]
        )
    print_table(["clip", "PSNR, dB", "rank", "bytes", *(f"to {peer}" for peer in PEERS)], rows)


def shares() -> None:
    """The three figures of a clip multiply to its samples over its bytes."""
    rows = {}
    for name in "car", "escalator", "CaVignal", "highway":
        frames, file = frames_of(name), ours(name)
        with mock.patch("bmdsep.codec.search.schedule.find_flows", return_value=[None, None]):
            upright = bmdsep.compress(frames, psnr=PSNR)
        numbers = frames.size * upright.compression_ratio
        rows[name] = frames.size / numbers, numbers / upright.bytes, upright.bytes / file.bytes
    means = tuple(map(geometric_mean, zip(*rows.values(), strict=True)))
    print_table(
        ["clip", "the BMD", "coding its factors", "flows"],
        (
            [name, f"{a:.1f}", f"{b:.0f}", f"{c:.2f}"]
            for name, (a, b, c) in [*rows.items(), ("geometric mean", means)]
        ),
    )


def weight() -> None:
    rows = []
    for name in "CaVignal", "HallAndMonitor":
        frames = frames_of(name)
        moving = load(name).labels[:FRAMES] == 255
        for psnr, heavy in (PSNR, 1), (PSNR, 4), (PSNR, 16), (PSNR + 2, 1):
            file = ours(name, psnr, heavy)
            labelled = psnr_of(frames[moving], file.reconstruct()[moving])
            rows.append([name, psnr, heavy, f"{file.bytes:,}", f"{file.moving_psnr:.1f}", f"{labelled:.1f}"])
    print_table(["clip", "`--psnr`", "`--moving-weight`", "bytes", "`moving_psnr`", "labelled, dB"], rows)


def background() -> None:
    rows = []
    for name in "humanbody", "ibm", "CaVignal", "HallAndMonitor":
        path = data(f"paper/{name}_background.png" if name in PAPER else f"sbi/{name}/background.png")
        truth = bmdsep.read_video(path, gray=True).frames[0]
        files = ours(name), bmdsep.decompose(frames_of(name), rank=ours(name).rank)
        ages = (bmdsep.evaluate(file.reconstruct(part="background"), truth).age for file in files)
        rows.append([name, *(f"{age:.2f}" for age in ages)])
    print_table(["clip", "`compress`", "`decompose`"], rows)


def time() -> None:
    """Whole commands, from the camera's file."""
    clip, some = input_of("motorway"), ("--frames", 100)
    with tempfile.TemporaryDirectory() as folder:
        file, video = Path(folder, "clip.npz"), Path(folder, "clip.mp4")
        command("compress", clip, "--frames", 16, "-o", file)  # Compiles the kernels.
        taken = seconds(lambda: command("compress", clip, *some, "-o", file, "--force"), 2)
        peer = "-frames:v", 100, "-an", "-c:v", "libsvtav1", "-preset", 6, "-crf", 50
        theirs = seconds(lambda: ffmpeg("-i", clip, *peer, video), 2)
        decoding = seconds(lambda: bmdsep.load(file).reconstruct(), 2)
    row = f"{taken:.1f}", f"{theirs:.1f}", f"{taken / theirs:.1f}", f"{decoding:.1f}"
    print_table(["`compress`, s", "SVT-AV1, s", "ratio", "decoding in Python, s"], [row])


TABLES: dict[str, Callable[[], None]] = {
    "bytes": lambda: against_peers([(name, PSNR) for name in CLIPS]),
    "shares": shares,
    "quality": lambda: against_peers(
        [(name, psnr) for name in ("car", "escalator") for psnr in (28, 36, 40)]
        + [("CaVignal" + COLOUR, psnr) for psnr in (32, 40)],
        mean=False,
    ),
    "weight": weight,
    "background": background,
    "time": time,
}

if __name__ == "__main__":
    for table in sys.argv[1:] or ("bytes", "time"):
        TABLES[table]()
