"""One command on one clip, as plain data that can be sent to another process. Imports nothing heavy."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..io.read.live import is_address
from ..outputs.registry import choose_outputs
from ..separation.background.methods import choose_method
from ..settings.compressing import Compressing
from ..settings.reading import Reading
from ..settings.resources import Resources
from ..settings.separating import Separating
from ..settings.solving import Solving


@dataclass(frozen=True)
class Job:
    command: str  # separate, decompose or compress.
    input: str = ""
    output: str = ""
    force: bool = False
    reading: Reading = field(default_factory=Reading)
    resources: Resources = field(default_factory=Resources)
    solving: Solving = field(default_factory=Solving)
    separating: Separating = field(default_factory=Separating)
    compressing: Compressing = field(default_factory=Compressing)
    parts: tuple[str, ...] = ()  # The clip's further files, after `input`.

    def __post_init__(self) -> None:
        if self.command == "separate":
            choose_method(self.separating, self.solving)
            choose_outputs(self.separating)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Job":
        """The inverse of `asdict`, also after a trip through JSON."""

        def part(kind: Any) -> Any:
            values = data[kind.__name__.lower()]
            return kind(
                **{key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}
            )

        groups = map(part, (Reading, Resources, Solving, Separating, Compressing))
        job = cls(data["command"], data["input"], data["output"], data["force"], *groups)
        return replace(job, parts=tuple(data.get("parts", ())))

    @property
    def names(self) -> tuple[str, ...]:
        """Those that the clip is opened by."""
        return self.input, *self.parts

    @property
    def passes(self) -> int:
        """How often the clip may be read. A pipe is kept only for a second time."""
        if self.command != "separate":
            return 1 if self.output.lower().endswith(".npz") else 2
        return 1 if self.separating.is_scan or self.is_live else 2

    @property
    def is_live(self) -> bool:
        """Whether it scans a pipe or a camera, which may never end."""
        if self.command != "separate":
            return False
        return (
            self.separating.fits_one_pass
            if is_address(self.input)
            else self.input == "-" and self.separating.is_scan
        )

    @property
    def inputs(self) -> list[Path]:
        """Every file that the job reads."""
        return [Path(name) for name in (self.input, *self.separating.prior_files, *self.parts)]

    @property
    def suffixes(self) -> tuple[str, ...]:
        """Those that the output file may have, the usual one first. A folder has an empty one."""
        return ("",) if self.command == "separate" else self.compressing.suffixes

    @property
    def folder(self) -> Path:
        """Where the outputs go."""
        return Path(self.output) if self.command == "separate" else Path(self.output).parent

    @property
    def files(self) -> dict[str, str]:
        """The name of each output within `folder`. The report, which marks a finished run, is last."""
        if self.command != "separate":
            return {"factors": Path(self.output).name}
        outputs, form = choose_outputs(self.separating), self.separating.format
        return {name: kind.file_name(form) for name, kind in outputs.items()} | {"report": "report.json"}

    @property
    def settings(self) -> dict[str, Any]:
        """All that the user has set and that shapes the result."""
        values: dict[str, Any] = {"command": self.command}
        for part in self.reading, self.solving, self.separating, self.compressing:
            values |= {key: value for key, value in asdict(part).items() if value != getattr(type(part), key)}
        return values | ({"segment": self.resources.segment} if self.resources.segment else {})
