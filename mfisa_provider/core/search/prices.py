"""What an hour on each machine is worth: much on a bottleneck, little where there is room to spare."""

import numpy as np

from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Flags, Floats, Seconds
from mfisa_provider.core.model.shop import TIME_SLICES, Shop

MODE_VISITS = 400_000  # bounds the work, whatever the size


def machine_prices(shop: Shop, seconds: Seconds, runs: Flags) -> Floats:
    """Prices of mean 1 under which the work spreads evenly: the duals of the least-peak-load assignment.

    :param seconds: for each mode.
    :param runs: for each operation, whether it counts.
    """
    limited = np.append(~shop.machines["unlimited"], False)
    kept = (shop.modes["machine"] != NONE) & runs[shop.modes["operation"]]
    machines, work = shop.modes["machine"][kept], seconds[kept] * limited[shop.modes["machine"][kept]]
    prices = np.ones(len(shop.machines))
    if not work.any():
        return prices
    _, firsts, owners = np.unique(shop.modes["operation"][kept], return_index=True, return_inverse=True)
    rounds = min(MODE_VISITS // len(work), 80)
    for done in range(rounds):
        costs = prices[machines] * work + 1e-9
        sharpness = 10 + 30 * done / rounds
        shares = (np.minimum.reduceat(costs, firsts)[owners] / costs) ** sharpness
        shares /= np.add.reduceat(shares, firsts)[owners]
        loads = np.bincount(machines, shares * work, len(prices))
        prices *= np.exp(8 / sharpness * (loads / max(loads.max(), 1e-9) - 1))
        prices /= prices.mean()
    return prices


def open_shares(shop: Shop) -> Floats:
    """For each machine, the share of the time up to the horizon in which it is open."""
    shares = np.ones(len(shop.machines))
    dated = shop.machines["calendar"] != NONE
    last = shop.stretches[shop.first_stretches[shop.machines["calendar"][dated] + TIME_SLICES - 1]]
    shares[dated] = (last["worked_before"] + np.maximum(shop.horizon - last["start"], 0)) / shop.horizon
    return np.maximum(shares, 0.01)
