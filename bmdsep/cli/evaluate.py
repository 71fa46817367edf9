"""bmdsep eval"""

from typing import Annotated

import typer

from ..metrics.score_gates import Rule
from ..outputs.report import describe
from ..settings.reading import Reading
from .console import Console, say, table
from .options.common import option


def command(
    *,
    estimate: Annotated[str, typer.Argument(metavar="ESTIMATE", help="An image or a clip.")],
    truth: Annotated[str, typer.Argument(metavar="TRUTH", help="An image, or a clip of the same length.")],
    masks: Annotated[bool, option(None, "Score masks: precision, recall and F-measure.", "--masks")] = False,
    require: Annotated[
        list[str] | None,
        option(None, 'Exit with 1 unless a rule such as "AGE<=3" holds. Repeatable.', metavar="RULE"),
    ] = None,
    reading: Reading,
    console: Console,
) -> int:
    """Score a background with the SBI benchmark's metrics, or score masks.

    Example: bmdsep eval out/background.png sample_videos/yard_background.png --require "AGE<=3"
    """
    rules = [Rule.parse(text, masks=masks) for text in require or ()]
    with console.meter() as meter:
        from ..commands.evaluate import open_side, score

        sides = open_side(estimate, reading), open_side(truth, reading)
        scores, frames, warnings = score(*sides, masks=masks, meter=meter)
    failed = [rule for rule in rules if not rule.holds(scores)]
    report = describe(estimate, (frames, *sides[0].about.shape), None, warnings) | {"truth": truth} | scores
    report |= {"passed": not failed, "failed": [rule.text for rule in failed]}
    console.result(report, *table(scores), always=not rules)
    for rule in failed:
        say(f"failed: {rule.text}: {rule.metric} is {scores[rule.metric]:.8g}")
    return int(bool(failed))
