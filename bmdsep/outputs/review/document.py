"""The page as one file: its HTML, with the styles, the scripts and the data inside. Imports nothing heavy."""

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..tables.event_rows import COLUMNS

Data = dict[str, Any]  # page/types.d.ts says what it holds.

# In the order in which they run. They share one scope: a page that is opened from disk can't import.
SCRIPTS = (
    "dom",
    "times",
    "tracks",
    "marks",
    "filters",
    "plate",
    "timelines",
    "cards",
    "player",
    "review",
    "main",
)
_DATA_TAG = '<script id="data" type="application/json">'


def page(name: str, videos: Sequence[Data], missing: Iterable[Data] = (), *, batch: bool = False) -> bytes:
    """Its policy lets no other script or style run, and nothing load but pictures and clips beside it."""
    style, script = _source("review.css"), "\n".join(_source(f"{part}.js") for part in SCRIPTS)
    policy = (
        "default-src 'none'; img-src 'self' file: data:; media-src 'self' file:; base-uri 'none'; "
        f"form-action 'none'; style-src {_digest(style)}; script-src {_digest(script)}"
    )
    head = f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n<style>{style}</style>'
    data = {"name": name, "batch": batch, "columns": COLUMNS, "videos": videos, "missing": list(missing)}
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    body = f'{_DATA_TAG}{text}</script>\n<script type="module">{script}</script>'
    return _source("review.html").replace("<!-- head -->", head).replace("<!-- data -->", body).encode()


def data_of(path: Path) -> Data | None:
    """What a page holds. None if the file is no such page."""
    try:
        text = path.read_text(encoding="utf-8")
        return dict(json.loads(text.partition(_DATA_TAG)[2].partition("</script>")[0]))
    except (OSError, ValueError, TypeError):
        return None


def _source(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
