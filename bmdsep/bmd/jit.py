"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from ..process import announce_compilation

# Every fast-math licence except the two that assume away NaN and infinity.
_FAST = {"reassoc", "contract", "arcp", "nsz", "afn"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use, cached on disk where a cache folder can be written."""
    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba found no writable cache folder.
        return numba.njit(**options)(function)


class _Announcer(event.Listener):
    """Numba tells it of each compilation, but not of a kernel that is loaded from the cache."""

    def on_start(self, _: object) -> None:
        announce_compilation()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Announcer())
