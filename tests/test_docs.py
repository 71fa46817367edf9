"""Every `sh` and `python` example in the docs and in --help runs as written, and every link works.

To be quick, they run in this process, on every fifth frame of the samples, and with a short codec search.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import imageio_ffmpeg
import pytest
import typer

from bmdsep.cli.main import app
from tests.support import ROOT, ffmpeg

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(app).commands
# A shell's `bmdsep`, which sends its arguments here and waits for the exit code. A pipe needs a process.
RELAY = """exec 3>&1 4<&0 >/dev/null </dev/null
ffmpeg() { "$FFMPEG" "$@"; }
bmdsep() {
    case " $* " in *" - "*) "$PYTHON" -m bmdsep "$@"; return;; esac
    printf '%s\\t' "$@" >&3; echo >&3; read -r code <&4; cat .stdout; return "$code"
}
"""


def examples(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S))


def pages_with(language):
    pages = [page for page in PAGES if examples(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def excerpts(tmp_path_factory):
    """As large as the samples, and as long in seconds."""
    folder = tmp_path_factory.mktemp("samples")
    for path in (ROOT / "sample_videos").iterdir():
        if codec := {".mp4": "libx264 -crf 12 -preset veryfast", ".mkv": "ffv1"}.get(path.suffix):
            ffmpeg("-i", path, *f"-vf framestep=5 -c:v {codec}".split(), folder / path.name)
        elif path.is_file():
            shutil.copy(path, folder)
    return folder


@pytest.fixture
def samples(here, excerpts, monkeypatch):
    monkeypatch.setattr("bmdsep.codec.search.schedule._SWEEPS", 4)
    (here / "sample_videos").symlink_to(excerpts)


@pytest.fixture
def shell(cli, samples):
    def run(script):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        programs = {"PYTHON": sys.executable, "FFMPEG": imageio_ffmpeg.get_ffmpeg_exe()}
        env, last = os.environ | programs, None
        with subprocess.Popen(["sh", "-ec", RELAY + script], env=env, text=True, **pipes) as sh:
            for line in sh.stdout:
                last = line, cli("", *line.split("\t")[:-1])
                Path(".stdout").write_text(last[1].out, encoding="utf-8")
                print(last[1].code, file=sh.stdin, flush=True)
            said = sh.stderr.read()
        assert sh.returncode == 0, (last, said)

    return run


@pages_with("sh")
def test_shell_examples(shell, page):
    shell(examples(page, "sh"))


@pages_with("python")
def test_python_examples(samples, page):
    exec(examples(page, "python"), {})


def test_help_examples(shell):
    shell("\n".join(re.search("Example: (.*)", command.help)[1] for command in COMMANDS.values()))


def test_an_example_that_fails_is_noticed(shell):
    with pytest.raises(AssertionError, match=r"missing\.mp4"):
        shell("bmdsep info missing.mp4\nbmdsep --version")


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
