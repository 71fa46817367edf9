"""`separate`: open, sample, learn, split, write."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from ..compute.precompile import precompiling
from ..io.read.blocks import Timeline
from ..io.read.clip import Clip
from ..io.read.description import Description
from ..outputs.event_listener import announce
from ..outputs.report import Findings
from ..outputs.run import FirstPass, Run
from ..outputs.tables.event_rows import row_of
from ..outputs.write_all import needs_of, write
from ..pipeline.layers import Layers
from ..pipeline.learning import learn
from ..pipeline.plan import Need, Plan
from ..pipeline.regions_and_plate import Priors
from ..pipeline.sampling import take_sample
from ..pipeline.splitting import split
from ..progress import Meter
from ..settings.resources import Resources
from ..settings.separating import Separating
from ..settings.solving import Solving
from .job import Job
from .open_regions_and_plate import open_priors
from .scan import scan

_WARM_UP = {Need.MASK: "masks", Need.TERMS: "factors"}  # What other processes compile during a first run.


def separate(job: Job, clip: Clip, paths: Mapping[str, Path], meter: Meter) -> tuple[Timeline, Findings]:
    priors, needs = open_priors(job.separating, clip), needs_of(job.separating)
    with precompiling("bmdsep.api.warm_up", [stage for need, stage in _WARM_UP.items() if need in needs]):
        if job.passes == 1:
            timeline, found = scan(job, clip, priors, paths, meter, lambda event: announce(row_of(event)))
        else:
            timeline, found = _in_two_passes(job, clip, priors, paths, meter)
    figures = {"method": job.separating.method, "files": [path.name for path in paths.values()]}
    return timeline, Findings(figures) | found


@contextmanager
def two_passes(
    clip: Clip, separating: Separating, solving: Solving, resources: Resources, priors: Priors, meter: Meter
) -> Iterator[tuple[Iterator[Layers], Run]]:
    """The first pass samples the clip and learns its scene. The second is the stream that this gives."""
    about = clip.about
    plan = Plan.of(about, needs_of(separating), separating, solving, resources)
    sampling, learning, splitting = plan.stages(meter)

    with closing(clip.blocks()) as blocks:
        sample = take_sample(blocks, about, plan.sample_size, sampling)
    scene, timeline = learn(sample, plan, priors, learning), sample.timeline
    with closing(sample.blocks() if sample.is_whole else clip.blocks(again=timeline)) as blocks:
        del sample  # For its memory.
        layers = split(blocks, len(timeline), scene, plan, priors, splitting)
        yield layers, Run(about, plan, priors, clip.blocks, FirstPass(timeline, scene))


def _in_two_passes(
    job: Job, clip: Clip, priors: Priors, paths: Mapping[str, Path], meter: Meter
) -> tuple[Timeline, Findings]:
    with two_passes(clip, job.separating, job.solving, job.resources, priors, meter) as (layers, run):
        timeline, written = write(layers, run, paths)
    memory = Findings(warnings=run.plan.memory_plan.warnings)
    return timeline, memory | written | _range_warning(clip.about, job.separating)


def _range_warning(about: Description, separating: Separating) -> Findings:
    if not about.pixels.is_stretched or separating.format in ("tif", "npy"):
        return Findings()
    warning = (
        f"{about.name}: its range, {about.pixels.low:g} to {about.pixels.high:g}, is stretched to fit the "
        "pictures. --format tif and npy keep its values."
    )
    return Findings(warnings=(warning,))
