"""The best one-to-one matching, where anything may also stay unmatched."""

from collections import Counter, defaultdict
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

import numpy as np

Gains = dict[tuple[int, int], float]


def match(gains: Gains) -> dict[int, int]:
    """The column for each row, with the greatest sum of `gains`. Only positive gains are taken."""
    options: defaultdict[int, list[tuple[float, int]]] = defaultdict(list)
    for (row, column), gain in gains.items():
        if gain > 0:
            options[row].append((gain, column))
    best = {row: max(some)[1] for row, some in options.items()}
    # Only the rows that compete go to the solver, so that a crowd costs in proportion to its size.
    free: set[int] = set()
    while contested := _contested(best, free):
        free |= contested
        best |= _solve({row: options[row] for row in sorted(free)})
    return {row: column for row, column in best.items() if column >= 0}


def _contested(best: dict[int, int], solved: set[int]) -> set[int]:
    wanted = Counter(best.values())
    return {row for row, column in best.items() if column >= 0 and wanted[column] > 1} - solved


def _solve(options: dict[int, list[tuple[float, int]]]) -> dict[int, int]:
    """-1 for a row that is left unmatched."""
    rows, columns = list(options), sorted({column for some in options.values() for _, column in some})
    place, table = {column: n for n, column in enumerate(columns)}, np.zeros((len(rows), len(columns)))
    for n, some in enumerate(options.values()):
        for gain, column in some:
            table[n, place[column]] = gain
    pairs = zip(*_solver()(table, maximize=True), strict=True)
    return dict.fromkeys(rows, -1) | {rows[n]: columns[k] for n, k in pairs if table[n, k] > 0}


@cache
def _solver() -> Any:
    """SciPy's `linear_sum_assignment`, if possible without the rest of its package.

    Importing all of `scipy.optimize` takes a third as long as separating a short clip.
    """
    import scipy

    with suppress(ImportError, AttributeError):
        if spec := PathFinder.find_spec("_lsap", [f"{scipy.__path__[0]}/optimize"]):
            module = module_from_spec(spec)
            spec.loader.exec_module(module)  # type: ignore[union-attr]
            return module.linear_sum_assignment
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment
