"""The cheapest one-to-one matching, where anything may also stay unmatched."""

import numpy as np

from ..compute.arrays import Array


def match(gains: Array) -> list[tuple[int, int]]:
    """The pairs of a row and a column with the greatest sum of `gains`. Only positive gains are taken."""
    rows = np.flatnonzero((gains > 0).any(axis=1))
    if not len(rows):
        return []
    columns = gains[rows].argmax(axis=1)
    if len(set(columns.tolist())) < len(rows):  # Or else each has its best, and SciPy's import is saved.
        from scipy.optimize import linear_sum_assignment

        some, columns = linear_sum_assignment(np.maximum(gains[rows], 0), maximize=True)
        rows = rows[some]
    return [(r, c) for r, c in zip(rows.tolist(), columns.tolist(), strict=True) if gains[r, c] > 0]
