"""All that lands on main is a release, and has a higher version than the last, or `pip install -U` would skip it."""

import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from packaging.version import Version

from mfisa_provider import __version__
from mfisa_provider.contract.plan import FORMAT_VERSION
from tests.publish.stored_shape import digest, present_shape, shape_of

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
RELEASES = tomllib.loads((HERE / "releases.toml").read_text())["release"]
VERSION_FILE = "mfisa_provider/contract/version.py"
INSTALLED = ("mfisa_provider", "pyproject.toml")
RAISE_IT = f"raise the version in {VERSION_FILE}, and add it to CHANGELOG.md and tests/publish/releases.toml"


def git(root, *arguments):
    """Its output, or None if it fails."""
    done = subprocess.run(["git", "-C", root, *arguments], capture_output=True, text=True)
    return None if done.returncode else done.stdout.strip()


def unversioned_changes(root, version, released):
    """The installed files that differ from the released commit's, unless the version is higher than its."""
    released_version = re.search(r'__version__ = "(.+)"', git(root, "show", f"{released}:{VERSION_FILE}"))[1]
    if Version(version) > Version(released_version):
        return []
    return git(root, "diff", "--name-only", released, "--", *INSTALLED).splitlines()


needs_git = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


def test_the_version_is_the_newest_of_the_record_and_of_the_changelog():
    versions = [release["version"] for release in RELEASES]
    headings = re.findall(r"^## (.+)$", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)
    assert versions == sorted(set(versions), key=Version)
    assert headings == versions[::-1]
    assert __version__ == headings[0]
    assert all("commit" in release for release in RELEASES[:-1]), "give the last release its commit"


def test_the_stored_format_is_the_one_that_this_version_was_released_with(tmp_path):
    release = next(release for release in RELEASES if release["version"] == __version__)
    assert release["format"] == FORMAT_VERSION, f"The format's number has changed: {RAISE_IT}."
    shape, first = present_shape(tmp_path / "out"), shape_of(HERE / f"store_v{FORMAT_VERSION}")
    differences = sorted(line for line in shape ^ first if "advice/" not in line)  # that store has no advice
    assert release["shape"] == digest(shape), (
        f"What is stored has changed, and its shape is now {digest(shape)}: {RAISE_IT}. "
        f"Advice aside, it differs from store_v{FORMAT_VERSION} in {differences}."
    )


@needs_git
@pytest.mark.parametrize("release", [RELEASES[-2]["commit"], "origin/main"], ids=["recorded", "origin/main"])
def test_changed_code_has_a_higher_version_than_the_last_release(release):
    # History does not say which of main's commits were its tip. So a forgotten version shows only before the work
    # lands, beside origin/main: in a fresh clone of main, that is the work itself.
    released = git(ROOT, "merge-base", "HEAD", release) if (ROOT / ".git").exists() else None
    if not released:
        pytest.skip(f"this copy has no git history that reaches {release}")
    changes = unversioned_changes(ROOT, __version__, released)
    assert not changes, f"These differ from the release at {released[:7]}: {RAISE_IT}."


@needs_git
def test_a_change_is_found_until_the_version_rises(tmp_path):
    (tmp_path / VERSION_FILE).parent.mkdir(parents=True)
    (tmp_path / VERSION_FILE).write_text('__version__ = "0.9.0"\n')
    for name in ("mfisa_provider/pipeline.py", "README.md"):
        (tmp_path / name).write_text("released")
    git(tmp_path, "init")
    git(tmp_path, "add", ".")
    released = git(tmp_path, "write-tree")

    (tmp_path / "README.md").write_text("changed")
    assert unversioned_changes(tmp_path, "0.9.0", released) == []
    (tmp_path / "mfisa_provider/pipeline.py").write_text("changed")
    assert unversioned_changes(tmp_path, "0.9.0", released) == ["mfisa_provider/pipeline.py"]
    assert unversioned_changes(tmp_path, "0.8.0", released) == ["mfisa_provider/pipeline.py"]
    assert unversioned_changes(tmp_path, "0.10.0", released) == []
