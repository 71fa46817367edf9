"""Train the masks' network from nothing, and write its weights.

BMDSEP_DATA=DIR python -m training [--leave-out FOLD -o FILE] [--cache DIR]
"""

import argparse
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from bmdsep.process import keep_freed_memory
from bmdsep.separation.masks.network import WEIGHTS

from .dataset import real_examples
from .recipe import Recipe
from .train import fine_tune, pretrain


def _prepare(recipe: Recipe, folder: Path) -> None:
    for fold in recipe.folds:
        real_examples(recipe, fold, folder)


def main() -> None:
    recipe, parser = Recipe(), argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument(
        "--leave-out", type=int, choices=recipe.folds, help="the fold that is not learnt from"
    )
    parser.add_argument("-o", "--output", type=Path, help="the weights file; by default the package's")
    parser.add_argument("--cache", type=Path, help="keep the examples here. Empty it when the code changes")
    options = parser.parse_args()
    if not os.environ.get("BMDSEP_DATA"):
        parser.error("set BMDSEP_DATA to the folder of test footage. docs/development.md says what it holds")
    if options.leave_out is not None and options.output is None:
        parser.error("--leave-out needs -o, since the package's weights learn from all the folds")
    recipe = replace(recipe, folds=tuple(fold for fold in recipe.folds if fold != options.leave_out))
    keep_freed_memory()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.cache or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        with ProcessPoolExecutor(1) as pool:  # The footage is prepared during the pretraining.
            prepared = pool.submit(_prepare, recipe, folder)
            model = pretrain(recipe, folder)
            prepared.result()
        fine_tune(model, recipe, folder)
        model.save(options.output or WEIGHTS, recipe)


if __name__ == "__main__":
    main()
