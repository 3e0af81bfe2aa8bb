"""The tutorials show what their commands really print.

After a change to the output, run these tests with MFISA_REWRITE_DOCS=1 to write it into the pages. Then read the text
around it, which may have to change too.
"""

import os
import re
import shutil
from pathlib import Path

import pytest

from tests.docs.terminal import Terminal

DOCS = Path(__file__).parents[2] / "docs"


def masked(text):
    """Without the plan ids and the seconds of solving, which differ from run to run."""
    text = re.sub(r"\d{8}T\d{6}Z-[0-9a-f]{8}", "ID", text)
    return re.sub(r" in \d+\.\d s$", " in SECONDS", text, flags=re.MULTILINE)


@pytest.mark.parametrize("name", ["tutorial.md", "tutorial-planner.md"])
def test_a_tutorial_shows_what_its_commands_print(name, tmp_path):
    shutil.copytree(DOCS / "tutorial", tmp_path / "docs/tutorial")
    page = DOCS / name
    shown = page.read_text(encoding="utf-8")
    assert "```console\n$ " in shown

    printed = Terminal(tmp_path).replay(shown)

    if os.environ.get("MFISA_REWRITE_DOCS") and masked(printed) != masked(shown):
        page.write_text(printed, encoding="utf-8")
        pytest.skip(f"rewrote {name}")
    assert masked(printed) == masked(shown), "MFISA_REWRITE_DOCS=1 writes the new output into the page"


def test_the_readme_quotes_the_planners_tutorial():
    [quoted] = re.findall(r"```console\n(.*?)```", (DOCS.parent / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    tutorial = (DOCS / "tutorial-planner.md").read_text(encoding="utf-8").splitlines()
    assert [line for line in quoted.splitlines() if line not in tutorial] == []


def test_the_tutorial_shows_the_dag_that_it_runs():
    shown = re.findall(r"```python\n(.*?)```", (DOCS / "tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    assert shown == [(DOCS / "tutorial/dags/nightly_plan.py").read_text(encoding="utf-8")]
