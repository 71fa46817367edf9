"""The table of methods. Imports nothing heavy: a method's module loads when it is used."""

from dataclasses import dataclass, fields
from importlib import import_module
from typing import TYPE_CHECKING

from ....errors import check
from ....settings.checks import check_choice, flag
from ....settings.separating import Separating
from ....settings.solving import PAPER, Solving

if TYPE_CHECKING:
    from ..model import BackgroundModel, TrainingSample

_SOLVING = tuple(field.name for field in fields(Solving))


@dataclass(frozen=True)
class Method:
    module: str  # Beside this one, with a function `learn(training) -> BackgroundModel`.
    solving: Solving | None = None  # The defaults of its factors, if it has any.
    options: tuple[str, ...] = ()  # Those that it uses, of the ones that only some methods do.
    learns_by_fit: bool = False  # It decomposes its sample, which should then be all the clip.
    learns_from_few: bool = False  # A larger sample would teach it no more.
    window: int = 1  # It works on so many frames together, so no segment should end within them.

    def learn(self, training: "TrainingSample") -> "BackgroundModel":
        model: BackgroundModel = import_module(f".{self.module}", __package__).learn(training)
        return model


METHODS = {
    # Its background and masks don't depend on the foreground's terms, so a short fit serves.
    "robust": Method(
        "robust",
        Solving(rank=4, tol=1e-2),
        ("plate", *(n for n in _SOLVING if n != "init")),
        learns_from_few=True,
    ),
    "bmd": Method("paper_bmd", PAPER, _SOLVING, learns_by_fit=True),
    "sssvd": Method("slice_svd"),
    "dmd": Method("dmd", window=30),
    "median": Method("median"),
}


def choose_method(separating: Separating, solving: Solving) -> Method:
    """The method that is asked for. A setting that it would ignore is refused."""
    name = separating.method
    check_choice("method", name, tuple(METHODS))
    method = METHODS[name]
    if method.solving is None:
        fix = f"--method {name} has no factors. Use --method robust or bmd."
        check(separating.foreground != "model", f"--foreground model: {fix}")
        check("factors" not in (separating.only or ()), f"--only factors: {fix}")
    check(separating.plate is None or "plate" in method.options, "--plate: it needs --method robust.")
    for option in _SOLVING:
        check(
            option in method.options or getattr(solving, option) == getattr(Solving, option),
            f"{'--no-accelerate' if option == 'accelerate' else flag(option)}: "
            f"--method {name} does not use it. Leave it out, or use --method bmd.",
        )
    return method
