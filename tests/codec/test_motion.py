"""Flows, the search on a reduced clip, and the weight of what moves."""

import numpy as np
import pytest

import bmdsep
from bmdsep.codec import decode, encode, moving_pixels
from bmdsep.codec.bitstream.quantised import COLUMNS, LUMA, ROWS
from bmdsep.codec.search import resolutions, schedule
from bmdsep.codec.search.motion_estimation import find_flows
from bmdsep.codec.search.residual import ClipResidual
from bmdsep.codec.transforms.motion_compensation import UNIT, Flow, knots
from bmdsep.codec.transforms.packet_basis import following
from bmdsep.codec.transforms.wavelet import ADJOINT, ANALYSE, SYNTHESISE
from tests.codec.clips import encoded, plate, psnr_of, scene, squared_error, train


@pytest.mark.parametrize("shape", [(4, 1), (9, 21), (38, 50)])
def test_a_transform_along_any_flow_has_its_inverse_and_its_adjoint(shape):
    rng = np.random.default_rng(0)
    transform = following(Flow(shape, rng.integers(-20, 20, knots(shape))), 3).transform
    a, b = rng.standard_normal((2, *shape), np.float32)
    np.testing.assert_allclose(transform(transform(a, ANALYSE), SYNTHESISE), a, atol=1e-4)
    assert np.vdot(transform(a, SYNTHESISE), b) == pytest.approx(np.vdot(a, transform(b, ADJOINT)), abs=1e-3)


@pytest.mark.parametrize("speed", [-5, 1, 3])
def test_a_planted_speed_is_found(speed):
    rows, columns = find_flows([resolutions.Resolution(train(speed), None)])
    assert rows is None
    assert np.median(columns.places[0][1] / UNIT - np.arange(48)) == pytest.approx(speed, abs=0.3)


def test_following_the_flow_saves_bytes_and_raises_the_files_version(monkeypatch, tmp_path):
    def saved():
        bmdsep.compress(train()[:, 0], psnr=34).save(tmp_path / "a.npz", force=True)
        with np.load(tmp_path / "a.npz") as file:
            return (tmp_path / "a.npz").stat().st_size, str(file["meta"])

    size, meta = saved()
    monkeypatch.setattr(schedule, "find_flows", lambda _: [None, None])
    upright, old_meta = saved()
    assert size < 0.9 * upright and '"version":2' in meta and '"version":1' in old_meta


@pytest.mark.parametrize("aim", [{"psnr": 36}, {"psnr": None, "rank": 2}])
def test_fine_steps_follow_no_flow(aim):
    assert encode(train(), **aim).data[0] == 1


def reducible(monkeypatch, channels, cheap):
    """A blob that crosses a plate. With no cheap work, the foreground is finished at half size."""
    monkeypatch.setattr(resolutions, "_LARGE", 0)
    monkeypatch.setattr(resolutions, "_FEWEST_SAMPLES", 0)
    monkeypatch.setattr(resolutions, "_SHORTEST_SIDE", 32)
    monkeypatch.setattr(schedule, "_CHEAP_WORK", cheap)
    monkeypatch.setattr(schedule, "_FLOWING_SQUARE", 0)
    y, x = np.mgrid[:67, :81]
    blobs = [90 * np.exp(-((x - 3 * j) ** 2 + (y - 2 * j - 9) ** 2) / 90) for j in range(20)]
    return np.rint(plate(channels, 67, 81) * 0.8 + np.array(blobs)[:, None]).astype(np.uint8)


def test_a_goal_that_was_misjudged_on_the_reduced_clip_is_still_met(monkeypatch):
    clip, goal = reducible(monkeypatch, 1, 0), resolutions.Resolution.goal
    monkeypatch.setattr(
        resolutions.Resolution, "goal", lambda self, *both: goal(self, *both) * self.factor**2
    )
    assert 40 <= psnr_of(encode(clip, psnr=40).squared_error, clip) < 40.2


def test_terms_that_the_reduced_clip_did_not_call_for_are_found_at_full_size(monkeypatch):
    clip, select_rank = reducible(monkeypatch, 1, 0), schedule.select_rank
    monkeypatch.setattr(
        schedule, "select_rank", lambda by, *rest: by.model.resolution.factor > 1 or select_rank(by, *rest)
    )
    result = encode(clip, psnr=40)
    assert result.rank > 1 and psnr_of(result.squared_error, clip) >= 40


@pytest.mark.parametrize(("channels", "cheap"), [(1, 2**31), (3, 0)])
def test_a_search_on_a_reduced_clip_meets_the_target(monkeypatch, channels, cheap):
    clip = reducible(monkeypatch, channels, cheap)
    assert len(resolutions.resolutions_of(clip, None, clip.size * 6.5)) == 3
    result = encode(clip, psnr=40)
    assert squared_error(decode(result.data, clip.shape).render(), clip) == result.squared_error
    assert 40 <= psnr_of(result.squared_error, clip) < 40.2
    monkeypatch.undo()
    assert len(result.data) < 1.3 * len(encode(clip, psnr=40).data)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("role", "kept"), [(ROWS, "ji"), (COLUMNS, "jk"), (LUMA, "ik")])
def test_the_equations_equal_plain_numpy(role, kept, weighted):
    rng = np.random.default_rng(role)
    clip = rng.integers(0, 256, (7, 3, 9, 21), np.uint8)
    weights = rng.uniform(1, 5, (7, 9, 21)) ** weighted
    rows, columns, images = (
        rng.standard_normal(s, np.float32) for s in [(3, 7, 9), (3, 7, 21), (3, 3, 9, 21)]
    )
    residual = ClipResidual(clip, weights if weighted else None)
    found = residual.equations([[rows[t], columns[t], *images[t]] for t in range(3)], role)

    factors = [rows, columns, images]
    factors[role] = np.ones_like(factors[role])
    design = np.einsum("tji,tjk,tcik->tjcik", *factors)
    axes = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
    rhs = np.einsum(f"tjcik,jik,cd,jdik->ct{kept}", design, weights, axes, clip)
    gram = np.einsum(f"sjcik,tjcik,jik->cst{kept}", design, design, weights)
    rhs, gram = (rhs, gram[0]) if role == LUMA else (rhs.sum(axis=0, keepdims=True), gram.sum(axis=0))
    height, width = rhs.shape[2:]
    np.testing.assert_allclose(found.rhs[..., :width], rhs, rtol=1e-4, atol=0.1)
    np.testing.assert_allclose(found.gram[:, :height, :width], gram[np.tril_indices(3)], rtol=1e-4, atol=1e-3)


def test_what_moves_is_found_in_changing_light():
    gain = np.where(np.arange(24) < 18, 1.0, 0.6)[:, None, None, None]
    truth = np.abs(scene() - plate(1, 27, 38))[:, 0] > 30
    moving = moving_pixels(np.rint(scene() * gain).astype(np.uint8))
    assert moving[truth].mean() > 0.8 and moving[~truth].mean() < 0.1


def test_a_weight_sharpens_what_moves_at_the_same_psnr():
    clip, moving = scene(), moving_pixels(scene())[:, None]
    heavy = bmdsep.compress(clip[:, 0], psnr=32, moving_weight=8)
    frames, plain = heavy.reconstruct()[:, None], decode(encoded().data, clip.shape).render()
    sharp, blurred = (psnr_of(squared_error(x[moving], clip[moving]), clip[moving]) for x in (frames, plain))
    assert 32 <= psnr_of(squared_error(frames, clip), clip) < 32.3
    assert heavy.moving_psnr == pytest.approx(sharp) and sharp > blurred + 2


def test_a_small_clip_is_searched_whole():
    assert len(resolutions.resolutions_of(np.zeros((300, 1, 240, 320), np.uint8), None, 1e9)) == 1
