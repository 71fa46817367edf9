"""The keys that every report has."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

Report = dict[str, Any]
SCHEMA = 1
SHORT_OF_TOLERANCE = "sweeps, short of --tol"  # Marks the one warning that most runs get.


def describe(
    name: str, shape: tuple[int | None, ...], fps: Fraction | None, warnings: Iterable[str]
) -> Report:
    """`shape` is frames, channels, height and width."""
    frames, channels, height, width = shape
    report = {
        "schema": SCHEMA,
        "input": name,
        "frames": frames,
        "height": height,
        "width": width,
        "channels": channels,
    }
    return (
        report | ({"fps": float(fps), "frame_rate": str(fps)} if fps else {}) | {"warnings": list(warnings)}
    )
