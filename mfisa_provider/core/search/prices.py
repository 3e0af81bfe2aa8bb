"""What an hour on each machine is worth: much on a bottleneck, little where there is room to spare."""

import numpy as np

from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Flags, Floats, Seconds
from mfisa_provider.core.model.shop import TIME_SLICES, Shop

# Rounds of raising the prices of busy machines. More are more exact; the second limit bounds the time at any size.
MOST_ROUNDS = 80
MODE_VISITS = 400_000
# How strongly work prefers its cheapest machine. Low at first, so that prices settle, and then near to the real choice.
FIRST_SHARPNESS, LAST_SHARPNESS = 10, 40
STEP = 8  # of a price in one round, over the sharpness; a larger one settles sooner, or swings
LEAST_OPEN_SHARE = 0.01  # so that a machine that is never open divides nothing by 0


def machine_prices(shop: Shop, seconds: Seconds, runs: Flags) -> Floats:
    """Prices of mean 1 under which the work spreads evenly: the duals of making the busiest machine least busy.

    :param seconds: for each mode.
    :param runs: for each operation, whether it counts.
    """
    limited = np.append(~shop.machines["unlimited"], False)
    kept = (shop.modes["machine"] != NONE) & runs[shop.modes["operation"]]
    machines = shop.modes["machine"][kept]
    work = seconds[kept] * limited[machines]
    prices = np.ones(len(shop.machines))
    if not work.any():
        return prices
    _, firsts, owners = np.unique(shop.modes["operation"][kept], return_index=True, return_inverse=True)
    rounds = min(MODE_VISITS // len(work), MOST_ROUNDS)
    for done in range(rounds):
        costs = prices[machines] * work + 1e-9
        sharpness = FIRST_SHARPNESS + (LAST_SHARPNESS - FIRST_SHARPNESS) * done / rounds
        shares = (np.minimum.reduceat(costs, firsts)[owners] / costs) ** sharpness
        shares /= np.add.reduceat(shares, firsts)[owners]
        busy = np.bincount(machines, shares * work, len(prices))
        prices *= np.exp(STEP / sharpness * (busy / max(busy.max(), 1e-9) - 1))
        prices /= prices.mean()
    return prices


def open_shares(shop: Shop) -> Floats:
    """For each machine, the share of the time up to the horizon in which it is open."""
    shares = np.ones(len(shop.machines))
    has_calendar = shop.machines["calendar"] != NONE
    last = shop.stretches[shop.first_stretches[shop.machines["calendar"][has_calendar] + TIME_SLICES - 1]]
    shares[has_calendar] = (last["worked_before"] + np.maximum(shop.horizon - last["start"], 0)) / shop.horizon
    return np.maximum(shares, LEAST_OPEN_SHARE)
