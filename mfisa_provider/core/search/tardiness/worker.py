"""One thread's annealer: its timeline, its arrays, and the way plans get in and out."""

import numpy as np

from mfisa_provider.core.model.loads import batch_capacities
from mfisa_provider.core.model.problem import PREVIOUS
from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.packing import packed
from mfisa_provider.core.placement.max_wait import with_max_wait
from mfisa_provider.core.placement.schedules import adopt, schedule_of
from mfisa_provider.core.placement.serial import RETIME, fit_all
from mfisa_provider.core.placement.timing import order_ends
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.paths import new_switches, paths_of
from mfisa_provider.core.search.tardiness.annealing import RECORD_CREDIT, SWEEP, Annealer, anneal
from mfisa_provider.core.search.tardiness.costs import new_costs
from mfisa_provider.core.search.tardiness.division import Division
from mfisa_provider.core.search.tardiness.estimates import new_blocks
from mfisa_provider.core.search.tardiness.moves import MOVE
from mfisa_provider.core.search.tardiness.regrouping import LOT_EFFORT
from mfisa_provider.core.search.tardiness.reinsertion import new_reinsertion
from mfisa_provider.core.search.tardiness.settings import Settings

# What an estimate counts for a second by which other work moves, in mean order weights. Work that may start sooner
# counts for less, since it often waits for something else too.
PUSH_PRICE = 1
PULL_PRICE = 0.3
LOOK_AHEAD = 10  # places past a move's distance that an estimate follows; more are more exact, and slower


class Worker:
    def __init__(self, context: SearchContext, index: int, deadlines: Seconds) -> None:
        self._context = context
        self._generator = context.generators[index]
        self._deadlines = deadlines
        self.timeline = context.new_timeline()
        count = self.timeline.first_machine
        switches = new_switches(context.ranking.routes, context.shortest_paths)
        fields = Annealer(
            sweep=SWEEP.one(),
            costs=new_costs(context.ranking.problem),
            move=MOVE.one(),
            blocks=new_blocks(),
            reinsertion=new_reinsertion(self.timeline.shop, switches),
            order=np.zeros(count, np.int32),
            starts=np.zeros(count, np.int64),
            efforts=np.ones(count, np.int32),
            best_bookings=self.timeline.bookings[:count].copy(),
            best_holds=self.timeline.saved_holds.copy(),
            best_choice=switches.choice.copy(),
        )
        self.annealer = packed(fields)
        move = self.annealer.move
        move["seed"] = context.kernel_seed(index)
        move["typical_seconds"] = round(context.typical_seconds)
        move["push_price"] = PUSH_PRICE * context.mean_weight
        move["pull_price"] = PULL_PRICE * context.mean_weight

    def take_over(self, plan: Schedule, division: Division, part: int, settings: Settings) -> bool:
        """Prepare a sweep over a part of a plan, if it can be timed. Once its costs are set, `reprice` must follow."""
        annealer, sweep = self.annealer, self.annealer.sweep
        order = self._retime(plan, keeping=True)
        if order is None:  # as when work waits for material that never comes
            sweep["first"] = sweep["last"] = sweep["records"] = 0
            return False
        annealer.reinsertion.switches.choice[:] = self._context.choice_of(plan.paths)
        annealer.order[: len(order)] = order
        annealer.starts[: len(order)] = plan.start[order]
        annealer.costs.operations["in_part"] = division.part_of == part
        bounds = division.bounds[part : part + 2]
        sweep["since"], sweep["until"] = bounds
        sweep["first"], sweep["last"] = np.searchsorted(plan.start[order], bounds)
        sweep["cursor"] = sweep["frontier"] = self._generator.integers(sweep["first"], sweep["last"] + 1)
        self._apply(settings, plan)
        return True

    def reprice(self) -> None:
        sweep = self.annealer.sweep
        self.annealer.costs.orders["cost"] = sweep["penalty"] = sweep["guide"] = 0
        sweep["record"] = np.inf
        sweep["next_record_at"] = sweep["work"] - RECORD_CREDIT
        anneal(self.timeline, self.annealer, 0)
        sweep["records"] = 0

    def plan(self) -> Schedule:
        """The plan as it stands, with a whole choice as its paths."""
        return schedule_of(self.timeline, self.annealer.reinsertion.switches.choice.copy())

    def best_plan(self) -> Schedule:
        annealer = self.annealer
        paths = paths_of(self._context.ranking.routes, annealer.best_choice)
        return schedule_of(self.timeline, paths, annealer.best_bookings, annealer.best_holds)

    def retimed(self, plan: Schedule, *, keeping: bool) -> Schedule | None:
        """A valid plan with these orders of work, or None. Unless `keeping`, all work starts as soon as it can."""
        if self._retime(plan, keeping=keeping) is None:
            return None
        return schedule_of(self.timeline, paths_of(self._context.ranking.routes, plan.paths))

    def _apply(self, settings: Settings, plan: Schedule) -> None:
        context, shop = self._context, self.timeline.shop
        sweep, move = self.annealer.sweep, self.annealer.move
        is_late = np.append(order_ends(shop, plan) > self._deadlines, False)[shop.operations["order"]]
        is_lot = batch_capacities(shop, shop.modes["machine"][plan.modes]) > 0
        self.annealer.efforts[:] = np.where(is_late, round(settings.late_effort), 1) * np.where(is_lot, LOT_EFFORT, 1)

        typical_cost = context.mean_weight * context.typical_seconds
        sweep["reach"] = settings.reach * context.limited_machines
        sweep["most_timings"] = settings.most_timings
        sweep["estimate_leeway"] = settings.estimate_leeway * typical_cost
        sweep["timing_leeway"] = settings.timing_leeway * typical_cost
        sweep["critical_share"] = settings.critical_share
        sweep["reinsertion_share"] = settings.reinsertion_share
        sweep["first_call_share"] = settings.first_call_share
        move["distance"] = settings.distance
        move["look_ahead"] = LOOK_AHEAD + settings.distance
        move["likely_gain"] = typical_cost

    def _retime(self, plan: Schedule, *, keeping: bool) -> Indices | None:
        order = adopt(self.timeline, plan)
        nodes, change = self.timeline.shop.operations, self.timeline.change
        # Some work would be worse off for starting sooner.
        old_starts = np.where(nodes["anchor"] == PREVIOUS, np.minimum(nodes["anchor_start"], plan.start), 0)
        self.timeline.bookings["not_before"][: len(nodes)] = np.where(with_max_wait(nodes), plan.start, old_starts)
        change["keeping"] = keeping
        change["pushing"] = False
        change["pull_until"] = 0
        return order if fit_all(self.timeline, order, RETIME) else None
