import numpy as np
import pytest

from bmdsep.tracking.crossings import CrossingCounter
from bmdsep.tracking.path_summary import PathSummary
from bmdsep.tracking.rows import ROW
from tests.tracking.planted import path


def rows_of(positions, regions=0):
    rows = np.zeros(len(positions), ROW)
    rows["index"], rows["cx"], rows["cy"] = np.arange(len(rows)), positions.real, positions.imag
    rows["time"], rows["id"], rows["area"], rows["seen"], rows["region"] = (
        rows["index"] / 10,
        1,
        100,
        1,
        regions,
    )
    return rows


def crossings(positions, line=(50, 0, 50, 100)):
    counter = CrossingCounter([line], 0.1)
    for part in np.array_split(rows_of(positions)[np.isfinite(positions)], 7):
        counter.add(part)
    return counter.table()[["index", "direction"]].tolist()


def test_a_rest_adds_no_length_and_units_and_regions_are_kept():
    jitter = np.random.default_rng(0).normal(0, 0.3, (501, 2)) @ (1, 1j)
    summary = PathSummary(0.1, 2, (0.1, 0.1))
    summary.add(
        rows_of(
            path(501, (0, 0, 0), (50, 60, 80), (450, 60, 80), (500, 120, 0)) + jitter,
            1 + (np.arange(501) > 99),
        )
    )
    (row,) = summary.table()
    assert (row["length"], row["speed"]) == pytest.approx((20, 0.4), rel=0.04)
    assert row[["first", "last", "end", "area", "region_1", "region_2"]].tolist() == pytest.approx(
        (0, 500, 50.1, 1, 10, 40.1)
    )


def test_direction_1_is_from_left_to_right_of_a_line_drawn_downward():
    there_and_back = path(81, (0, 10.5, 50), (40, 90.5, 50), (80, 10.5, 50))
    assert crossings(there_and_back) == [(20, 1), (61, -1)]
    assert crossings(there_and_back, (50, 100, 50, 0)) == [(20, -1), (61, 1)]


def test_one_who_leaves_and_comes_back_on_the_other_side_has_not_crossed():
    assert crossings(np.array([*[20 + 50j] * 9, *[np.nan] * 9, *[80 + 50j] * 9])) == []


def test_a_way_round_the_end_of_a_line_is_no_crossing():
    assert crossings(path(91, (0, 10, 120), (40, 90, 120), (50, 90.5, 50), (90, 10.5, 50))) == [(71, -1)]


@pytest.mark.parametrize("seed", range(10))
def test_one_who_dithers_on_the_line_counts_once_or_not_at_all(seed):
    random = np.random.default_rng(seed)
    end = random.choice([10, 90, 53])
    x = np.concatenate([np.linspace(10, 50, 20), random.uniform(45, 55, 60), np.linspace(50, end, 20)])
    assert [direction for _, direction in crossings(x + 50j)] == [1] * int(end > 50)
