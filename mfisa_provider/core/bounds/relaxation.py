"""The problem with no contest for machines, people or stock: the times that every bound starts from."""

from functools import cached_property

import numpy as np

from mfisa_provider.core.bounds.chains import OPTION, earliest_spans
from mfisa_provider.core.bounds.durations import least_factors, least_links, least_seconds
from mfisa_provider.core.bounds.grouping import Keys, combined, unavoidable
from mfisa_provider.core.bounds.materials import net_draws, supplied_by
from mfisa_provider.core.model.problem import NEVER, NONE, Problem
from mfisa_provider.core.model.records import Records, Seconds
from mfisa_provider.core.model.shop import Shop, index_routes


class Relaxation:
    """`seconds` is by mode. `shortest`, `heads` and `tails` are the least time in, before and after an operation."""

    def __init__(self, problem: Problem, shop: Shop) -> None:
        self.problem = problem
        self.shop = shop
        self.routes = index_routes(problem)
        factors = least_factors(problem)
        self.seconds = least_seconds(problem, factors)
        self.shortest = self.least(self.seconds)
        self.draws = net_draws(problem)
        self._links = least_links(problem, factors, self.shortest)

        machines = shop.machines
        used = problem.modes["machine"]
        options = OPTION.new(
            len(used),
            seconds=self.seconds,
            free_at=np.append(np.where(machines["unlimited"], 0, machines["free_at"]), 0)[used],
            calendar=np.append(machines["calendar"], NONE)[used],
        )
        self.heads = shop.operations["release"]
        self._follow_chains(options)
        if (problem.draws["quantity"] < 0).any():
            self._follow_chains(options)  # now that it is known when orders can make stock

    def _follow_chains(self, options: Records) -> None:
        releases = self.shop.operations["release"].copy()
        supplied = self.supplied_by(self.draws["material"], self.draws["quantity"])
        np.maximum.at(releases, self.draws["operation"], supplied)
        spans = earliest_spans(self.shop, self.routes, self._links, options, releases)
        self.heads = spans["start"]
        self._ends = spans["end"]

    def least(self, by_mode: Seconds) -> Seconds:
        """For each operation, the least of its modes' values."""
        return np.minimum.reduceat(by_mode, self.shop.operations["first_mode"])

    def supplied_by(self, materials: Keys, quantities: Seconds) -> Seconds:
        return supplied_by(self.problem, self.heads, materials, quantities)

    def total(self, operations: Keys, keys: Keys, values: Seconds) -> tuple[Seconds, Seconds]:
        """The distinct keys, and the least sum of these operations' values for each, whichever paths are run."""
        return unavoidable(self.routes, self.problem.operations["path"][operations], keys, values, np.add)

    @cached_property
    def tails(self) -> Seconds:
        forward = self._links
        links = forward.copy()
        for one, other in (("earlier", "later"), ("start_lag", "end_lag")):
            links[one], links[other] = forward[other], forward[one]
        # A junction is no part of the plan, so one that leads nowhere adds nothing.
        releases = np.where(self.problem.operations["order"] == NONE, -NEVER, 0)
        options = OPTION.new(len(self.seconds), seconds=self.seconds)
        return earliest_spans(self.shop, self.routes, links, options, releases)["start"]

    @cached_property
    def order_ends(self) -> Seconds:
        """The end of each order's longest chain, or of the work in one of its sequence groups if that is later."""
        nodes = self.shop.operations
        ends = self.problem.orders["earliest_end"].copy()
        owned = nodes["order"] != NONE
        chains = unavoidable(self.routes, nodes["path"][owned], nodes["order"][owned], self._ends[owned], np.maximum)
        np.maximum.at(ends, *chains)

        held = np.flatnonzero(nodes["sequence_group"] != NONE)
        keys = nodes["sequence_group"][held].astype(np.int64) * len(ends) + nodes["order"][held]
        pairs, work = self.total(held, keys, self.shortest[held])
        _, heads = combined(keys, self.heads[held], np.minimum)
        np.maximum.at(ends, pairs % len(ends), np.where(work > 0, heads + work, 0))
        return ends
