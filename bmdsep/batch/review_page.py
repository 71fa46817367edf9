"""The review.html of a whole batch, put together from the pages of its videos."""

import os
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

from ..errors import check
from ..io.write.staging import write_whole
from ..outputs.registry import OUTPUTS
from ..outputs.report import Report
from ..outputs.review.document import data_of, page

NAME = OUTPUTS["review"].file


def check_replaceable(folder: Path, force: bool) -> None:
    """A file of this name that no batch wrote, such as the page of a single video, is kept."""
    path = folder / NAME
    ours = not os.path.lexists(path) or (path.is_file() and (force or (data_of(path) or {}).get("batch")))
    check(ours, f"{path}: it exists, and is no batch's page. Move it away, or choose another -o.")


def write_page(folder: Path, title: str, rows: Mapping[str, Report]) -> None:
    """`rows` are by the videos' names within the batch, which are those of their folders too."""
    videos, missing = [], []
    for name, row in rows.items():
        if data := NAME in row.get("files", ()) and data_of(folder / name / NAME):
            own = {"name": name, "folder": quote(os.fsencode(name)) + "/", "warnings": row["warnings"]}
            videos.append(data["videos"][0] | own)
        else:
            missing.append({"name": name, "status": row["status"], "cause": row.get("cause", "")})
    write_whole(folder / NAME, page(title, videos, missing, batch=True))
