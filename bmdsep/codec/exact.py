"""How the kernels that the decoder runs are compiled."""

from collections.abc import Callable
from typing import Any

import numba


def exact_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, but without fast-math: floats round as IEEE 754 says, in the order written."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba found no writable cache folder.
        return numba.njit(**options)(function)
