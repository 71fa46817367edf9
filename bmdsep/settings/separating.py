"""The settings of `separate`."""

from dataclasses import dataclass, fields

from ..errors import check
from .checks import check_choice, check_real, check_whole, flag
from .solving import Solving

METHODS = ("robust", "bmd", "sssvd", "dmd", "median")
FORMATS = ("mp4", "mkv", "png", "tif", "npy")
FOREGROUNDS = ("cutout", "residual", "model")
OUTPUTS = ("plate", "background", "foreground", "mask", "motion", "factors", "summary")


@dataclass(frozen=True)
class Separating:
    """The method and outputs of `separate`. `only` is None for all that the method has."""

    method: str = "robust"
    format: str = "mp4"
    foreground: str = "cutout"
    only: tuple[str, ...] | None = None
    threshold: float | None = None
    min_area: int | None = None
    roi: str | None = None
    plate: str | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("format", self.format, FORMATS)
        check_choice("foreground", self.foreground, FOREGROUNDS)
        for name in self.only or ():
            check_choice("only", name, OUTPUTS)
        check_real(self, "threshold", 0, 255)
        check_whole(self, "min_area", 0)
        if not self.has_factors:
            fix = f"--method {self.method} has no factors. Use --method robust or bmd."
            check(self.foreground != "model", f"--foreground model: {fix}")
            check("factors" not in (self.only or ()), f"--only factors: {fix}")
        check(self.plate is None or self.method == "robust", "--plate: it needs --method robust.")

    @property
    def has_factors(self) -> bool:
        return self.method in ("robust", "bmd")

    @property
    def outputs(self) -> tuple[str, ...]:
        chosen = OUTPUTS if self.only is None else self.only
        return tuple(name for name in OUTPUTS if name in chosen and (name != "factors" or self.has_factors))

    def check_solving(self, solving: Solving) -> None:
        """Refuse a solver setting that this method would ignore."""
        for name in (field.name for field in fields(solving)):
            used = self.method == "bmd" or (self.method == "robust" and name != "init")
            option = "--no-accelerate" if name == "accelerate" else flag(name)
            check(
                used or getattr(solving, name) == getattr(Solving, name),
                f"{option}: --method {self.method} does not use it. Leave it out, or use --method bmd.",
            )
