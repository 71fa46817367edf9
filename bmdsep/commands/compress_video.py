"""`compress` to a small video: open, sample, learn, hold the background, encode."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..compute.arrays import Array
from ..errors import check
from ..io.read.blocks import Timeline
from ..io.read.clip import Clip
from ..io.write.timestamps import check_rate
from ..outputs.report import Findings
from ..outputs.video.small_video import SmallVideo
from ..outputs.video.small_video_report import against_input
from ..pipeline.compositing import Compositing, Excerpts
from ..pipeline.learning import learn
from ..pipeline.plan import Need, Plan
from ..pipeline.regions_and_plate import Priors
from ..pipeline.sampling import take_sample
from ..progress import Meter
from ..settings.compressing import Compressing
from ..settings.resources import Resources
from ..settings.separating import Separating
from ..settings.solving import Solving

_SAMPLE_FRAMES = 48  # A flaw in the plate costs a few bytes and nothing else, so a small sample will do.
_LEAST_AV1 = 16
_MEAN_RATE = "its frame rate varies"  # A warning for videos that play at the mean rate, as ours does not.


def compress_video(
    clip: Clip,
    inputs: list[Path],
    path: Path,
    aim: Compressing,
    resources: Resources,
    meter: Meter,
    times: Array | None = None,
) -> tuple[Timeline, Findings]:
    """`inputs` are the clip's files. `times` stand in for the clip's own."""
    about = clip.about
    assert aim.codec
    about.check_no_gaps()
    check(
        aim.codec != "av1" or min(about.shape[1:]) >= _LEAST_AV1,
        f"{about.name}: the AV1 encoder fails on frames under {_LEAST_AV1} pixels a side. Use --codec h264.",
    )
    check_rate(path, about.name, about.rate)
    plan = Plan.of(about, Need.BACKGROUND, Separating(), Solving(), resources)
    sampling, learning, writing = meter.stages(2, 1, 12)

    excerpts, capacity = Excerpts(), min(plan.memory_plan.capacity, _SAMPLE_FRAMES)
    with closing(clip.blocks()) as blocks:
        sample = take_sample(excerpts.noting(blocks), about, capacity, sampling)
    timeline = sample.timeline if times is None else replace(sample.timeline, times=times - times[0])
    compositing = Compositing.learn(about, sample.frames, learn(sample, plan, Priors(), learning), aim)
    del sample  # For its memory.
    video = SmallVideo(compositing, timeline, partial(clip.blocks, again=timeline))
    written = video.write(path, aim.codec, excerpts.windows, writing)

    warnings = tuple(warning for warning in timeline.warnings if _MEAN_RATE not in warning)
    return replace(timeline, warnings=warnings), written | against_input(path, about, inputs)
