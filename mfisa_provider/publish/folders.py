"""The few file operations that a store needs, each made atomic in the way its kind of storage allows."""

import errno
import fcntl
import logging
import os
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeAlias

from upath import UPath

log = logging.getLogger(__name__)

Location: TypeAlias = Any  # text, a Path, a UPath or an ObjectStoragePath
Change: TypeAlias = Callable[[bytes | None], bytes]

_ATTEMPTS = 50
_LOST_RACE = ("PreconditionFailed", "ConditionalRequestConflict")


def open_folder(location: Location) -> "Folder":
    path = location if hasattr(location, "fs") else UPath(location)
    if path.protocol in ("", "file", "local"):
        return LocalFolder(path)
    # The s3fs 0.4 that pip falls back to beside a new boto3 is not asynchronous, and knows no conditional write.
    return S3Folder(path) if path.protocol in ("s3", "s3a") and path.fs.async_impl else Folder(path)


class Folder:
    """A folder on any fsspec storage whose objects appear whole or not at all. Names below it use `/`."""

    def __init__(self, path: UPath) -> None:
        self.path = path
        self._fs, self._protocol, self._root = path.fs, path.protocol, path.path.rstrip("/")

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}".rstrip("/")

    def below(self, name: str) -> Self:
        return type(self)(self.path / name)

    def location(self, name: str) -> str:
        """Where to look for `name`, with no credentials."""
        return f"{self._protocol}://{self._path(name)}"

    def read(self, name: str) -> bytes | None:
        try:
            return self._fs.cat_file(self._path(name))
        except FileNotFoundError:
            return None

    def names(self, folder: str) -> list[str]:
        """What lies directly in `folder`, but for hidden files."""
        self._fs.invalidate_cache()
        try:
            paths = self._fs.ls(self._path(folder), detail=False)
        except FileNotFoundError:
            return []
        names = (path.rstrip("/").rpartition("/")[2] for path in paths)
        return sorted(name for name in names if not name.startswith("."))

    def write(self, name: str, content: bytes) -> None:
        self._fs.pipe_file(self._path(name), content)

    def remove(self, name: str) -> None:
        """Delete a file or a whole folder, if it is there."""
        self._fs.invalidate_cache()
        with suppress(FileNotFoundError):
            self._fs.rm(self._path(name), recursive=True)

    def update(self, name: str, change: Change) -> None:
        """Replace a file by `change` of its content. Subclasses see to it that nobody writes in between."""
        log.warning("%s storage is written without conditions: let one run publish at a time", self._protocol)
        self.write(name, change(self.read(name)))


class S3Folder(Folder):
    """S3 has no lock, so an update is a conditional write, tried again if another writer came first."""

    def update(self, name: str, change: Change) -> None:
        for _ in range(_ATTEMPTS):
            try:
                condition = {"IfMatch": self._fs.info(self._path(name), refresh=True)["ETag"]}
            except FileNotFoundError:
                condition = {"IfNoneMatch": "*"}
            # Read after the tag: content that is newer than the tag fails the condition.
            content = self.read(name)
            if (changed := change(content)) == content:
                return
            try:
                self._fs.pipe_file(self._path(name), changed, **condition)
                return
            except OSError as error:
                if getattr(error.__cause__, "response", {}).get("Error", {}).get("Code") not in _LOST_RACE:
                    raise
        raise OSError(errno.EBUSY, "other publishers keep changing the file", self.location(name))


class LocalFolder(Folder):
    """A disk: a file is flushed under a hidden name and then renamed, and an update holds a lock."""

    def __init__(self, path: UPath) -> None:
        super().__init__(UPath(Path(path.path).expanduser().resolve()))

    def location(self, name: str) -> str:
        return self._path(name)

    def write(self, name: str, content: bytes) -> None:
        target = Path(self._path(name))
        _make_folder(target.parent)
        draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.draft")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from error
        finally:
            draft.unlink(missing_ok=True)
        _flush_folder(target.parent)

    def remove(self, name: str) -> None:
        target = Path(self._path(name))
        if target.is_dir():
            with suppress(FileNotFoundError):  # another publisher prunes it too
                shutil.rmtree(target)
        else:
            target.unlink(missing_ok=True)

    def update(self, name: str, change: Change) -> None:
        target = Path(self._path(name))
        _make_folder(target.parent)
        with target.with_name(f".{target.name}.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # the kernel frees it if this process is killed
            content = self.read(name)
            if (changed := change(content)) != content:
                self.write(name, changed)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _flush_folder(folder.parent)


def _flush_folder(folder: Path) -> None:
    """Make a new entry outlast a power cut, where the file system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
