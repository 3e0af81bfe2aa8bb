"""A priority rule with weights to be tuned.

With room in the plant, the latest start alone is a good priority. In a tight one no machine time may be wasted, and
in an overloaded one small and heavy orders should go first, whatever their dates.
"""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.records import Indices, Seconds

VARIED_SHARE = 0.5  # of the weights that change in one try
FINEST_STEP = 8  # a try's steps are between the whole spread and this much less


class Weights(NamedTuple):
    """Times are in typical operations. The defaults are those of the first plan."""

    # The queueing time allowed in working back from a due date. More of it starts long routings earlier.
    queue: float = 0.7  # before each operation
    load_queue: float = 1.5  # more, before a batch machine

    # What shifts an order's due date, and so its priority.
    weight: float = -1  # for the logarithm of its weight
    # Shares of the plan's length, for an order with much work for each unit of weight.
    bottleneck_work: float = 0
    work: float = 0
    distant_bottleneck_work: float = 0  # the same two, the more the later the order is due
    distant_work: float = 0

    # Giving up on large, light orders, so that the others are on time.
    put_off: float = 0  # a share of the plan's length
    put_off_from: float = 1.2  # for the orders whose work for each unit of weight is past so many standard deviations
    put_off_lots: float = 0.5  # from 0, all of an order's work counts there, to 1, only that on batch machines

    length: float = 0.5  # later, for the logarithm of the operation's length for each unit of weight
    machine_time_weight: float = 0.3  # in the serial scheme, the later end that is worth a second of machine time

    # These and the rest are the fields of `dispatching.queues.RULE`.
    leaves_to_faster: float = 3
    look_ahead: float = 0.4
    deferral: float = 0.1
    slack_scale: float = 8
    waste_in_turn: float = 0.5
    load_mean: float = 0.5
    # The prices of waste, as logarithms.
    setup: float = 3.6
    slower: float = 3
    idle: float = 2.8
    crew_wait: float = 3.4
    empty_load: float = 4
    like_lengths: float = 4
    planned_setup: float = 2.5
    missing: float = 5.5


# How far each weight moves in one try.
SPREAD = Weights(
    queue=0.6,
    load_queue=2,
    weight=2,
    bottleneck_work=0.05,
    work=0.05,
    distant_bottleneck_work=0.1,
    distant_work=0.1,
    put_off=0.3,
    put_off_from=0.4,
    put_off_lots=0.5,
    length=1.5,
    machine_time_weight=0.5,
    leaves_to_faster=3,
    look_ahead=0.5,
    deferral=0.1,
    slack_scale=4,
    waste_in_turn=0.4,
    load_mean=0.3,
    setup=0.6,
    slower=0.6,
    idle=0.6,
    crew_wait=0.6,
    empty_load=1,
    like_lengths=1,
    planned_setup=1,
    missing=1,
)


class PlannedLoads(NamedTuple):
    """By operation; NEVER and NONE for one that is in no planned load."""

    starts: Seconds
    next_mates: Indices  # the next lot around the same load


class Rule(NamedTuple):
    weights: Weights = Weights()
    is_serial: bool = False  # the plan is made by the serial scheme, which fills gaps, and not by dispatching
    loads: PlannedLoads | None = None

    def varied(self, generator: np.random.Generator) -> "Rule":
        steps = np.array(SPREAD) * FINEST_STEP ** -generator.random() * (generator.random(len(SPREAD)) < VARIED_SHARE)
        return self._replace(weights=Weights._make(generator.normal(self.weights, steps).tolist()))


def _serial(**weights: float) -> Rule:
    return Rule(Weights(queue=0, weight=0, **weights), is_serial=True)


# Tuning starts from these, in this order, each for a kind of plant.
FIRST_RULES = [
    Rule(),  # tight
    _serial(),  # with room to spare
    Rule(Weights(leaves_to_faster=0)),  # where the fast machines cannot do all the work
    _serial(distant_bottleneck_work=0.1, distant_work=0.1, machine_time_weight=0.6),  # falling behind
    Rule(Weights(distant_bottleneck_work=0.1, distant_work=0.1, length=2)),
    _serial(bottleneck_work=0.3, work=0.3, machine_time_weight=0.6),  # far behind
    Rule(Weights(put_off=0.5, put_off_lots=0)),  # overloaded
    Rule(Weights(put_off=1, put_off_from=1.1, put_off_lots=1, setup=4.2, slower=3.6)),  # with overloaded ovens
    _serial(length=0, machine_time_weight=0),  # by dates alone
    Rule(Weights(setup=1.5, slower=1.5, idle=1.5, crew_wait=1.5)),  # where dates count for more than waste
]
