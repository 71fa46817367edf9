"""The paper's published results, on its own clips."""

import numpy as np
import pytest

import bmdsep
from tests.support import data

PUBLISHED = {  # Rank, CR, and the error from the SVD start and from the DMD start.
    "simulated.npy": (2, 0.1467, 0.0010, 0.0111),
    "car.mkv": (5, 0.1146, 0.0374, 0.0364),
    "escalator.mkv": (8, 0.1515, 0.0413, 0.0401),
    "hall.mkv": (3, 0.0704, 0.0304, 0.0311),
    "humanbody.mkv": (6, 0.1448, 0.0365, 0.0372),
    "ibm.mkv": (4, 0.1143, 0.0405, 0.0402),
}


@pytest.mark.parametrize("init", ["svd", "dmd"])
@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_errors_are_reached(cli, name, init):
    path = data("paper/" + name)
    rank, ratio, *errors = PUBLISHED[name]
    report = cli.report(f"decompose -o f.npz --rank {rank} --init {init}", path)
    frames = bmdsep.read_video(path).frames.astype(float)
    with np.load("f.npz") as file:
        model = np.einsum("itk,ijt,tjk->jik", file["A"], file["B"], file["C"])
    error = np.linalg.norm(model - frames) / np.linalg.norm(frames)
    assert error <= errors[init == "dmd"] * (1.15 if "simulated" in name else 1.01)
    assert report["relative_error"] == pytest.approx(error, rel=1e-3)
    assert report["compression_ratio"] == pytest.approx(ratio, abs=1e-4)


def test_the_objects_are_gone_from_term_1_of_the_colour_simulation():
    frames = bmdsep.read_video(data("paper/simulated_color.mkv")).frames
    median = np.median(frames, axis=0)
    passing = np.abs(frames - median).max(axis=3) > 10
    background = bmdsep.separate(frames, method="bmd", rank=2).background
    assert np.abs(background - median)[passing].mean() < 2


def test_acceleration_reaches_the_error_of_100_plain_sweeps_within_50():
    video = bmdsep.read_video(data("paper/car.mkv"))
    plain = bmdsep.decompose(video, rank=5, accelerate=False, tol=0)
    assert plain.relative_error == pytest.approx(0.0371, abs=1e-4)
    assert bmdsep.decompose(video, rank=5, iterations=50).relative_error < plain.relative_error
