"""What the command writes. All of it passes through `conceal`, since URLs on a command line often hold passwords."""

import logging
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

_URL_PASSWORD = re.compile(r"(://[^/:\s]*:)\S*(?=@)")
_KEYWORD_PASSWORD = re.compile(r"((?:password|passwd|pwd|secret|token)(?:=|%3D))[^&;\s]+", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def conceal(text: str) -> str:
    """`text` with no passwords, and none of the control characters by which an id could drive the terminal."""
    for pattern in (_URL_PASSWORD, _KEYWORD_PASSWORD):
        text = pattern.sub(r"\1***", text)
    return _CONTROL.sub("?", text)


def say(*lines: str) -> None:
    print(conceal("\n".join(lines)))


def complain(text: str) -> None:
    print(conceal(text), file=sys.stderr)


def aligned(rows: Iterable[Sequence[object]]) -> list[str]:
    """Rows as lines, in columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells]


class _Complaints(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


@contextmanager
def showing_log(level: int) -> Iterator[None]:
    """Send the package's log to standard error."""
    log, handler = logging.getLogger("mfisa_provider"), _Complaints()
    before = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(level)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(before[0])
        log.propagate = before[1]
