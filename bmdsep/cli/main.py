"""The entry point, and the one place where errors become messages and exit codes."""

import os
import sys
from copy import copy
from pathlib import PurePosixPath
from typing import Annotated, Any

import typer

from .. import __version__
from ..errors import explain
from ..io.read.live import without_secrets
from ..io.read.video.pipe import remove_spools
from ..process import Stopped, leave, prepare
from . import compress, decompose, evaluate, info, reconstruct, scan, separate, track
from .console import say
from .help import Command, Group
from .options.groups import with_groups

app = typer.Typer(cls=Group, add_completion=False, context_settings={"help_option_names": ["-h", "--help"]})
for _name, _module in {
    "separate": separate,
    "scan": scan,
    "track": track,
    "decompose": decompose,
    "compress": compress,
    "reconstruct": reconstruct,
    "eval": evaluate,
    "info": info,
}.items():
    app.command(_name, cls=Command)(with_groups(_module.command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bmdsep {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Split fixed-camera video into background and foreground, and compress it."""


def _parser(arguments: list[str]) -> Any:
    """Of the named command alone, if there is one. Building the others takes a twentieth of a second."""
    narrowed = copy(app)
    named = [command for command in app.registered_commands if [command.name] == arguments[:1]]
    narrowed.registered_commands = named or app.registered_commands
    return typer.main.get_command(narrowed)


def run(arguments: list[str]) -> int:
    try:
        code = _parser(arguments).main(arguments or ["--help"], "bmdsep", standalone_mode=False)
        return int(code or 0) if arguments else 2
    except Stopped as stop:
        say("error: interrupted. No partial output was left.")
        return 128 + stop.number
    except Exception as error:
        if os.environ.get("BMDSEP_DEBUG"):
            raise
        say("error: " + _without_passwords(_describe(error, arguments), arguments))
        return 2


def _without_passwords(message: str, arguments: list[str]) -> str:
    """An address may have been given where a file or a number belongs."""
    for word in arguments:
        address = word.partition("=")[2] if word.startswith("--") else word
        if (shown := without_secrets(address)) != address:
            message = message.replace(address, shown).replace(str(PurePosixPath(address)), shown)
    return message


def _describe(error: Exception, arguments: list[str]) -> str:
    if not hasattr(error, "format_message"):  # Only the parser's errors have it, and Typer hides their type.
        return explain(error, " ".join(arguments[:2]))
    dashed = [word for word in arguments if word.startswith("-") and os.path.exists(word)]
    if dashed:
        return f"{dashed[0]}: it was taken for an option. Write ./{dashed[0]}"
    command = getattr(getattr(error, "ctx", None), "command_path", "bmdsep")
    return f"{' '.join(error.format_message().split())} See `{command} --help`."


def main() -> None:
    prepare()
    code = run(sys.argv[1:])
    remove_spools()
    leave(code)
