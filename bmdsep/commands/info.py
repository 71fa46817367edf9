"""`info`: what a clip or a factor file holds."""

from contextlib import ExitStack, closing
from pathlib import Path

from ..errors import check
from ..io.factors.file import FactorReader
from ..io.pixels import Pixels
from ..io.read.blocks import TimelineBuilder
from ..io.read.description import Description
from ..io.read.opening import open_clip
from ..io.read.registry import is_clip
from ..io.write.staging import Staging
from ..outputs.figures.terms import MOST_TERMS, draw_terms
from ..outputs.report import Report, describe
from ..pipeline.factoring.reconstruction import read_segment
from ..pipeline.sampling import metered
from ..progress import Meter
from ..settings.reading import Reading


def inspect(files: list[str], plot: str | None, reading: Reading, force: bool, meter: Meter) -> Report:
    file = files[0]
    if len(files) == 1 and _is_factor_file(Path(file)):
        check(
            reading == Reading(),
            f"{file}: it is a factor file, and reading options are for clips. Leave them out.",
        )
        return _factor_file(file, plot, force, meter)
    check(plot is None, f"{file}: --plot draws factor files, and this is none. Run `bmdsep decompose` first.")
    clip = open_clip(files, reading, passes=1)
    timeline_builder = TimelineBuilder(clip.about)
    with closing(clip.blocks(needed=lambda index: False)) as blocks:
        for block in metered(blocks, clip.about, meter):  # Headers mislead, so the frames are counted.
            timeline_builder.add(block)
    timeline = timeline_builder.timeline()
    report = describe(file, (len(timeline), *clip.about.shape), timeline.fps, timeline.warnings)
    duration = float(timeline.times[-1] - timeline.times[0] + 1 / timeline.fps)
    report |= {"kind": "clip", "duration": round(duration, 6), **_range(clip.about.pixels)}
    return report | _peculiar(clip.about)


def _peculiar(about: Description) -> Report:
    """What only some clips have."""
    axes = {axis: size for axis, size in about.axes.items() if size > 1}
    found = {"axes": axes, **about.display.noted, "has_nan": about.has_gaps}
    found["clock"] = date.isoformat(timespec="milliseconds") if (date := about.dates[0]) else None
    return {key: value for key, value in found.items() if value}


def _is_factor_file(path: Path) -> bool:
    """An .npz that holds no clip is taken for one, so that its faults are told."""
    if path.suffix.lower() == ".npz":
        return not is_clip(path)
    return path.is_file() and _starts_like_zip(path)


def _starts_like_zip(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PK\3\4"
    except OSError:  # Opening it as a clip will say why.
        return False


def _range(pixels: Pixels) -> Report:
    return {"dtype": pixels.dtype, "pixel_range": [pixels.low, pixels.high]}


def _factor_file(file: str, plot: str | None, force: bool, meter: Meter) -> Report:
    """Every segment is read, so a file that passes is whole."""
    notes = []
    with ExitStack() as stack:
        reader = stack.enter_context(FactorReader(Path(file)))
        header = reader.header
        if plot:
            target = Path(plot)
            check(target.suffix.lower() == ".png", f"{plot}: --plot writes PNG. End the name in .png.")
            staging = stack.enter_context(Staging(target.parent, [target.name], [Path(file)], force))
        for index in reversed(range(len(header.segments))):
            layers = read_segment(reader, index)
            meter.report("checking", 1 - index / len(header.segments))
        if plot:
            title = f"{Path(file).name}: rank {header.segments[0].rank}"
            if len(header.segments) > 1:
                title += f", segment 1 of {len(header.segments)}"
                notes.append(f"{plot}: it shows the first of {len(header.segments)} segments.")
            if header.segments[0].rank > MOST_TERMS:
                notes.append(f"{plot}: it shows the first {MOST_TERMS} terms.")
            draw_terms(staging.path(target.name), layers.terms, header.segments[0].background, title)
            staging.commit()
    return describe(file, (header.frames, *header.frame_shape), header.fps, notes) | {
        "kind": "compressed" if header.compressed else "exact",
        "version": header.version,
        **_range(header.pixels),
        "rank": header.rank,
        "segments": len(header.segments),
        "compression_ratio": header.compression_ratio,
        "bytes": reader.size,
        "settings": header.settings,
        **header.display.noted,
    }
