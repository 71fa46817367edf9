"""The tables in docs/compression.md: real files against x264 at equal PSNR, their backgrounds, and times."""

import math
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from common import command, data, ffmpeg, hall, paper_clip, print_table

import bmdsep

PSNRS = (28, 32, 36, 40)
DEFAULT_PSNR = 32
FIRST_CRF, CRF_STEP = 30, 3


@dataclass(frozen=True)
class Clip:
    name: str
    path: Path
    gray: bool = True
    truth: Path | None = None

    @property
    def flags(self) -> list[str]:
        return ["--gray"] if self.gray else []

    def read(self, path: Path | None = None) -> np.ndarray:
        return bmdsep.read_video(path or self.path, gray=self.gray).frames


def psnr_of(first: np.ndarray, second: np.ndarray) -> float:
    squares = sum(
        np.square(a.astype(np.float32) - b).sum(dtype=float) for a, b in zip(first, second, strict=True)
    )
    return 10 * math.log10(255**2 * first.size / squares)


def timed(*arguments: object) -> tuple[Any, float]:
    """A command's report, and its wall-clock time with the start of the process."""
    began = time.perf_counter()
    return command(*arguments, "--force"), time.perf_counter() - began


def x264_curve(frames: np.ndarray, pixels: str, folder: Path) -> np.ndarray:
    """Rows of (PSNR, bytes of the mp4), at rising quality, over all of `PSNRS` that it can reach."""
    raw, video = folder / "frames.raw", folder / "x264.mp4"
    frames.tofile(raw)
    form = "-f", "rawvideo", "-pix_fmt", "gray" if frames.ndim == 3 else "rgb24"
    source = *form, "-s", f"{frames.shape[2]}x{frames.shape[1]}", "-i", raw
    exact = "-sws_flags", "accurate_rnd+full_chroma_int"  # The quick colour conversion would cost x264 PSNR.

    def point(crf: int) -> tuple[float, int]:
        ffmpeg(*source, *exact, "-c:v", "libx264", "-tune", "psnr", "-crf", crf, "-pix_fmt", pixels, video)
        decoded = np.frombuffer(ffmpeg("-i", video, *exact, *form, "-"), np.uint8).reshape(frames.shape)
        return psnr_of(frames, decoded), video.stat().st_size

    points = {FIRST_CRF: point(FIRST_CRF)}
    while points[crf := max(points)][0] > min(PSNRS) and crf + CRF_STEP <= 51:
        points[crf + CRF_STEP] = point(crf + CRF_STEP)
    while points[crf := min(points)][0] < max(PSNRS) + 0.1 and crf > CRF_STEP:
        points[crf - CRF_STEP] = point(crf - CRF_STEP)
    return np.array(sorted(points.values()))


def x264_bytes(curves: list[np.ndarray], psnr: float) -> float:
    """The fewest bytes on any curve, with their logarithm interpolated."""
    return min(
        math.exp(np.interp(psnr, curve[:, 0], np.log(curve[:, 1]), right=math.inf)) for curve in curves
    )


def measure(clip: Clip, psnrs: tuple[int, ...], folder: Path) -> Iterator[dict[str, Any]]:
    frames = clip.read()
    curves = [
        x264_curve(frames, pixels, folder) for pixels in (["gray"] if clip.gray else ["yuv420p", "yuv444p"])
    ]
    file, video = folder / "clip.npz", folder / "clip.mkv"
    for target in psnrs:
        report, encoding = timed("compress", clip.path, *clip.flags, "-o", file, "--psnr", target)
        _, decoding = timed("reconstruct", file, "-o", video)
        psnr, size = psnr_of(frames, clip.read(video)), file.stat().st_size
        row = {"clip": clip.name, "target": target, "psnr": psnr, "rank": report["rank"], "bytes": size}
        row |= {"x264": x264_bytes(curves, psnr), "encoding": encoding, "decoding": decoding}
        if clip.truth:
            command("reconstruct", file, "-o", video, "--part", "background", "--force")
            row["age"] = bmdsep.evaluate(clip.read(video), clip.read(clip.truth)[0]).age
        if target == DEFAULT_PSNR:
            _, row["exact"] = timed("decompose", clip.path, *clip.flags, "--rank", row["rank"], "-o", file)
            if clip.truth:
                command("reconstruct", file, "-o", video, "--part", "background", "--force")
                row["exact age"] = bmdsep.evaluate(clip.read(video), clip.read(clip.truth)[0]).age
        yield row


def main() -> None:
    trio = [
        Clip("car", paper_clip("car")),
        Clip("escalator", paper_clip("escalator")),
        Clip("HallAndMonitor", hall(), truth=hall().with_name("background.png")),
    ]
    colour = Clip(
        "CaVignal, colour", data("sbi/CaVignal/input.mkv"), False, data("sbi/CaVignal/background.png")
    )
    others = [
        Clip(name, paper_clip(name), truth=data(f"paper/{name}_background.png"))
        for name in ("humanbody", "ibm")
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for line in ["compress"], ["decompose", "--rank", "2"]:  # Compiles the kernels.
            timed(*line, paper_clip("car"), "--frames", 8, "-o", folder / f"{line[0]}.npz")
        rows = [row for clip in (*trio, colour) for row in measure(clip, PSNRS, folder)]
        rows += [row for clip in others for row in measure(clip, (DEFAULT_PSNR,), folder)]

    print_table(
        ["clip", "PSNR, dB", "rank", "bytes", "x264, bytes", "ratio", "encode, s", "decode, s"],
        (
            [
                *(row["clip"], f"{row['psnr']:.3f}", row["rank"], f"{row['bytes']:,}", f"{row['x264']:,.0f}"),
                *(f"{row['bytes'] / row['x264']:.2f}", f"{row['encoding']:.1f}", f"{row['decoding']:.1f}"),
            ]
            for row in rows
        ),
    )
    names = [clip.name for clip in trio]
    logs = [math.log(row["bytes"] / row["x264"]) for row in rows if row["clip"] in names]
    means = np.exp(np.reshape(logs, (len(trio), len(PSNRS))).mean(axis=0))
    print_table(["PSNR, dB", *PSNRS], [["geometric mean of the ratio", *(f"{mean:.2f}" for mean in means)]])
    usual = [row for row in rows if row["target"] == DEFAULT_PSNR]
    ages = {(row["clip"], row["target"]): f"{row['age']:.2f}" for row in rows if "age" in row}
    print_table(
        ["clip", *(f"AGE at {psnr} dB" for psnr in PSNRS), "AGE of `decompose`"],
        (
            [row["clip"], *(ages.get((row["clip"], psnr), "") for psnr in PSNRS), f"{row['exact age']:.2f}"]
            for row in usual
            if "age" in row
        ),
    )
    print_table(
        ["clip", "rank", "`compress`, s", "`decompose`, s", "ratio"],
        (
            [row["clip"], row["rank"], *(f"{value:.1f}" for value in (ours, exact, ours / exact))]
            for row in usual
            for ours, exact in [(row["encoding"], row["exact"])]
        ),
    )


if __name__ == "__main__":
    main()
