"""Tables as numpy record arrays, whose fields kernels read as attributes: `operations[3].release`."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.int32]
Seconds: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.floating[Any]]

# Casts for kernels. A tuple or a variable must keep one integer type, hence `wide`;
# an unsigned index spares numba its test for a negative one.
wide: Callable[[Any], int] = np.int64  # type: ignore[assignment]
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]


class Layout:
    """The fields of one kind of record, each as (numpy type, default)."""

    def __init__(self, **fields: tuple[str, float]) -> None:
        self.dtype = np.dtype((np.record, np.dtype([(name, kind) for name, (kind, _) in fields.items()], align=True)))
        self._defaults = {name: default for name, (_, default) in fields.items()}

    def new(self, count: int, **columns: ArrayLike) -> Records:
        """`count` records with the given columns, and defaults in the others."""
        records = np.zeros(count, self.dtype)
        for name, values in (self._defaults | columns).items():
            records[name] = values
        return records

    def one(self) -> Records:
        """A single record, for `packed`."""
        return self.new(1).reshape(())

    def reset(self, records: Records) -> None:
        """Give the records their defaults again. Copying bytes is several times faster than copying fields."""
        records.view(np.uint8).reshape(len(records), self.dtype.itemsize)[:] = self.new(1).view(np.uint8)

    def room(self, count: int) -> Records:
        """Records that are written before they are read. They take no memory until then."""
        return np.empty(count, self.dtype)


def grouped(keys: Indices, count: int) -> tuple[Indices, Seconds]:
    """The positions of `keys` sorted by key, and where each of the `count` keys begins and ends among them."""
    bounds = np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=count))))
    return np.argsort(keys, kind="stable").astype(np.int32), bounds
