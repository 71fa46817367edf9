"""The masks' compiled loops against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import ndimage

from bmdsep.separation.components import areas, find_runs, paint, totals
from bmdsep.separation.grid import Grid, blur, evenly, grown
from bmdsep.separation.masks import find_boxes
from bmdsep.separation.masks.network import SURE
from bmdsep.separation.masks.outline import draw
from bmdsep.separation.masks.residual import BLACK, Residual
from bmdsep.separation.masks.statistics import FrameStatistics
from bmdsep.separation.masks.windows import STRIDE, TILE, windows_around

SHAPES = [(1, 1), (1, 9), (9, 1), (23, 37)]


def random(*shape):
    return np.random.default_rng(0).uniform(0, 250, shape).astype(np.float32)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("radius", [1, 2, 3, 4])
def test_blur(shape, radius):
    expected = ndimage.uniform_filter(random(*shape), 2 * radius + 1, mode="nearest")
    np.testing.assert_allclose(blur(random(*shape), radius), expected, rtol=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("steps", [1, 3])
def test_grown(shape, steps):
    mask = random(*shape) < 12
    np.testing.assert_array_equal(grown(mask, steps), ndimage.binary_dilation(mask, np.ones((3, 3)), steps))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_shrink(shape, dtype):
    image, grid = random(3, *shape).astype(dtype), Grid.with_side(*shape, 4)
    rows, columns = grid.row_edges, grid.column_edges
    sums = np.add.reduceat(np.add.reduceat(image.astype(float), rows[:-1], 1), columns[:-1], 2)
    np.testing.assert_allclose(
        grid.shrink(image), sums / np.outer(np.diff(rows), np.diff(columns)), rtol=1e-5
    )


def test_outlines_are_interpolated_where_the_frame_has_no_edge():
    grid, plain = Grid.with_side(48, 72, 4), np.zeros((1, 48, 72), np.uint8)
    objects = ndimage.binary_dilation(random(*grid.shape) > 235, np.ones((2, 2)))
    odds = np.where(objects, SURE, -SURE).astype(np.float32)
    mask = draw(odds, np.zeros_like(odds), 0, 0, grid, (plain, plain))
    smooth = ndimage.map_coordinates(odds, np.meshgrid(*grid.places, indexing="ij"), order=1)
    np.testing.assert_array_equal(mask, 255 * (smooth > 0))


def test_outlines_follow_the_frames_edges():
    grid, (y, x) = Grid.with_side(48, 72, 4), np.ogrid[:48, :72]
    disc = np.hypot(y - 22.3, x - 31.6) < 15
    frame = np.uint8(150) * disc[None]
    sizes = grid.shrink(frame)[0]
    odds = np.where(sizes > 75, SURE, -SURE).astype(np.float32)
    np.testing.assert_array_equal(draw(odds, sizes, 0, 0, grid, (frame, 0 * frame)) > 0, disc)


def test_frame_statistics():
    change, chroma = random(2, 12, 18) - np.float32([125, 0])[:, None, None]
    energies, histograms, *_ = FrameStatistics.of(Residual(np.full_like(chroma, 200), change, chroma))
    parts = np.stack([np.maximum(change, 0) ** 2, np.minimum(change, 0) ** 2, chroma])
    np.testing.assert_allclose(energies, parts.reshape(3, 6, 2, 9, 2).mean(axis=(2, 4)), rtol=1e-5)
    assert (histograms[:, :4].sum(axis=2) == 16).all()
    assert histograms[..., : histograms.shape[2] // 2].sum() == (change < 0).sum()


@pytest.mark.parametrize("seed", range(20))
def test_windows_cover_each_changed_tile_once(seed):
    rng = np.random.default_rng(seed)
    tiles = rng.random(rng.integers(1, 60, 2)) < rng.choice([0.003, 0.02, 0.3])
    covered = np.zeros(np.array(tiles.shape) * TILE, int)
    for top, left, height, width in windows_around(tiles):
        assert min(top, left) >= 0 == height % STRIDE == width % STRIDE
        covered[top : top + height, left : left + width] += 1
    assert covered.max() <= 1
    assert covered[::TILE, ::TILE][tiles].all()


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
    residual = Residual.between(frame, background, Grid.with_side(11, 13, 1), np.zeros(frame.shape, bool))
    now, was = frame.mean(axis=0) + BLACK, background.mean(axis=0) + BLACK
    chroma = ndimage.uniform_filter(
        (frame * was - background * now) / np.maximum(now, was), (1, 3, 3), mode="nearest"
    )
    np.testing.assert_allclose(residual.change, now - was, atol=1e-3)
    np.testing.assert_allclose(residual.chroma, 3 * chroma.var(axis=0), rtol=1e-3, atol=1e-2)


@pytest.mark.parametrize("count", [1, 40, 41, 79, 5000])
def test_evenly_spaced_frames_are_distinct_and_span_the_clip(count):
    chosen = evenly(count, 40)
    assert len(chosen) == min(count, 40)
    assert (np.diff(chosen) > 0).all()
    assert chosen[0] == 0
    assert 0.95 * (count - 1) <= chosen[-1] < count
