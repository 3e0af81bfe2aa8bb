"""The one place that says how kernels are compiled and cached."""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba  # its stubs know neither its settings nor all of its options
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
    if _numba.config.DISABLE_JIT:
        return function
    # Without numba's runtime a kernel cannot allocate, and counts no references: several times faster in helpers.
    compiled = _numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)
    if options.get("no_cpython_wrapper"):
        # Left alone, numba compiles a helper again for each mix of integer types and constants that it is given.
        resolve = compiled.get_call_template
        compiled.get_call_template = lambda types, keywords: resolve(tuple(map(_widened, types)), keywords)
    else:
        configured = _numba.config.CACHE_DIR
        _numba.config.CACHE_DIR = str(_cache_root() / _fingerprint(Path(function.__code__.co_filename)))
        try:
            compiled.enable_caching()
        finally:
            _numba.config.CACHE_DIR = configured
    return cast(Function, compiled)


def _widened(kind: Any) -> Any:
    return _numba.int64 if isinstance(kind, _numba.types.Integer) else _numba.types.unliteral(kind)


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
    chosen = [Path(_numba.config.CACHE_DIR)] if _numba.config.CACHE_DIR else []
    places = [folder / "mfisa-kernels" for folder in (*chosen, _CORE / "__pycache__", Path(home))]
    read_only = list(takewhile(lambda place: not _is_writable(place), places))
    if len(read_only) < len(places):
        root = places[len(read_only)]
    else:
        root = Path(tempfile.mkdtemp(prefix="mfisa-kernels-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    # numba reads only from a cache that it could write to, so kernels compiled into an image are copied over.
    for place in read_only:
        with suppress(OSError):
            for file in place.rglob("*.nb[ic]"):
                _copy_once(file, root / file.relative_to(place))
    return root


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _copy_once(source: Path, target: Path) -> None:
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_suffix(f".{os.getpid()}")  # another process may be loading kernels meanwhile
        shutil.copyfile(source, partial)
        partial.replace(target)
