"""The names that may become part of a path or of SQL."""

import re

DEFAULT_PLANT = "default"

_NAME = re.compile(r"\w([\w .-]*[\w-])?")
_LONGEST = 63  # bytes; PostgreSQL silently cuts a longer identifier short


def safe_name(kind: str, name: str) -> str:
    """`name`, unless it could mean anything but itself in a path, a URL or a quoted identifier."""
    if not isinstance(name, str) or not _NAME.fullmatch(name) or len(name.encode()) > _LONGEST:
        raise ValueError(
            f"{name!r} cannot be a {kind}; use up to {_LONGEST} letters, digits and `_`, "
            "with `-`, `.` or spaces between them"
        )
    return name
