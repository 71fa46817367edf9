"""The encoder meets its target, reports what the decoder gives, and keeps the layers apart."""

import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

from bmdsep.bmd.als import Solver
from bmdsep.bmd.rank import fit_rank
from bmdsep.codec import decode, encode, working_bytes
from bmdsep.codec.search import segment_limits as limits
from bmdsep.codec.search.als import TermModel
from bmdsep.compute.threads import limit_threads
from tests.codec.clips import encoded, plate, psnr_of, scene, squared_error


def noise(*shape):
    return np.random.default_rng(1).integers(0, 256, shape, np.uint8)


ODD_CLIPS = {
    "one sample": np.full((1, 1, 1, 1), 200, np.uint8),
    "one colour pixel": noise(1, 3, 1, 1),
    "one pixel in time": noise(30, 1, 1, 1),
    "one row": scene()[:, :, 6:7].copy(),
    "one column": scene(channels=3)[..., 6:7].copy(),
    "one frame": scene(channels=3)[:1],
    "tiny": noise(2, 3, 2, 3),
    "black": np.zeros((5, 3, 9, 8), np.uint8),
    "white": np.full((5, 1, 9, 8), 255, np.uint8),
    "white on black": np.where(scene(12) > 230, 255, 0).astype(np.uint8),
    "still": np.repeat(scene()[:1], 9, axis=0),
    "noise": noise(6, 1, 9, 11),
}


def checked(clip, **aim):
    """The PSNR of an encoding whose report is true."""
    result = encode(clip, **aim)
    decoded = decode(result.data, clip.shape)
    assert squared_error(decoded.render(), clip) == result.squared_error
    assert decoded.rank == result.rank == aim.get("rank", result.rank)
    return psnr_of(result.squared_error, clip)


@pytest.mark.parametrize(("channels", "psnr"), [(1, 26), (1, 32), (1, 40), (1, 50), (3, 32)])
def test_ends_just_above_the_target(channels, psnr):
    clip, result = scene(channels=channels), encoded(channels, psnr)
    assert squared_error(decode(result.data, clip.shape).render(), clip) == result.squared_error
    assert psnr <= psnr_of(result.squared_error, clip) < psnr + 0.2


def test_bytes_rise_with_quality_and_stay_few():
    sizes = [len(encoded(1, psnr).data) for psnr in (26, 32, 40, 50)]
    assert sizes == sorted(sizes)
    assert sizes[1] < scene().size / 30


def test_gray_in_three_channels_costs_little_more_than_gray():
    assert len(encode(np.repeat(scene(), 3, axis=1), psnr=32).data) < 1.25 * len(encoded().data)


@pytest.mark.parametrize("name", ODD_CLIPS)
@pytest.mark.parametrize("psnr", [32, 48])
def test_odd_clips(name, psnr):
    assert checked(ODD_CLIPS[name], psnr=psnr) >= psnr


@pytest.mark.parametrize("name", ["one sample", "black", "still"])
@pytest.mark.parametrize("aim", [{"psnr": -np.inf}, {"psnr": np.inf}, {"psnr": None, "rank": 128}])
def test_extreme_aims(name, aim):
    assert checked(ODD_CLIPS[name], **aim) > (55 if aim["psnr"] != -np.inf else 0)


def test_a_fixed_rank_with_a_target():
    assert 28 <= checked(scene(), psnr=28, rank=3) < 28.2


@pytest.mark.parametrize("psnr", [None, 60])
def test_a_fixed_rank_without_a_target_in_reach_nears_the_plain_fit(psnr):
    """The plain fit has a term fewer, as its first is not tied to the background."""
    plain = psnr_of(fit_rank(scene(), 2, "svd", Solver()).squared_error, scene())
    assert plain - 1 < checked(scene(), psnr=psnr, rank=3) < 60


def test_terms_in_several_groups(monkeypatch):
    monkeypatch.setattr("bmdsep.codec.search.als.group_size", lambda shape: 2)
    assert 34 <= checked(scene(), psnr=34) < 34.2


@pytest.mark.parametrize("channels", [1, 3])
def test_the_first_term_is_the_background(channels):
    clip = scene(channels=channels)
    background = decode(encoded(channels, 32).data, clip.shape).render("background")
    assert np.abs(background - plate(*clip.shape[1:])).mean() < 4


def test_the_background_follows_the_light():
    gain = np.where(np.arange(24) < 13, 1.0, 0.55)[:, None, None, None]
    clip = np.rint(scene() * gain).astype(np.uint8)
    background = decode(encode(clip, psnr=34).data, clip.shape).render("background")
    assert np.abs(background - gain * plate(*clip.shape[1:])).mean() < 4


def test_progress_rises_to_one_and_threads_change_nothing():
    shares = []
    with limit_threads(1):
        assert encode(scene(), psnr=32, on_progress=shares.append) == encoded()
    assert len(shares) > 10 and shares == sorted(shares) and shares[0] >= 0 and shares[-1] == 1


@pytest.mark.parametrize(("shape", "rank"), [((4, 3, 90, 130), None), ((300, 1, 9, 70), 12)])
def test_memory_stays_within_its_bound(monkeypatch, shape, rank):
    monkeypatch.setattr(limits, "_SMALL_THINGS", 2**20)  # Or it would hide the rest.
    monkeypatch.setattr("bmdsep.codec.search.schedule._SWEEPS", 2)
    encoded(3, 32)  # Compiles.
    clip = noise(*shape)
    tracemalloc.start()
    try:
        encode(clip, psnr=40, rank=rank)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert working_bytes(*shape, rank) / 4 < peak < working_bytes(*shape, rank)


@pytest.mark.parametrize(
    ("clip", "aim"),
    [
        (scene().astype(np.float32), {"psnr": 32}),
        (scene()[:, 0], {"psnr": 32}),
        (scene()[:0], {"psnr": 32}),
        (scene(), {"psnr": None}),
        (scene(), {"psnr": np.nan}),
        (scene(), {"psnr": 32, "rank": 0}),
        (scene(), {"psnr": 32, "rank": 129}),
    ],
)
def test_bad_calls(clip, aim):
    with pytest.raises(ValueError, match=r"clip|psnr|rank"):
        encode(clip, **aim)


def test_no_term_is_judged_by_its_cost_in_a_basis_that_it_has_just_taken(monkeypatch):
    steps, sweep = [], TermModel.sweep
    monkeypatch.setattr(
        TermModel, "sweep", lambda model, how: (steps.append(bool(how.choose_basis)), sweep(model, how))
    )
    monkeypatch.setattr("bmdsep.codec.search.schedule.prune", lambda model: steps.append("prune"))
    encode(scene(), psnr=32)
    assert {True, "prune"} <= set(steps) and (True, "prune") not in pairwise(steps)
