"""An operation's own times: in order, and after its release and its anchor."""

from mfisa_provider.core.model.problem import FROZEN, HORIZON_LIMIT
from mfisa_provider.core.verify.plan import Faults, Plan


def faults(plan: Plan) -> Faults:
    schedule = plan.schedule
    operations = plan.operations
    planned = plan.planned
    setup_start, setup_end = schedule.setup_start, schedule.setup_end
    start, end = schedule.start, schedule.end
    in_order = (setup_start <= setup_end) & (setup_end <= start) & (start <= end)
    anchored = planned & (operations["anchor"] >= FROZEN)
    no_setup = schedule.setup == 0
    yield "operation {} has its times out of order", planned & ~in_order
    yield "operation {} is set up before the plan's start", planned & (setup_start < 0)
    yield "operation {} ends past the horizon limit", plan.timed & (end > HORIZON_LIMIT)
    yield "operation {} starts before its release", planned & (start < operations["release"])
    yield "operation {} starts before its anchor", anchored & (start < operations["anchor_start"])
    yield "milestone {} takes time", planned & ~plan.timed & ((start != end) | (schedule.run != 0) | ~no_setup)
    yield "operation {} has a setup start but no setup", planned & no_setup & (setup_start != start)
