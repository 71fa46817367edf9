"""Arrays as kernels take them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def frozen(array: Array) -> Array:
    """A contiguous read-only view, so that a kernel is not compiled again for read-only clips."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view
