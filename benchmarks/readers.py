"""CPU time and memory of each reader, at one length and at ten times that.

python benchmarks/readers.py [--frames N] [NAME...]
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import h5py
import imageio_ffmpeg
import numpy as np
import tifffile
from PIL import Image
from scipy import io

HEIGHT, WIDTH = 240, 320
# Run in a process of its own, which then prints its seconds, with ffmpeg's, and its peak memory.
# Imports are left out.
READ = """
import os, sys
import h5py, scipy.io, tifffile
from bmdsep.io.read.opening import open_clip
from bmdsep.settings.reading import Reading
began = sum(os.times()[:4])
reading = Reading(select=tuple(sys.argv[3:]), join=sys.argv[1].endswith("parts"))
assert sum(len(block.frames) for block in open_clip(sys.argv[1], reading).blocks()) == int(sys.argv[2])
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(sum(os.times()[:4]) - began, int(peak.split()[1]) / 1024)
"""


def video(path: Path, frames: np.ndarray) -> None:
    raw = f"-v error -f rawvideo -pix_fmt gray -s {WIDTH}x{HEIGHT} -i - -c:v rawvideo -f avi"
    subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), *raw.split(), path], input=frames.tobytes(), check=True)


def parts(path: Path, frames: np.ndarray) -> None:
    path.mkdir()
    for n, some in enumerate(np.array_split(frames, 1 + len(frames) // 250)):
        video(path / f"{n}.avi", some)


def pictures(path: Path, frames: np.ndarray) -> None:
    path.mkdir()
    for n, frame in enumerate(frames):
        for channel in 1, 2:
            Image.fromarray(frame).save(path / f"Ch{channel}_{n:06}.png", compress_level=0)


def lzw(path: Path, frames: np.ndarray) -> None:
    """Pillow takes quadratic time to write a stack, so one page's bytes are repeated."""
    Image.fromarray(frames[0]).save(path, compression="tiff_lzw", strip_size=2**30)
    with tifffile.TiffFile(path) as file:
        strip = path.read_bytes()[file.pages[0].dataoffsets[0] :][: file.pages[0].databytecounts[0]]
    strips = (strip for _ in frames)
    tifffile.imwrite(path, strips, shape=frames.shape, dtype="u1", compression="zlib", rowsperstrip=HEIGHT)
    with tifffile.TiffFile(path, mode="r+") as file:
        for page in file.pages:
            page.tags["Compression"].overwrite(5)


def hyperstack(**options: bool) -> Callable[[Path, np.ndarray], None]:
    return lambda path, frames: tifffile.imwrite(
        path, np.stack([frames] * 2, 1), metadata={"axes": "TCYX"}, **options
    )


def hdf5(path: Path, frames: np.ndarray, **options: object) -> None:
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("movie", data=frames, **options)


def movie_73(path: Path, frames: np.ndarray) -> None:
    with h5py.File(path, "w", userblock_size=512) as file:
        places = [[file.create_dataset(f"#refs#/{n}", data=frame.T).ref] for n, frame in enumerate(frames)]
        file.create_dataset("movie/cdata", data=places, dtype=h5py.ref_dtype)


def movie_7(path: Path, frames: np.ndarray) -> None:
    movie = np.empty((1, len(frames)), [("cdata", object)])
    movie["cdata"][0] = list(frames)
    io.savemat(path, {"movie": movie})


KINDS: dict[str, Callable[[Path, np.ndarray], None]] = {
    "pipe": video,
    "parts": parts,
    "channels-png": pictures,
    "channels-imagej.tif": hyperstack(imagej=True),
    "channels.ome.tif": hyperstack(ome=True),
    "lzw.tif": lzw,
    "plain.h5": hdf5,
    "gzip.h5": lambda path, frames: hdf5(path, frames, compression="gzip", compression_opts=1),
    "plain.npz": lambda path, frames: np.savez(path, frames),
    "deflated.npz": lambda path, frames: np.savez_compressed(path, frames // 64),
    "array-7.3.mat": lambda path, frames: hdf5(path, frames.transpose(0, 2, 1), chunks=True),
    "movie-7.3.mat": movie_73,
    "movie-7.mat": movie_7,
}


def measure(name: str, count: int) -> tuple[float, float]:
    """Seconds and MiB."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    frames = (x + y).astype("u1") + (np.arange(count) % 8).astype("u1")[:, None, None]
    with tempfile.TemporaryDirectory() as folder:
        KINDS[name](path := Path(folder, name), frames)
        arguments = ["-" if name == "pipe" else path, str(count), *["c=1"] * name.startswith("channels")]
        piped = path.read_bytes() if name == "pipe" else b""
        done = subprocess.run(
            [sys.executable, "-c", READ, *arguments], input=piped, stdout=subprocess.PIPE, check=True
        )
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(KINDS))
    parser.add_argument("--frames", type=int, default=300)
    arguments = parser.parse_args()
    short, long = arguments.frames, 10 * arguments.frames
    seconds, memory = f"CPU seconds, {short} frames | {long} | ratio", f"MiB, {short} frames | {long}"
    print(f"| {WIDTH}×{HEIGHT} gray | {seconds} | {memory} |")
    print("| --- " * 6 + "|")
    for name in arguments.names:
        (one, small), (ten, large) = measure(name, short), measure(name, long)
        print(
            f"| {name} | {one:.2f} | {ten:.2f} | {ten / max(one, 0.01):.1f} | {small:.0f} | {large:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
