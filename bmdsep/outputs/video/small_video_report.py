"""What the report says of a small video."""

from collections.abc import Iterator
from pathlib import Path

from ...io.read.blocks import Timeline
from ...io.read.description import Description
from ...pipeline.compositing import Compositing
from ..report import Findings
from .measured_quality import Quality

_MANY_PLAIN = 0.05  # A share of the frames. Fewer are a flash, or a lorry that fills the view.


def findings(
    path: Path, compositing: Compositing, timeline: Timeline, quality: Quality, notes: list[str]
) -> Findings:
    psnr, plain = compositing.psnr, quality.plain_frames
    figures = {
        "target_psnr": psnr,
        "psnr": quality.whole,
        "moving_psnr": quality.moving,
        "background_psnr": quality.background,
        "worst_psnr": quality.worst,
        "worst_frame": timeline.numbers[quality.worst_index],
        "plain_frames": plain,
        "bytes": path.stat().st_size,
    }
    if plain >= _MANY_PLAIN * len(timeline):
        notes = [
            f"the background model does not fit {plain} of its {len(timeline)} frames (the camera or the "
            "light changes, or most of the view moves), so those are encoded plainly.",
            *notes,
        ]
    if quality.moving is not None and quality.moving < psnr:
        notes = [
            *notes,
            f"--psnr {psnr:g} is out of reach: what moves has {quality.moving:.2f} dB. Lower it.",
        ]
    return Findings(
        figures, tuple(f"{compositing.about.name}: {note}" for note in (*notes, *_changes(compositing)))
    )


def _changes(compositing: Compositing) -> Iterator[str]:
    """What the format has forced on the picture."""
    _, height, width = compositing.about.shape
    if height % 2 or width % 2:
        even = f"{width + width % 2}x{height + height % 2}"
        yield (f"players need even sides, so its edge is repeated to make {even}.")
    if compositing.scene.stretch.gain != 1:
        yield "it uses a sliver of its range, which is stretched to 8 bits. Keep the source for its values."
    elif not compositing.about.pixels.is_bytes:
        yield "it is coded with 8 bits over its range. Keep the source for its full depth."


def against_input(path: Path, about: Description, inputs: list[Path]) -> Findings:
    """The bytes of the whole input, if its files can be counted, and the video's as a share of them."""
    files = [source.path for source in about.sources if source.path] or [
        file for name in inputs for file in (name.iterdir() if name.is_dir() else [name])
    ]
    size = sum(file.stat().st_size for file in files if file.is_file())
    if not size:
        return Findings({"input_bytes": None, "size_ratio": None})
    ratio = path.stat().st_size / size
    warning = f"{about.name}: the video is no smaller than its source. Keep the source, or lower --psnr."
    return Findings({"input_bytes": size, "size_ratio": ratio}, (warning,) * (ratio >= 1))
