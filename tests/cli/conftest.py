import json
import re
from pathlib import Path

import pytest

import lpm
from lpm.cli import main

PYTHON = re.compile(r"\w\(\)|\w\(\w*=|\b[a-z_]+=(?:[ ,;'{]|True|$)|\blpm\.[a-zA-Z]|\(--[a-z-]+\)")


class Command:
    """Runs `lpm` in this process, in a folder that holds the shipped examples."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *words):
        status = main([str(word) for word in words])
        return status, *self._capsys.readouterr()

    def text(self, *words):
        status, out, err = self(*words)
        assert status == 0, err
        return out

    def json(self, *words):
        return json.loads(self.text(*words, "--json"), parse_constant=pytest.fail)

    def error(self, *words, status=2):
        found, out, err = self(*words)
        assert (found, out) == (status, "")
        assert err.startswith("lpm: error: ")
        assert err.count("\n") == 1
        assert not PYTHON.search(err), "lpm/cli/advice.py must reword this"
        return err


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    for example in (Path(lpm.__file__).parent / "examples").glob("[a-z]*.*"):
        (tmp_path / example.name).write_bytes(example.read_bytes())
    monkeypatch.chdir(tmp_path)
    return Command(capsys)


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return write
