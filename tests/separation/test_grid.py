"""Cells of two pixels have a way of their own through the kernel."""

import numpy as np
import pytest

from bmdsep.separation.grid import Grid


@pytest.mark.parametrize("width", [1, 2, 70, 71])
def test_cells_of_two_pixels_hold_their_means(width):
    image, grid = (
        np.random.default_rng(0).integers(0, 256, (3, 9, width), np.uint8),
        Grid.with_side(9, width, 2),
    )
    rows, columns = grid.row_edges, grid.column_edges
    sums = np.add.reduceat(np.add.reduceat(image.astype(float), rows[:-1], 1), columns[:-1], 2)
    np.testing.assert_allclose(
        grid.shrink(image), sums / np.outer(np.diff(rows), np.diff(columns)), rtol=1e-6
    )
