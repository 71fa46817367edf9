"""Every `sh` and `python` example in the docs and in --help runs as written, and every link works."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from bmdsep.cli.main import app
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(app).commands


def examples(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S))


def run(folder, *command):
    (folder / "sample_videos").symlink_to(ROOT / "sample_videos")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    result = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "sh")], ids=lambda page: page.name)
def test_shell_examples(tmp_path, page):
    run(tmp_path, "sh", "-exc", examples(page, "sh"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page, "python")], ids=lambda page: page.name
)
def test_python_examples(tmp_path, page):
    run(tmp_path, sys.executable, "-c", examples(page, "python"))


def test_help_examples(tmp_path):
    lines = [re.search("Example: (.*)", command.help)[1] for command in COMMANDS.values()]
    run(tmp_path, "sh", "-exc", "\n".join(lines))


def test_every_option_is_in_the_reference():
    reference = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    flags = {flag for command in COMMANDS.values() for option in command.params for flag in option.opts}
    assert [flag for flag in flags - {"--output"} if flag.startswith("--") and flag not in reference] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
