"""Where each plane of a stack lies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ....errors import check
from ....settings.reading import Reading
from ..axes import choose
from .metadata import Axes, series_axes
from .pages import opened_tiff

_ALPHA = {1, 2}  # The kinds of extra sample that are no channel.


class Place(NamedTuple):
    path: Path
    page: int
    sample: int | None = None  # Where the page holds several frames or channels.


@dataclass(frozen=True)
class Stack:
    axes: Axes
    places: Sequence[Place | None]  # In the order of the axes. None where a plane is missing.
    positions: int = 1  # How many such stacks there were to choose from.
    image: int = 0  # Which of them it is, in an OME file.


def _is_whole(page: Any) -> bool:
    size = page.parent.filehandle.size
    return all(a + b <= size for a, b in zip(page.dataoffsets, page.databytecounts, strict=False))


def is_planar(page: Any) -> bool:
    """tifffile saves 3 or 4 gray frames as the planes of one colour picture."""
    return bool(page.samplesperpixel > 1 and page.planarconfig == 2)


def sample_channels(page: Any) -> int:
    """How many samples of a page are channels to choose from, rather than colour or alpha."""
    count = page.samplesperpixel
    is_colour = count == 3 or (count == 4 and page.photometric != 1 and not page.parent.is_lsm)
    return 1 if is_colour or _ALPHA & set(page.extrasamples) else count


def own_pages(path: Path, tiff: Any, axes: Axes, faults: list[str], *, gray: bool) -> Stack:
    """The pages in their order. More of them than `axes` holds were appended later, and run on in time."""
    first, pages = tiff.pages.first, []
    for index, page in enumerate(tiff.pages):
        if page.is_reduced and not first.is_reduced:  # A thumbnail.
            continue
        if not _is_whole(page):
            faults.append(f"it is truncated: page {index + 1} breaks off")
            break
        chunked = (is_planar(page) and first.ndim == 2) or (
            is_planar(first) and page.shape[-2:] == first.shape[1:]
        )
        check(
            page.dtype == first.dtype
            and (page.shape == first.shape or (chunked and page.shape[-2:] == first.shape[-2:])),
            f"{path}: page {index + 1} is {page.shape} {page.dtype}, but the first is {first.shape} "
            f"{first.dtype}. Save frames of one size and type.",
        )
        gray = gray or page.shape != first.shape
        pages.append((index, page.samplesperpixel if is_planar(page) else 0))
    declared = math.prod(size for _, size in axes)
    if len(pages) < declared:
        faults.append(f"it is truncated: it declares {declared} pages and holds {len(pages)}")
    if gray:
        places = [
            Place(path, index, n) for index, count in pages for n in (range(count) if count else [None])
        ]
    else:
        places = [Place(path, index) for index, _ in pages]
    return Stack(axes, places)


def ome_series(path: Path, files: list[set[str]], reading: Reading, faults: list[str]) -> Stack | None:
    """One position of an OME file, which may lie in several files. None if its notes don't fit its pages."""
    with opened_tiff(path, faults, ome=True) as tiff:
        found = [series for series in tiff.series if series.kind == "ome"]
        if not found:
            return None
        places = [[_place(path, tiff, page) for page in series] for series in found]
        own = [n for n, some in enumerate(places) if any(place and place.path == path for place in some)]
        if len(own) == 1 and "p" not in reading.choices:  # Each position has a file of its own.
            index = own[0]
        else:
            sizes = {axis.lower(): size for axis, size in series_axes(found[0]) if axis in "TZC"}
            colour = sizes.get("c") == 3 or "t" not in sizes
            sizes = {
                "p": len(found),
                **{axis: size for axis, size in sizes.items() if "t" in sizes or axis == "c"},
            }
            index = choose(str(path), sizes, reading, colour=colour, labels={"p": [s.name for s in found]})[
                "p"
            ]
        if missing := places[index].count(None):
            gone = sorted(name for names in files for name in names if not (path.parent / name).exists())
            cause = f"{gone[0]} is missing" if gone else "it is truncated"
            faults.append(f"{cause}: it declares {len(places[index])} planes, and lacks {missing}")
        return Stack(series_axes(found[index]), places[index], len(found), index)


def _place(path: Path, tiff: Any, page: Any) -> Place | None:
    if page is None or not _is_whole(page):
        return None
    return Place(path if page.parent is tiff else Path(page.parent.filehandle.path), page.index)


def own_series(path: Path, tiff: Any, reading: Reading) -> Stack | None:
    """One of several stacks that tifffile wrote. None unless their names or sizes tell them apart."""
    found = [series for series in tiff.series if series_axes(series)] if tiff.is_shaped else []
    kinds = {(s.name, s.keyframe.imagelength, s.keyframe.imagewidth, s.dtype) for s in found}
    if not 1 < len(kinds) == len(found):
        return None
    labels = [series.name or "x".join(map(str, series.shape)) for series in found]
    series = found[choose(str(path), {"p": len(found)}, reading, labels={"p": labels})["p"]]
    return Stack(series_axes(series), [_place(path, tiff, page) for page in series], len(found))
