"""The files of `separate`."""

from contextlib import ExitStack, closing
from pathlib import Path

from ..io.factors.file import FactorWriter
from ..io.pixels import Pixels
from ..io.read.source import Source, open_source
from ..io.write.writers import Layout, Writer, open_writer, write_image
from ..outputs.motion import Motion
from ..outputs.report import Report
from ..outputs.summary import Summary
from ..pipeline.guides import plate_image, roi_image
from ..pipeline.splitting import Block, Factored, Splitter
from ..progress import Meter
from ..settings.reading import Reading
from ..settings.separating import Separating
from .job import Job


def separate_to_files(
    job: Job, source: Source, paths: dict[str, Path], meter: Meter
) -> tuple[Report, list[str]]:
    separating = job.separating
    roi = roi_image(open_source(separating.roi, Reading()), source) if separating.roi else None
    plate = plate_image(open_source(separating.plate, Reading()), source) if separating.plate else None
    splitter = Splitter(source, separating, job.solving, job.resources, meter, roi=roi, plate=plate)
    summary = Summary(source, separating) if "summary" in paths else None

    with ExitStack() as stack:
        videos: dict[str, Writer] = {
            name: stack.enter_context(_open_video(name, paths[name], source))
            for name in ("background", "foreground", "mask")
            if name in paths
        }
        factors = stack.enter_context(FactorWriter(paths["factors"])) if "factors" in paths else None
        motion = stack.enter_context(closing(Motion(source, paths.get("motion"))))
        if paths.keys() - {"plate", "report"} or separating.method == "bmd":  # Its fit is reported.
            for piece in stack.enter_context(closing(splitter.run())):
                if isinstance(piece, Factored):
                    if factors:
                        factors.add(piece.terms, alone=piece.alone)
                    continue
                _write_block(piece, videos, separating)
                if splitter.masked:
                    motion.add(piece.start, piece.mask)
                if summary:
                    summary.add(piece)
        if factors:
            factors.finish(splitter.fitter.header(method=separating.method))
        if "plate" in paths:
            write_image(paths["plate"], splitter.plate, source.pixels)
        if summary:
            summary.draw(paths["summary"], motion.fractions, splitter.fitter.errors)

    figures: Report = {"method": separating.method, "files": [path.name for path in paths.values()]}
    figures |= splitter.fitter.figures() | motion.figures()
    if factors:
        figures["bytes"] = paths["factors"].stat().st_size
    warnings = [*splitter.plan.warnings, *splitter.fitter.warnings()]
    if source.pixels.is_stretched and separating.format not in ("tif", "npy"):
        low, high = source.pixels.low, source.pixels.high
        warnings.append(
            f"{source.name}: its range, {low:g} to {high:g}, is stretched to fit the pictures. "
            "--format tif and npy keep its values."
        )
    return figures, warnings


def _open_video(name: str, path: Path, source: Source) -> Writer:
    channels, height, width = source.shape
    shape = len(source.times), 1 if name == "mask" else channels, height, width
    layout = Layout(shape, source.fps, Pixels() if name == "mask" else source.pixels)
    return open_writer(path, path.suffix[1:] or "png", layout)


def _write_block(block: Block, videos: dict[str, Writer], separating: Separating) -> None:
    if "background" in videos:
        videos["background"].write(block.exact_background if separating.format == "npy" else block.background)
    if "foreground" in videos:
        videos["foreground"].write(
            block.foreground(separating.foreground), signed=separating.foreground != "cutout"
        )
    if "mask" in videos:
        videos["mask"].write(block.mask[:, None])
