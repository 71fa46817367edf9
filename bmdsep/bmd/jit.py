"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba

# Every fast-math licence except the two that assume away NaN and infinity.
_FAST = {"reassoc", "contract", "arcp", "nsz", "afn"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use, cached on disk where a cache folder can be written."""
    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba found no writable cache folder.
        return numba.njit(**options)(function)
