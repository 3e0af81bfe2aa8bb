"""Runs the commands of a page's `console` blocks one after another, as a reader would in one terminal."""

import io
import os
import re
import shlex
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

from mfisa_provider.cli import main

SHOWN_FOLDER = "/home/you/mfisa-provider"
_BLOCK = re.compile(r"(?<=^```console\n).*?(?=^```$)", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"^\$ (?:.*\\\n)*.*\n", re.MULTILINE)  # a line that ends in a backslash goes on in the next
_SHOW_STATUS = "echo $?"


class Terminal:
    """Keeps the folder, the exported variables and the exit status from one command to the next."""

    def __init__(self, folder):
        self.top = folder.resolve()
        self.status = 0
        # The Airflow settings of whoever runs the tests must not lead a command to a real installation.
        self.variables = {name: value for name, value in os.environ.items() if not name.startswith("AIRFLOW")}
        self.variables["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.variables["PWD"] = str(self.top)
        self._last = ""

    def replay(self, page):
        """The text of a page, with what each command prints now in place of what the page shows."""
        replayed = _BLOCK.sub(lambda block: "".join(map(self._transcript, _COMMAND.findall(block[0]))), page)
        self._check_status()
        return replayed

    def _transcript(self, typed):
        command = typed.removeprefix("$ ").strip()
        if command != _SHOW_STATUS:  # a command may fail only where the page shows that it does
            self._check_status()
        is_mfisa_alone = command.startswith("mfisa ") and not set(command) & set("|>$\\")
        printed = self._run_mfisa(command) if is_mfisa_alone else self._run_shell(command)
        self._last = f"{typed}{printed}"
        return self._last.replace(str(self.top), SHOWN_FOLDER)

    def _check_status(self):
        assert self.status == 0, f"This failed in {self.variables['PWD']}:\n{self._last}"

    def _run_mfisa(self, command):
        """In this process, so that the heavy imports are paid once."""
        printed = io.StringIO()
        with chdir(self.variables["PWD"]), redirect_stdout(printed), redirect_stderr(printed):
            self.status = main(shlex.split(command)[1:])
        return printed.getvalue()

    def _run_shell(self, command):
        saved = self.top / "variables"
        script = f"trap 'env -0 > \"$0\"' EXIT\n(exit {self.status})\n{command}"
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", script, saved],
            cwd=self.variables["PWD"],
            env=self.variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.status = done.returncode
        self.variables = dict(entry.split("=", 1) for entry in saved.read_text().split("\0") if entry)
        saved.unlink()
        return done.stdout
