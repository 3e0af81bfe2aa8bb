"""The annealer's settings. Costs are in mean order weights, and times in typical operations."""

from typing import NamedTuple

import numpy as np

VARIED_SHARE = 0.4  # of the settings that change from one cooling to the next
VARIATION = 0.5  # the spread of such a change, as a logarithm


class Settings(NamedTuple):
    """The defaults suit a plant so large that no move can be followed to its end."""

    # A hotter start leaves a poor plan more easily, and takes longer to settle.
    first_temperature: float = 2
    last_temperature: float = 0.1

    # The guide (see `costs`). More of it sees gains that show only later, and may prefer a plan that is really worse.
    machine_time_price: float = 3
    later_end_price: float = 0.02
    overdue_price: float = 0.6  # for ending past the operation's own due date
    squared_overdue_price: float = 0.4  # spreads lateness over many operations

    # Which moves are tried. The rest of the tries are exchanges, which are by far the cheapest.
    distance: float = 6  # places along a machine's list; longer moves reach further, and succeed less often
    late_effort: float = 3  # times the usual tries, for the operations of late orders
    critical_share: float = 0.003  # of the tries, which go to an operation that holds up the order
    reinsertion_share: float = 0.001  # which take out a part of the order and put it back
    first_call_share: float = 0.005  # which give the operation first call on its crew or material

    # How far a move is followed. More of each misses fewer good moves, and tries fewer moves in the same time.
    reach: float = 3  # operations for each machine, from the cursor to the frontier
    most_timings: float = 40
    estimate_leeway: float = 0.5  # by which a move's estimate may be too dear, and the move still be timed
    timing_leeway: float = 1  # by which a half-timed move may be too dear, and still be timed on

    def varied(self, generator: np.random.Generator) -> "Settings":
        factors = generator.lognormal(0, VARIATION, len(self)) ** (generator.random(len(self)) < VARIED_SHARE)
        return Settings._make(np.clip(np.array(self) * factors, LEAST, MOST).tolist())


GUIDED = Settings()
# A small plant is better off with exact costs, and with moves that suit either one long queue or many short ones.
LONG_QUEUES = Settings(
    first_temperature=0.7,
    last_temperature=0.02,
    machine_time_price=0.001,
    later_end_price=0.0001,
    overdue_price=0.001,
    squared_overdue_price=0.001,
    distance=60,
    late_effort=1,
    reinsertion_share=0.002,
    first_call_share=0.02,
    reach=1000,
    most_timings=400,
    estimate_leeway=0.05,
)
SHORT_QUEUES = Settings(
    first_temperature=3,
    last_temperature=0.2,
    machine_time_price=0.01,
    later_end_price=0.0001,
    overdue_price=0.1,
    squared_overdue_price=0.001,
    late_effort=1,
    critical_share=0.4,
    reinsertion_share=0.08,
    first_call_share=0.05,
    reach=1000,
    most_timings=400,
    estimate_leeway=2,
    timing_leeway=4,
)
FOR_SMALL_PLANTS = (SHORT_QUEUES, GUIDED, LONG_QUEUES)

# Where few orders are later than they must be, all effort goes to those, since little is to be gained elsewhere.
FEW_ORDERS = 0.08  # as a share of all
FEW_LATE = Settings(
    first_temperature=0.3,
    last_temperature=0.005,
    machine_time_price=0.1,
    later_end_price=0.001,
    overdue_price=0.4,
    squared_overdue_price=0.001,
    late_effort=100,
    critical_share=0.03,
    reinsertion_share=0.004,
    first_call_share=0.05,
    reach=1000,
    most_timings=300,
)
# In a replan, small moves seldom pay their price.
FEW_HARMED = FEW_LATE._replace(machine_time_price=0.01, late_effort=30, reinsertion_share=0.2)

# The range within which settings vary.
LEAST = Settings(
    first_temperature=0.1,
    last_temperature=0.005,
    machine_time_price=0.001,
    later_end_price=0.0001,
    overdue_price=0.001,
    squared_overdue_price=0.001,
    distance=2,
    late_effort=1,
    critical_share=0.001,
    reinsertion_share=0.001,
    first_call_share=0.002,
    reach=2,
    most_timings=30,
    estimate_leeway=0.01,
    timing_leeway=0.5,
)
MOST = Settings(
    first_temperature=20,
    last_temperature=1,
    machine_time_price=10,
    later_end_price=0.2,
    overdue_price=2,
    squared_overdue_price=2,
    distance=100,
    late_effort=8,
    critical_share=0.9,
    reinsertion_share=0.3,
    first_call_share=0.2,
    reach=1000,
    most_timings=1000,
    estimate_leeway=50,
    timing_leeway=50,
)
