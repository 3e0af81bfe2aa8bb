import shlex
from typing import NamedTuple

import pytest

from mfisa_provider.cli import main
from tests.pipeline.workshop import workshop, write_folder


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def mfisa(tmp_path, monkeypatch, capsys):
    """Runs a command line, in a folder whose `input` holds the workshop."""
    monkeypatch.chdir(tmp_path)
    write_folder(tmp_path / "input", workshop())

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return Ran(status, *capsys.readouterr())

    return run
