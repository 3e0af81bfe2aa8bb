"""Random numbers for kernels: a xorshift generator whose state is the field `seed` of any record."""

import math

from mfisa_provider.core.jit import inline
from mfisa_provider.core.model.records import Record

SEEDS = 1 << 32  # a seed lies between 1 and this


@inline
def below(state: Record, limit: int) -> int:
    """A whole number from 0 up to, but not including, `limit`."""
    bits = state.seed
    bits ^= (bits << 13) & (SEEDS - 1)
    bits ^= bits >> 17
    bits ^= (bits << 5) & (SEEDS - 1)
    state.seed = bits
    return (bits * limit) >> 32


@inline
def one_in(state: Record, cases: int) -> bool:
    """True with a chance of one in so many."""
    return below(state, cases) == 0


@inline
def uniform(state: Record) -> float:
    """A number strictly between 0 and 1."""
    return (below(state, 1 << 30) + 0.5) / (1 << 30)


@inline
def tolerated_loss(state: Record, temperature: float) -> float:
    """By how much the next move may be worse and still be taken, under the Metropolis rule."""
    return -temperature * math.log(uniform(state))
