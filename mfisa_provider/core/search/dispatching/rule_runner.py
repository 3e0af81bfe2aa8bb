"""The plan that a priority rule gives."""

import numpy as np

from mfisa_provider.core.model.problem import NEVER, NONE, PINNED
from mfisa_provider.core.model.records import Floats, Seconds
from mfisa_provider.core.placement.schedules import schedule_of
from mfisa_provider.core.placement.serial import FIT, fit_all
from mfisa_provider.core.search.builder import Builder
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.dispatching.dispatch import dispatch, queue_work
from mfisa_provider.core.search.dispatching.order_shifts import OrderShifts
from mfisa_provider.core.search.dispatching.queues import WASTES, new_dispatcher
from mfisa_provider.core.search.due_dates import QueueTimes
from mfisa_provider.core.search.operation_lists import sorted_by
from mfisa_provider.core.search.paths import paths_of
from mfisa_provider.core.search.priority_rule import Rule, Weights
from mfisa_provider.core.search.ranking import Candidate, best_of

HIGHEST_LOG_PRICE = 12  # of a waste; past it, priorities would be lost in rounding
LEAST_WEIGHT = 1e-3  # of the heaviest order's, for orders that have none


class RuleRunner:
    """Makes plans on a timeline of its own. Between `begin` and `finish`, a caller may dispatch part of the way."""

    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._builder = Builder(context)
        self.timeline = self._builder.timeline
        self.dispatcher = new_dispatcher(self.timeline)
        self._choice = self._builder.previous_paths(context.empty_plant.best.choice)
        self._shifts = OrderShifts(context)
        self._all_operations = np.arange(self.timeline.first_machine, dtype=np.int32)

    def run(self, rule: Rule) -> Candidate:
        if rule.is_serial:
            priorities, _ = self._priorities(rule)
            return self._builder.in_order(sorted_by(priorities), self._choice)
        return self.finish() if self.begin(rule) else self._builder.in_order(self._all_operations, self._choice)

    def begin(self, rule: Rule) -> bool:
        """Book the fixed work and queue the rest; False if the fixed work waits in a circle."""
        self._set_weights(rule.weights)
        self.dispatcher.jobs["next_mate"] = rule.loads.next_mates if rule.loads else NONE
        priorities, releases = self._priorities(rule)
        valid = self._builder.book_fixed_work(self._choice)
        queue_work(self.timeline, self.dispatcher, priorities, releases)
        return valid

    def finish(self) -> Candidate:
        ranking, timeline = self._context.ranking, self.timeline
        dispatch(timeline, self.dispatcher, NEVER)
        if not fit_all(timeline, self._all_operations, FIT):
            return self._builder.in_order(self._all_operations, self._choice)
        schedule = schedule_of(timeline, paths_of(ranking.routes, self._choice))
        dispatched = ranking.rank(schedule, timeline.shop.horizon)
        # Dispatching uses no time before a pin, and knows no longest waits. The serial scheme does.
        if dispatched.cost.excess_wait or (timeline.shop.operations["anchor"] == PINNED).any():
            return best_of(dispatched, self._builder.like_plan(schedule))
        return dispatched

    def _set_weights(self, weights: Weights) -> None:
        """Tuning moves weights freely, so one that cannot be negative counts by its size."""
        rule, typical = self.dispatcher.rule, self._context.typical_seconds
        for name in WASTES:
            rule[name] = np.exp(min(getattr(weights, name), HIGHEST_LOG_PRICE))
        rule["look_ahead"] = abs(weights.look_ahead) * typical
        rule["deferral"] = abs(weights.deferral) * typical
        rule["slack_scale"] = abs(weights.slack_scale) * typical + 1
        rule["leaves_to_faster"] = abs(weights.leaves_to_faster)
        rule["waste_in_turn"] = weights.waste_in_turn
        rule["load_mean"] = weights.load_mean

    def _priorities(self, rule: Rule) -> tuple[Floats, Seconds]:
        """Each operation's priority, and when its share of the material comes."""
        weights, typical = rule.weights, self._context.typical_seconds
        queue_times = QueueTimes(
            before_operation=round(abs(weights.queue) * typical), before_load=round(abs(weights.load_queue) * typical)
        )
        dates = self._context.empty_plant.due_dates(
            queue_times, shifts=self._shifts.under(weights), load_starts=rule.loads.starts if rule.loads else None
        )
        order_weights = np.maximum(dates.weights, LEAST_WEIGHT * dates.weights.max(initial=0) + 1e-9)
        lengths = np.log(np.maximum(self.dispatcher.jobs["shortest"], 1) / order_weights)
        priorities = dates.latest_starts + typical * weights.length * lengths
        if rule.loads:
            priorities = np.where(rule.loads.starts == NEVER, priorities, rule.loads.starts)
        self._builder.machine_time_weight = abs(weights.machine_time_weight)
        return priorities, dates.material_ready
