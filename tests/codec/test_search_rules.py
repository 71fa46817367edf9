"""Each rule of the search does its job. On real footage, each saves bytes or time."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from bmdsep.codec import encode
from bmdsep.codec.bitstream.quantised import COLUMNS, LUMA, ROWS
from bmdsep.codec.search import als, fine_rate_control, initialisation, rank_selection, schedule
from bmdsep.codec.search.als import TermModel
from bmdsep.codec.search.best_basis import best_basis
from bmdsep.codec.search.coordinate_descent import Sweep
from bmdsep.codec.search.motion_estimation import find_flows
from bmdsep.codec.search.plane import Plane
from bmdsep.codec.search.rate_control import RateControl
from bmdsep.codec.search.resolutions import Resolution
from bmdsep.codec.search.rounding import round_terms
from bmdsep.codec.transforms.packet_basis import pyramid
from bmdsep.codec.transforms.wavelet import SYNTHESISE
from tests.codec.clips import encoded, plate, psnr_of, scene, train


def started(clip=None, psnr=38):
    """A search that has fitted only the background."""
    clip = scene() if clip is None else clip
    return schedule.Search(clip, None, clip.size * 255**2 / 10 ** (psnr / 10), 12, lambda _: None)


def recording(monkeypatch):
    """A list that gets each sweep of all terms, with the base step at which it ran."""
    found, sweep = [], TermModel.sweep
    monkeypatch.setattr(
        TermModel, "sweep", lambda model, how: (found.append((how, model.base_step)), sweep(model, how))
    )
    return found


@cache
def sweeps_of_a_fit():
    with pytest.MonkeyPatch.context() as patch:
        found = recording(patch)
        started().fit()
    return [how for how, _ in found]


def plane_of(coefficients, **options):
    plane = Plane(np.zeros(np.shape(coefficients)), **options)
    plane.coefficients[:], plane.step = coefficients, 1.0
    plane.values = plane.basis.transform(plane.coefficients, SYNTHESISE)
    return plane


def test_the_ridge_saves_bytes(monkeypatch):
    size = len(encoded(1, 40).data)
    monkeypatch.setattr(als, "_RIDGE", 0)
    assert size < 0.95 * len(encode(scene(), psnr=40).data)


def test_the_ridge_is_annealed_and_the_momentum_rises_once_the_rank_is_found():
    first, *_, last = sweeps = sweeps_of_a_fit()
    assert all(a.ridge_factor >= b.ridge_factor for a, b in pairwise(sweeps))
    assert first.ridge_factor > 2 and last.ridge_factor == 1
    assert 0 < first.momentum < last.momentum


def test_bases_are_chosen_again_after_the_terms_have_adapted_to_the_first():
    assert sum(bool(how.choose_basis) for how in sweeps_of_a_fit()) == 2


def test_the_base_step_stays_coarse_while_the_first_terms_are_added(monkeypatch):
    search, found = started(), recording(monkeypatch)
    first = search.model.base_step
    rank_selection.select_rank(search.control, 5, Sweep(), lambda _: None)
    assert [step for _, step in found] == [first] * 2


@pytest.mark.parametrize(("saving", "pays"), [(20, False), (100, True)])
def test_new_terms_must_save_a_share_of_what_all_terms_cost(monkeypatch, saving, pays):
    """Each has a cost of 12 for itself, and the 10,000 coefficients so far have one of 3000."""
    model = SimpleNamespace(weighted_error=1e6, count=10_000, base_step=1, terms=[None] * 5, group_size=16)
    model.add = lambda *_: setattr(model, "weighted_error", 1e6 - 4 * saving)
    monkeypatch.setattr(initialisation, "foreground", lambda *_: [])
    assert rank_selection._add(model, 4, Sweep()) == pays


def test_rank_selection_gives_up_on_terms_that_come_and_go(monkeypatch):
    search, rounds = started(), []
    monkeypatch.setattr(rank_selection, "_add", lambda *_: True)
    rank_selection.select_rank(search.control, 12, Sweep(), rounds.append)
    assert len(rounds) == 2


def test_terms_that_only_displace_others_end_the_selection_once_the_goal_is_near(monkeypatch):
    search, rounds = started(psnr=10), []
    monkeypatch.setattr(rank_selection, "_add", lambda *_: True)
    rank_selection.select_rank(search.control, 12, Sweep(), rounds.append)
    assert len(rounds) == 1


def test_a_term_stays_for_less_than_a_new_one_must_save():
    """A hundred new coefficients would have to save 42."""
    terms, removed = [SimpleNamespace(energy=energy, count=100) for energy in (0, 25, 35)], []
    rank_selection.prune(SimpleNamespace(base_step=1, terms=terms, remove=removed.extend))
    assert removed == [terms[1]]


def test_terms_begin_where_things_travel_and_where_they_change_in_place():
    clip = np.repeat(plate(1, 27, 38)[None], 24, axis=0).astype(np.uint8)
    clip[5:9, :, 4:12, 20:26] = 255
    travelling, in_place = initialisation.foreground(started(clip).model, 2)
    gains, image = travelling.planes[COLUMNS].values, np.abs(in_place.planes[LUMA].values)
    assert gains[5:9, 20:26].mean() > 3 * gains.mean() and image[4:12, 20:26].mean() > 3 * image.mean()


def test_terms_that_do_not_fit_in_one_group_meet_in_turn():
    model, groups = TermModel(Resolution(scene(), None), [None, None], 1), set()
    model.terms, model.group_size = [0, 1, 2, 3], 2
    model._improve = lambda group, *_: groups.add(tuple(group))
    for _ in range(20):
        model.sweep(Sweep())
    assert len(groups) == 6


def test_a_still_clip_ends_its_sweeps_once_they_settle(monkeypatch):
    """When that is depends on the processor's rounding, so any one of several clips will do."""
    found = recording(monkeypatch)

    def sweeps(frame):
        found.clear()
        started(np.repeat(frame[None], 9, axis=0), psnr=46).fit()
        return len(found)

    assert any(sweeps(frame) < 30 for frame in scene())


def test_a_coefficient_costs_less_beside_large_ones():
    coefficients = np.zeros((16, 16))
    coefficients[12, 12] = 9
    thresholds = plane_of(coefficients).costs(np.ones((16, 16), np.float32), 1, 1).thresholds
    assert thresholds[12, 13] < thresholds[12, 6] / 2


def test_the_backgrounds_gains_pay_more_for_detail_across_than_for_change_in_time():
    plane = plane_of(np.zeros((16, 16)), light=True)
    thresholds = plane.costs(np.ones((16, 16), np.float32), 1, 1).thresholds
    assert thresholds[0, -1] > 4 * thresholds[-1, 0]


def test_momentum_stops_at_zero():
    plane = plane_of([[3, 3, -3]])
    plane.extrapolate(1.0)
    plane.coefficients[:] = [4, 1, -1]
    plane.extrapolate(1.0)
    assert plane.coefficients.tolist() == [[5, 0, 0]]


def test_where_whole_steps_overshoot_together_some_are_still_taken():
    """One value in four counts, and each coefficient around it would make up for its error alone."""
    plane, weights = plane_of(np.zeros((16, 16))), np.zeros((16, 16), np.float32)
    weights[::2, ::2] = 1
    plane.round()
    wanted = np.random.default_rng(1).normal(0, 20, (16, 16)).astype(np.float32) * weights
    plane.descend_in_steps(wanted, plane.costs(weights, 1, 0), np.random.default_rng(0))
    assert np.square(wanted - weights * plane.values).sum() < np.square(wanted).sum()


def test_noise_is_not_worth_a_finer_basis():
    noise = np.random.default_rng(0).normal(0, 3, (32, 32)).astype(np.float32)
    assert len(best_basis(noise, np.ones_like(noise), pyramid(noise.shape)).bands) < 13


def test_noise_has_no_flow_and_a_flow_carries_on_through_a_gap():
    noise = np.random.default_rng(0).integers(0, 256, (32, 1, 16, 48), np.uint8)
    assert find_flows([Resolution(noise, None)]) == [None, None]
    clip = train()
    clip[11:18] = clip[11, :, :1]  # The band is hidden.
    _, flow = find_flows([Resolution(clip, None)])
    assert np.ptp(flow.grades[2:5]) <= 2


def test_rounding_hardens_gradually_and_weighs_the_rate_less_while_the_goal_is_missed(monkeypatch):
    search, found = started(), recording(monkeypatch)
    assert round_terms(search.control, 7) < 1
    assert all(a.hardness < b.hardness for (a, _), (b, _) in pairwise(found))
    assert [how.rounds for how, _ in found] == [None] * 4 + [LUMA, ROWS, COLUMNS]


def test_rounding_is_expected_to_add_less_error_than_it_would_at_once():
    search = started(psnr=32)
    search.fit()
    before, foreseen = search.model.error, search.model.noise
    at_once = sum(plane.noise for plane in search.model.planes())
    round_terms(RateControl(search.model, None), 12)
    added = search.model.error - before
    assert abs(added - foreseen) < abs(added - at_once)


@pytest.mark.parametrize("psnr", [34, 26])
def test_the_target_is_met_closely_even_from_steps_that_are_too_fine(psnr):
    search, target = started(), scene().size * 255**2 / 10 ** (psnr / 10)
    search.fit()
    result = fine_rate_control.meet_target(scene(), search, target, lambda _: None)
    assert psnr <= psnr_of(result.error, scene()) < psnr + 0.2


def test_two_fits_on_either_side_of_the_target_are_blended_to_meet_it():
    search = started(np.repeat(plate(1, 64, 64)[None], 2, axis=0).astype(np.uint8), 45)
    clip = search.model.resolution.clip
    good = fine_rate_control.meet_target(clip, search, None, lambda _: None)
    *gains, image = good.terms[0]
    terms = [[*gains, replace(image, levels=image.levels + 1)]]
    bad = fine_rate_control.QuantisedFit(terms, fine_rate_control._error(clip, terms))
    target = (good.error + bad.error) / 2
    assert 0.9 * target < fine_rate_control._between(clip, good, bad, target, 0.9995).error <= target
