"""The table of batches in docs/speed.md: --jobs 2 against --jobs 1, and resuming. Needs no footage."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import command, print_table, seconds

SAMPLE = Path(__file__).parent.parent / "sample_videos/yard.mp4"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        for kind in "clips", "tiny":
            (folder / kind).mkdir()
        for number in range(24):
            shutil.copy(SAMPLE, folder / f"clips/{number}.mp4")
        command("separate", SAMPLE, "-o", folder / "compiled")
        times = [
            seconds(partial(command, "separate", folder / "clips", "-o", folder / f"out{n}", "--jobs", n))
            for n in (1, 2)
        ]
        for jobs, taken in enumerate(times, 1):
            rows.append(
                [f"24 copies of yard.mp4, `--jobs {jobs}`", f"{taken:.1f}", f"{times[0] / taken:.2f}"]
            )

        for number, frames in enumerate(
            np.random.default_rng(0).integers(0, 256, (1000, 4, 16, 16), np.uint8)
        ):
            np.save(folder / f"tiny/{number}.npy", frames)
        run = partial(
            command, "separate", folder / "tiny", "-o", folder / "out", "--only", "motion", "--jobs", 2
        )
        first, again = seconds(run), seconds(run)
        assert run()["status"] == "resumed"
        rows += [
            ["1,000 tiny clips", f"{first:.1f}", "1.00"],
            ["the same, resumed", f"{again:.2f}", f"{first / again:.0f}"],
        ]
    print_table(["batch", "seconds", "times as fast"], rows)


if __name__ == "__main__":
    main()
