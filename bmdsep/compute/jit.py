"""How kernels are compiled and cached."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import caching, event, runtime

from ..process import announce_compilation

# Every fast-math licence except the two that assume away NaN and infinity.
_FAST = {"reassoc", "contract", "arcp", "nsz", "afn"}
_LAST_TESTED = 0, 68  # `_QuickCache` relies on Numba's insides, so later versions get the stock cache.


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use, cached on disk where a cache folder can be written."""
    return _compiled(function, fastmath=_FAST)


def exact_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, but without fast-math: floats round as IEEE 754 says, in the order written."""
    return _compiled(function)


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):  # Numba found no writable cache folder.
        if numba.version_info.short <= _LAST_TESTED:
            dispatcher._cache = _QuickCache(function)
        else:
            dispatcher.enable_caching()
    return dispatcher


class _QuickCache(caching.FunctionCache):
    """Loads a kernel without first importing Numba's whole compiler, which takes longer than a short clip."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        runtime.rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


class _Announcer(event.Listener):
    """Numba tells it of each compilation, but not of a kernel that is loaded from the cache."""

    def on_start(self, _: object) -> None:
        announce_compilation()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Announcer())
