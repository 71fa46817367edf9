"""When a recording began."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta

# The first has the local time zone. The last is that of AVI files and of some cameras' QuickTime.
DATE_TAGS = "com.apple.quicktime.creationdate", "creation_time", "date"
_EARLIEST_YEAR = 1981  # Clocks that were never set start in 1904, 1970 or 1980.


def parse_date(text: object) -> datetime | None:
    """ISO 8601 with a time of day. It has a time zone only if the text has one."""
    text = (text.decode(errors="replace") if isinstance(text, bytes) else str(text)).strip()
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d", text):
        with suppress(ValueError):
            if (date := datetime.fromisoformat(text)).year >= _EARLIEST_YEAR:
                return date
    return None


def date_of(tags: Mapping[str, str]) -> datetime | None:
    lowered = {key.lower(): value for key, value in tags.items()}
    return next(filter(None, (parse_date(lowered.get(key)) for key in DATE_TAGS)), None)


def later(date: datetime | None, seconds: float) -> datetime | None:
    with suppress(OverflowError, ValueError):
        return date and date + timedelta(seconds=seconds)
    return None
