"""The masks' compiled loops against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import ndimage

from bmdsep.separation.grid import Grid, blur, evenly
from bmdsep.separation.masks import find_boxes
from bmdsep.separation.masks.cleanup import enlarge
from bmdsep.separation.masks.residual import BLACK, Residual
from bmdsep.separation.regions import areas, find_runs, paint, totals

SHAPES = [(1, 1), (1, 9), (9, 1), (23, 37)]


def random(*shape):
    return np.random.default_rng(0).uniform(0, 250, shape).astype(np.float32)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("radius", [1, 2, 3, 4])
def test_blur(shape, radius):
    expected = ndimage.uniform_filter(random(*shape), 2 * radius + 1, mode="nearest")
    np.testing.assert_allclose(blur(random(*shape), radius), expected, rtol=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_shrink(shape, dtype):
    image, grid = random(3, *shape).astype(dtype), Grid.with_side(*shape, 4)
    rows, columns = grid.row_edges, grid.column_edges
    sums = np.add.reduceat(np.add.reduceat(image.astype(float), rows[:-1], 1), columns[:-1], 2)
    np.testing.assert_allclose(
        grid.shrink(image), sums / np.outer(np.diff(rows), np.diff(columns)), rtol=1e-5
    )


def test_enlarge():
    grid, mask = Grid.with_side(50, 71, 4), np.zeros((50, 71), np.uint8)
    objects = (random(*grid.shape) > 170).astype(np.float32)
    enlarge(objects, grid, mask)
    smooth = ndimage.map_coordinates(objects, np.meshgrid(*grid.places, indexing="ij"), order=1)
    clear = np.abs(smooth - 0.5) > 1e-4
    np.testing.assert_array_equal(mask[clear], 255 * (smooth[clear] > 0.5))


@pytest.mark.parametrize("shape", [*SHAPES, (80, 80)])
@pytest.mark.parametrize("level", [-1, 100, 150, 200, 300])
def test_regions(shape, level):
    image = random(*shape)
    mask = image > level
    labels, expected = ndimage.label(mask, np.ones((3, 3)))
    runs, count = find_runs(mask)
    assert count == expected
    np.testing.assert_array_equal(paint(np.zeros_like(image), runs, np.arange(count) + 1), labels)
    np.testing.assert_array_equal(areas(runs, count), np.bincount(labels.ravel())[1:])
    np.testing.assert_allclose(
        totals(image, runs, count), np.bincount(labels.ravel(), image.ravel())[1:], 1e-5
    )
    boxes = [(x.start, y.start, x.stop - x.start, y.stop - y.start) for y, x in ndimage.find_objects(labels)]
    assert find_boxes(mask * np.uint8(255)) == boxes


def test_residual():
    frame, background = random(2, 3, 11, 13)
    residual = Residual.between(frame.copy(), background.copy(), np.zeros(frame.shape, bool))
    now, was = frame.mean(axis=0) + BLACK, background.mean(axis=0) + BLACK
    tint = ndimage.uniform_filter(
        (frame * was - background * now) / np.maximum(now, was), (1, 3, 3), mode="nearest"
    )
    np.testing.assert_allclose(residual.fine, now - was, atol=1e-3)
    np.testing.assert_allclose(residual.tint_energy(), 3 * tint.var(axis=0), rtol=1e-3, atol=1e-2)


@pytest.mark.parametrize("count", [1, 40, 41, 79, 5000])
def test_evenly_spaced_frames_are_distinct_and_span_the_clip(count):
    chosen = evenly(count, 40)
    assert len(chosen) == min(count, 40)
    assert (np.diff(chosen) > 0).all()
    assert chosen[0] == 0
    assert 0.95 * (count - 1) <= chosen[-1] < count
