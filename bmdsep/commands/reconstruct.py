"""`reconstruct`: a factor file back to a clip."""

import time
from functools import partial
from pathlib import Path

from ..errors import check
from ..io.factors.file import FactorReader
from ..io.write.registry import Layout, open_writer
from ..io.write.staging import Staging
from ..outputs.report import Report, describe
from ..pipeline.factoring.reconstruction import read_segment, render_frames
from ..pipeline.memory import beyond_memory, default_memory
from ..progress import Meter
from ..settings.checks import check_choice
from ..settings.compressing import PARTS
from ..settings.reading import Reading, parse_rate

_COPIES = 3  # Of a segment's factors: the one in use, and the next as read and as reordered.
_FORMS = {".mp4": "mp4", ".mkv": "mkv", ".tif": "tif", ".tiff": "tif", ".npy": "npy", "": "png"}


def reconstruct(
    file: str, output: str | None, part: str, reading: Reading, memory: int | None, force: bool, meter: Meter
) -> Report:
    output = output or Path(file).stem + ("" if part == "all" else f"_{part}") + ".mp4"
    began, target = time.perf_counter(), Path(output)
    check_choice("part", part, PARTS)
    form = _FORMS.get(target.suffix.lower(), "")
    check(
        form and target.name not in ("", ".."),
        f"{output}: that format is not written. Use .mp4, .mkv, .tif, .npy, "
        "or no suffix for a folder of PNGs.",
    )
    with (
        FactorReader(Path(file)) as reader,
        Staging(target.parent, [target.name], [Path(file)], force) as staging,
    ):
        header = reader.header
        fps = parse_rate(reading.fps) if reading.fps else header.fps
        asked = reading.numbers(fps)
        if not (wanted := range(header.frames)[asked.start : asked.stop]):
            raise reading.nothing_chosen(file, header.frames)
        layout = Layout((len(wanted), *header.frame_shape), fps, header.pixels, header.display)
        with open_writer(staging.path(target.name), form, layout) as writer:
            done = 0
            for frames in render_frames(header, partial(read_segment, reader), part, wanted):
                writer.write(frames, signed=part == "foreground")
                done += len(frames)
                meter.report("writing", done / len(wanted))
        staging.commit()
    notes = beyond_memory(file, header.segment_bytes * _COPIES, memory or default_memory())
    if len(wanted) < (reading.frames or 0):
        notes.append(f"{file}: --frames asks for {reading.frames}, and it has only {len(wanted)} there.")
    report = describe(file, layout.shape, fps, notes)
    return report | {
        "output": output,
        "part": part,
        "rank": header.rank,
        "seconds": round(time.perf_counter() - began, 3),
    }
