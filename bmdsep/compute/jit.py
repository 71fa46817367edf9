"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

from .cache import LAST_TESTED, KernelCache
from .llvm_passes import KernelCompiler

# Every fast-math licence except the two that assume away NaN and infinity.
_FAST = {"reassoc", "contract", "arcp", "nsz", "afn"}
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
if numba.version_info.short == LAST_TESTED:
    _OPTIONS["pipeline_class"] = KernelCompiler


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use, cached on disk where a cache folder can be written."""
    return _compiled(function, fastmath=_FAST)


def exact_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, but without fast-math: floats round as IEEE 754 says, in the order written."""
    return _compiled(function)


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    # Machine code is linked by name, so kernels that differ only in the numbers they enclose need their own.
    function.__qualname__ += "".join(f"_{cell.cell_contents}" for cell in function.__closure__ or ())
    dispatcher: Any = numba.njit(**_OPTIONS, **options)(function)
    with suppress(OSError):  # With no source to read, nothing can tell that a kept kernel is current.
        dispatcher._cache = KernelCache(function)
    return dispatcher
