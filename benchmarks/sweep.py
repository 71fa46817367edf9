"""The solver's tables in docs/speed.md. Name any of: sweep, acceleration, scaling."""

import sys
import time
from collections.abc import Callable, Iterator
from statistics import geometric_mean, mean, median

import numpy as np
from common import PAPER_RANKS, hall, paper_clip, print_table, seconds

import bmdsep

ROUNDS = 5


def numpy_update(X: np.ndarray, left: np.ndarray, right: np.ndarray, ridge: np.ndarray) -> np.ndarray:
    """Batched float64, one slab at a time: X[r, c, q], left[r, t, q] and right[c, t, q] give out[r, c, t]."""
    out = np.empty((*X.shape[:2], len(ridge)))
    left, right, design = np.ascontiguousarray(left), np.ascontiguousarray(right), np.empty(right.shape)
    for r in range(len(X)):
        np.multiply(right, left[r], out=design)
        out[r] = np.linalg.solve(design @ design.mT + np.diag(ridge), design @ X[r, :, :, None])[..., 0]
    return out


def numpy_sweep(frames: np.ndarray, start: bmdsep.Factors) -> tuple[float, float]:
    """Seconds for a sweep, with the clip laid out in advance for each update, and the error after it."""
    by_rows, by_columns, by_pixels = (
        np.ascontiguousarray(frames.transpose(order), float) for order in ((0, 1, 2), (0, 2, 1), (1, 2, 0))
    )
    A, C = start.A.astype(float), start.C.astype(float)
    gains, images = np.full(start.rank, 0.5), np.array([0.01] + [1] * (start.rank - 1)) ** 2 / 2
    swept = []

    def sweep() -> None:
        rows = numpy_update(by_rows, C.transpose(1, 0, 2), A, gains)
        columns = numpy_update(by_columns, rows.mT, A.transpose(2, 1, 0), gains)
        swept[:] = (
            numpy_update(by_pixels, rows.transpose(1, 2, 0), columns.transpose(1, 2, 0), images),
            rows,
            columns,
        )

    taken = seconds(sweep, 2)
    return taken, float(
        np.linalg.norm(np.einsum("ikt,jit,jkt->jik", *swept) - by_rows) / np.linalg.norm(by_rows)
    )


def our_sweep(
    frames: np.ndarray,
    rank: int,
    threads: int | None = None,
    sweeps: int = 100,
    clock: Callable[[], float] = time.perf_counter,
) -> float:
    """Median seconds from one sweep's progress report to the next, so with the objective included."""
    stamps: list[float] = []

    def stamp(progress: bmdsep.Progress) -> None:
        if progress.error is not None:
            stamps.append(clock())

    if threads != 1:
        time.sleep(0.5)  # BLAS's threads spin for a while after their last job.
    bmdsep.decompose(
        frames, rank=rank, accelerate=False, tol=0, iterations=sweeps, threads=threads, progress=stamp
    )
    return float(np.median(np.diff(stamps)))


def sweep_rows(clips: dict[str, tuple[np.ndarray, int]]) -> Iterator[list[object]]:
    """The best of a few rounds that take turns, so that a slow spell of the machine hits no side alone."""
    square = np.random.default_rng(0).random((2048, 2048), np.float32)
    ratios, shares = [], []
    for name, (frames, rank) in clips.items():
        start, rounds = bmdsep.decompose(frames, rank=rank, iterations=0), []
        for _ in range(ROUNDS):
            theirs, error = numpy_sweep(frames, start)
            rounds.append((theirs, seconds(lambda: square @ square, 3), our_sweep(frames, rank)))
        assert abs(bmdsep.decompose(frames, rank=rank, iterations=1).relative_error / error - 1) < 1e-3
        theirs, product, ours = np.min(rounds, axis=0)
        sgemm = 2 * len(square) ** 3 / product
        ratios.append(theirs / ours)
        shares.append(3 * frames.size * (rank * (rank + 1) + 3 * rank) / ours / sgemm)
        yield [
            name,
            rank,
            f"{theirs * 1e3:.0f}",
            f"{ours * 1e3:.2f}",
            f"{ratios[-1]:.0f}",
            f"{shares[-1]:.0%} of {sgemm / 1e9:.0f} Gflop/s",
        ]
    yield ["geometric mean", "", "", "", f"{geometric_mean(ratios):.0f}", f"{geometric_mean(shares):.0%}"]


def sweeps_to_match(frames: np.ndarray, rank: int, init: str) -> int:
    plain = bmdsep.decompose(frames, rank=rank, init=init, accelerate=False, tol=0).errors[-1]
    errors = bmdsep.decompose(frames, rank=rank, init=init).errors
    return next((sweep for sweep, error in enumerate(errors, 1) if error <= plain), 100)


def acceleration_rows() -> Iterator[list[object]]:
    clips = [(bmdsep.read_video(paper_clip(name)).frames, rank) for name, rank in PAPER_RANKS.items()]
    for init in "svd", "dmd":
        counts = [sweeps_to_match(frames, rank, init) for frames, rank in clips]
        yield [init.upper(), *counts, f"{mean(counts):.0f}"]


def scaling_rows(gray: np.ndarray) -> Iterator[list[object]]:
    """By one thread's processor time, which other work on the host disturbs far less than the wall clock.

    Each figure is the median of ratios that were taken back to back.
    """

    def work(frames: np.ndarray, rank: int) -> float:
        return our_sweep(frames, rank, 1, 12, time.thread_time)

    for change, frames, rank in (
        ("half the frames", gray[:148], 4),
        ("twice the frames", np.tile(gray, (2, 1, 1)), 4),
        ("a quarter of the pixels", gray[:, ::2, ::2], 4),
        ("four times the pixels", np.tile(gray, (1, 2, 2)), 4),
        *((f"rank {rank}", gray, rank) for rank in (2, 8, 16)),
        ("colour", bmdsep.read_video(hall()).frames, 4),
    ):
        yield [change, f"{median(work(frames, rank) / work(gray, 4) for _ in range(3)):.2f}"]


def sweep_table() -> None:
    clips = {
        name: (bmdsep.read_video(paper_clip(name)).frames, PAPER_RANKS[name]) for name in ("car", "escalator")
    }
    gray = bmdsep.read_video(hall(), gray=True).frames
    rows = list(sweep_rows(clips | {"HallAndMonitor": (gray, 4)}))
    print_table(["clip", "rank", "NumPy, ms", "bmdsep, ms", "times as fast", "share of sgemm"], rows)
    gain = median(our_sweep(gray, 4, 1, 15) / our_sweep(gray, 4, None, 15) for _ in range(ROUNDS))
    print(f"On HallAndMonitor, all threads are {gain:.2f} times as fast as one.\n")


TABLES: dict[str, Callable[[], None]] = {
    "sweep": sweep_table,
    "acceleration": lambda: print_table(["start", *PAPER_RANKS, "mean"], acceleration_rows()),
    "scaling": lambda: print_table(
        ["change", "time of a sweep"], scaling_rows(bmdsep.read_video(hall(), gray=True).frames)
    ),
}

if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        TABLES[table]()
