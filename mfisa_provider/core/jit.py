"""The one place that says how kernels are compiled and cached."""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_CORE = Path(__file__).parent
_CORE_IMPORT = re.compile(r"^from mfisa_provider\.core\.([\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, on arrays that its caller allocated."""
    return _compile(function)


def subroutine(function: Function) -> Function:
    """Compile a function that only other kernels call; skipping its Python wrapper halves the compile time."""
    return _compile(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Compile a small `subroutine` into its callers, so that a hot loop does not copy records of arrays."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    # Without numba's runtime a kernel cannot allocate, and counts no references: several times faster in helpers.
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)
    if not options.get("no_cpython_wrapper"):
        configured = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(_cache_root() / _fingerprint(Path(function.__code__.co_filename)))
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = configured
    return cast(Function, compiled)


@cache
def _fingerprint(source: Path) -> str:
    """A hash of a file and of all it imports from the core: numba alone misses edits to helpers in other files."""
    files, waiting = set(), [source]
    while waiting:
        file = waiting.pop()
        if file not in files and file.is_file():
            files.add(file)
            names = _CORE_IMPORT.findall(file.read_text(encoding="utf-8"))
            waiting += [_CORE.joinpath(*name.split(".")).with_suffix(".py") for name in names]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


@cache
def _cache_root() -> Path:
    """The first writable place for compiled kernels; a private temporary folder if there is none."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - Path's can raise
    chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
    for folder in (*chosen, _CORE / "__pycache__", Path(home)):
        root = folder / "mfisa-kernels"
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    private = tempfile.mkdtemp(prefix="mfisa-kernels-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return Path(private)
