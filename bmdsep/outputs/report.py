"""The keys that every report has."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

Report = dict[str, Any]
SCHEMA = 1


@dataclass(frozen=True)
class Findings:
    """What one part of a run adds to the report."""

    figures: Report = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __or__(self, other: "Findings") -> "Findings":
        return Findings(self.figures | other.figures, self.warnings + other.warnings)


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
