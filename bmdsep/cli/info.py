"""bmdsep info"""

from typing import Annotated

import typer

from ..settings.reading import Reading
from .console import Console, table
from .options.common import option


def command(
    *,
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="A clip, its parts, or a factor file.")],
    plot: Annotated[str | None, option(None, "Draw each term of a factor file.", metavar="FILE.png")] = None,
    reading: Reading,
    console: Console,
) -> int:
    """Describe a clip or a factor file, after reading all of it.

    Example: bmdsep info field.npz --plot terms.png
    """
    with console.meter() as meter:
        from ..commands.info import inspect

        report = inspect(files, plot, reading, console.force, meter)
    shown = {key: value for key, value in report.items() if key not in ("schema", "warnings", "settings")}
    console.result(report, *table(shown), always=plot is None)
    return 0
