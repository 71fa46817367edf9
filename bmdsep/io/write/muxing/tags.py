"""The tags and chapters that a new file takes from its sources."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from fractions import Fraction
from typing import Any

from ...packets.tracks import Chapter
from .base import Span

# They describe the old file's bytes, or repeat another tag in a language.
_STALE = re.compile(
    r"encoder|software|m(ajor_brand|inor_version)|compatible_brands|vendor_id|duration|bps|number_of_.*"
    r"|_statistics.*|creation_time|timecode|itunsmpb|variant_bitrate|(location|date)-\w+|duration-\w+|bps-\w+"
)
# Those for which MP4 has a box of its own. With any other, all are written as QuickTime's list of keys.
_PLAIN_IN_MP4 = re.compile(
    "title|artist|album_artist|composer|album|date|comment|genre|copyright|grouping|lyrics|description"
    "|synopsis|show|episode_id|network|keywords|location|creation_time"
)
_APPLE_DATE, _APPLE_PLACE = "com.apple.quicktime.creationdate", "com.apple.quicktime.location.iso6709"


def lasting(tags: Mapping[str, str]) -> dict[str, str]:
    """Matroska gives keys in capitals, which no other format knows."""
    keys = {key: key.lower() if key.isupper() else key for key in tags}
    return {keys[key]: value for key, value in tags.items() if not _STALE.fullmatch(key.lower())}


def file_tags(tags: Mapping[str, str], date: datetime | None) -> dict[str, str]:
    """`date` is that of the new file's first frame."""
    kept = lasting(tags)
    for key, value in list(kept.items()):
        if key.lower() == _APPLE_PLACE:
            kept.setdefault("location", value)
        elif key == _APPLE_DATE and date:
            kept[key] = date.strftime("%Y-%m-%dT%H:%M:%S%z")
    if date:
        kept["creation_time"] = f"{date.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"
    return kept


def needs_keys(tags: Mapping[str, str]) -> bool:
    return not all(map(_PLAIN_IN_MP4.fullmatch, tags))


def chapters_within(chapters: list[Chapter], span: Span) -> list[dict[str, Any]]:
    """As PyAV takes them."""
    cut = ((max(start, span.begin), min(end, span.end), tags) for start, end, tags in chapters)
    return [
        {
            "id": number,
            "start": round(1000 * (start - span.begin)),
            "end": round(1000 * (end - span.begin)),
            "time_base": Fraction(1, 1000),
            "metadata": dict(tags),
        }
        for number, (start, end, tags) in enumerate((c for c in cut if c[1] > c[0]), 1)
    ]
