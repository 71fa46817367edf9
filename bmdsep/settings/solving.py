"""The decomposition's settings."""

from dataclasses import dataclass

from ..errors import MAX_RANK, check
from .checks import check_choice, check_real, check_whole

SHORT_OF_TOLERANCE = "sweeps, short of --tol"  # Marks the one warning that most runs get.


@dataclass(frozen=True)
class Solving:
    """The decomposition's settings. `rank`, `target_error` and `tol` default by command."""

    rank: int | None = None
    target_error: float | None = None
    init: str = "svd"
    iterations: int = 100
    tol: float | None = None
    lambda_background: float = 0.01
    lambda_foreground: float = 1.0
    beta: float = 1.0
    gamma: float = 1.0
    coupling: float = 1.0
    accelerate: bool = True

    def __post_init__(self) -> None:
        check(self.rank is None or self.target_error is None, "--rank and --target-error: give only one.")
        check_whole(self, "rank", 1, MAX_RANK)
        check_whole(self, "iterations", 0)
        check_choice("init", self.init, ("svd", "dmd"))
        check_real(self, "target_error", 1e-12, 1)
        check_real(self, "tol", 0, 1)
        for name in "lambda_background", "lambda_foreground", "beta", "gamma", "coupling":
            check_real(self, name, 0, 1e12)


PAPER = Solving(target_error=0.04, tol=1e-5)
