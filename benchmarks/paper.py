"""The tables of docs/paper.md: the paper's results, recomputed beside the published ones."""

from collections.abc import Iterator

import numpy as np
from common import PAPER_RANKS, data, paper_clip, print_table

import bmdsep

# Tian, Kilmer, Miller and Patra, arXiv:2306.09201. CR, and the error from the SVD and the DMD start.
ERRORS = {
    "simulated": (0.1467, 0.0010, 0.0111),
    "car": (0.1146, 0.0374, 0.0364),
    "escalator": (0.1515, 0.0413, 0.0401),
    "hall": (0.0704, 0.0304, 0.0311),
    "humanbody": (0.1448, 0.0365, 0.0372),
    "ibm": (0.1143, 0.0405, 0.0402),
}
METRICS = {"AGE": ".2f", "pEPs": ".4f", "pCEPs": ".4f", "MS-SSIM": ".4f", "PSNR": ".2f"}
BACKGROUNDS = {
    "simulated": {
        "SS-SVD": (4.1104, 0.0332, 0.0120, 0.9800, 30.1105),
        "DMD": (2.33, 0.0392, 0.0192, 0.9753, 27.15),
        "BMD, SVD start": (0.2750, 0, 0, 0.9998, 54.0179),
        "BMD, DMD start": (1.3276, 0.0111, 0.0041, 0.9927, 37.8710),
    },
    "hall": {
        "SS-SVD": (11.6629, 0.0540, 0.0265, 0.9670, 25.3568),
        "DMD": (3.6932, 0.0493, 0.0278, 0.9745, 29.8246),
        "BMD, SVD start": (5.9975, 0.0439, 0.0242, 0.9742, 30.4387),
        "BMD, DMD start": (10.4643, 0.1357, 0.1059, 0.9594, 27.8144),
    },
    "humanbody": {
        "SS-SVD": (22.6678, 0.3798, 0.2626, 0.8954, 17.7232),
        "DMD": (11.7410, 0.1357, 0.0769, 0.8718, 19.8134),
        "BMD, SVD start": (11.6589, 0.1772, 0.1166, 0.9277, 21.5720),
        "BMD, DMD start": (35.0373, 0.5935, 0.4518, 0.7640, 15.9829),
    },
    "ibm": {
        "SS-SVD": (6.4078, 0.0425, 0.0142, 0.9822, 29.4235),
        "DMD": (5.1016, 0.0904, 0.0619, 0.9616, 26.5307),
        "BMD, SVD start": (9.9211, 0.1410, 0.1004, 0.9827, 27.9591),
        "BMD, DMD start": (11.6214, 0.0934, 0.0690, 0.9456, 18.5423),
    },
}
STARTS = "svd", "dmd"
Clips = dict[str, np.ndarray]


def error_rows(clips: Clips) -> Iterator[list[object]]:
    for name, frames in clips.items():
        rank, (ratio, *published) = PAPER_RANKS[name], ERRORS[name]
        cells = []
        for init, theirs in zip(STARTS, published, strict=True):
            plain, default = (
                bmdsep.decompose(frames, rank=rank, init=init, accelerate=on) for on in (False, True)
            )
            cells += [f"{error:.4f}" for error in (theirs, plain.relative_error, default.relative_error)]
        yield [name, rank, f"{default.compression_ratio:.4f} ({ratio:.4f})", *cells]


def rank_rows(clips: Clips) -> Iterator[list[object]]:
    for name, frames in clips.items():
        for init in STARTS:
            fits = (bmdsep.decompose(frames, rank=rank, init=init, accelerate=False) for rank in range(2, 11))
            yield [name, init.upper(), *(f"{fit.relative_error:.4f}" for fit in fits)]


def true_background(name: str, frames: np.ndarray) -> np.ndarray:
    if name != "simulated":
        return bmdsep.read_video(data(f"paper/{name}_background.png")).frames[0]
    return np.nanmedian(np.where(np.isin(frames, (15, 85)), np.nan, frames), axis=0)  # The objects' values.


def backgrounds(name: str, frames: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """The paper scores the baselines' first frame, and every frame of the BMD."""
    yield "SS-SVD", bmdsep.separate(frames, method="sssvd").background[0]
    yield (
        "DMD",
        bmdsep.separate(frames, method="dmd", segment=10 if name == "simulated" else None).background[0],
    )
    for init in STARTS:
        result = bmdsep.separate(frames, method="bmd", rank=PAPER_RANKS[name], init=init, accelerate=False)
        yield f"BMD, {init.upper()} start", result.background
    yield (
        "BMD, SVD start, accelerated",
        bmdsep.separate(frames, method="bmd", rank=PAPER_RANKS[name]).background,
    )
    yield "temporal median", bmdsep.separate(frames, method="median").plate
    yield "robust", bmdsep.separate(frames).background


def background_rows(clips: Clips) -> Iterator[list[object]]:
    for name, published in BACKGROUNDS.items():
        truth = true_background(name, clips[name])
        for method, estimate in backgrounds(name, clips[name]):
            scores = bmdsep.evaluate(np.clip(estimate, 0, 255), truth)
            cells = [format(scores[metric], form) for metric, form in METRICS.items()]
            for column, (theirs, form) in enumerate(
                zip(published.get(method, ()), METRICS.values(), strict=False)
            ):
                cells[column] += f" ({theirs:{form}})"
            yield [name, method, *cells]


def main() -> None:
    clips = {name: bmdsep.read_video(paper_clip(name)).frames for name in PAPER_RANKS}
    runs = [f"{init.upper()}: {run}" for init in STARTS for run in ("published", "plain", "default")]
    print_table(["clip", "rank", "CR (published)", *runs], error_rows(clips))
    print_table(["clip", "start", *range(2, 11)], rank_rows(clips))
    print_table(["clip", "method", *METRICS], background_rows(clips))


if __name__ == "__main__":
    main()
