import json
import os
from dataclasses import dataclass

import pytest

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("BMDSEP_DEBUG", None)

from bmdsep.cli.main import run
from bmdsep.process import COMPILING, on_compile
from tests.support import listing


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line, parse_constant=pytest.fail) for line in self.out.splitlines()]


class Cli:
    """The command line, run in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, line, *words):
        """`line` is split at spaces; `words` are passed as they are."""
        code = run([*line.split(), *map(str, words)])
        on_compile(None)  # The library, which later tests call, says nothing.
        out, err = self._capsys.readouterr()
        return Result(code, out, err.replace(COMPILING + "\n", ""))

    def report(self, line, *words):
        result = self(line + " --json", *words)
        assert result.code == 0, result.err
        (report,) = result.lines
        return report

    def refuses(self, line, *words, saying):
        """Exit 2, one line that holds each of `saying`, and no trace in the folder."""
        before = listing()
        result = self(line, *words)
        assert (result.code, result.out, result.err.count("\n")) == (2, "", 1), result
        assert all(part in result.err for part in saying), result.err
        assert "unexpected " not in result.err
        assert listing() == before


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(here, capsys):
    return Cli(capsys)
