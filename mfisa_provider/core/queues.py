"""Two containers for kernels: a set of integers that is read in order, and a heap of events."""

import numpy as np

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Layout, Records

_WIDTH = 32  # bits used in each word
_SHIFT = 5  # `number >> _SHIFT` is the word of a number,
_MASK = _WIDTH - 1  # and `number & _MASK` its bit there

# Row r holds the members 32r to 32r + 31, and says which of the rows 32r to 32r + 31 hold any.
BITS = Layout(members=("i8", 0), rows=("i8", 0))
EVENT = Layout(time=("i8", 0), subject=("i8", 0))

_MODULUS = 37  # the 32 powers of two leave 32 different remainders
_EXPONENTS = np.zeros(_MODULUS, np.int64)
_EXPONENTS[(1 << np.arange(_WIDTH)) % _MODULUS] = np.arange(_WIDTH)


def new_set(capacity: int) -> Records:
    return BITS.new(capacity // _WIDTH + 2)


@inline
def set_member(bits: Records, member: int, present: bool) -> None:
    row = member >> _SHIFT
    if present:
        bits[row].members |= 1 << (member & _MASK)
        bits[row >> _SHIFT].rows |= 1 << (row & _MASK)
    else:
        bits[row].members &= ~(1 << (member & _MASK))
        if bits[row].members == 0:
            bits[row >> _SHIFT].rows &= ~(1 << (row & _MASK))


@subroutine
def next_member(bits: Records, first: int, last: int) -> int:
    """The lowest member from `first` on and below `last`, or NONE."""
    while first < last:
        row = first >> _SHIFT
        members = bits[row].members >> (first & _MASK)
        if members:
            first += _lowest_bit(members)
            return first if first < last else NONE
        later_rows = bits[row >> _SHIFT].rows >> (row & _MASK) >> 1
        if later_rows:
            row += 1 + _lowest_bit(later_rows)
        else:
            row = (row | _MASK) + 1  # the first of the next word of rows
        first = row << _SHIFT
    return NONE


@inline
def _lowest_bit(word: int) -> int:
    return _EXPONENTS[(word & -word) % _MODULUS]


@subroutine
def push_event(heap: Records, size: int, time: int, subject: int) -> int:
    """Add an event, and give the heap's new size."""
    hole = size
    while hole:
        parent = (hole - 1) >> 1
        if heap[parent].time <= time:
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole].time, heap[hole].subject = time, subject
    return size + 1


@subroutine
def drop_first_event(heap: Records, size: int) -> int:
    """Remove `heap[0]`, the earliest event, and give the heap's new size."""
    last = size - 1
    hole = 0
    child = 1
    while child < last:
        if child + 1 < last and heap[child + 1].time < heap[child].time:
            child += 1
        if heap[child].time >= heap[last].time:
            break
        heap[hole] = heap[child]
        hole = child
        child = 2 * hole + 1
    heap[hole] = heap[last]
    return last
