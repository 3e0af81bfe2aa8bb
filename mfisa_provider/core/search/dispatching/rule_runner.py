"""The plan that a priority rule gives."""

import numpy as np

from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE, PINNED
from mfisa_provider.core.model.records import Floats, Seconds
from mfisa_provider.core.placement.schedules import schedule_of
from mfisa_provider.core.placement.serial import FIT, fit_all
from mfisa_provider.core.search.builder import Builder
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.dispatching.dispatch import dispatch, queue_work
from mfisa_provider.core.search.dispatching.queues import new_dispatcher
from mfisa_provider.core.search.operation_lists import sorted_by
from mfisa_provider.core.search.paths import paths_of
from mfisa_provider.core.search.priority_rule import NAMES, ORDER_FEATURES, WASTES, Rule
from mfisa_provider.core.search.ranking import Candidate


class RuleRunner:
    """Makes plans on a timeline of its own. Between `begin` and `finish`, a caller may dispatch part of the way."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self._builder = context, Builder(context)
        self.timeline = self._builder.timeline
        self.dispatcher = new_dispatcher(self.timeline)
        self._choice = self._builder.previous_paths(context.empty_plant.best.choice)
        self._features, self._dearness, self._span = _order_features(context)
        self._everything = np.arange(self.timeline.first_machine, dtype=np.int32)

    def run(self, rule: Rule) -> Candidate:
        if rule.is_serial:
            return self._builder.in_order(sorted_by(self._priorities(rule)[0]), self._choice)
        return self.finish() if self.begin(rule) else self._builder.in_order(self._everything, self._choice)

    def begin(self, rule: Rule) -> bool:
        """Book the fixed work and queue the rest; False if the fixed work waits in a circle."""
        value, waste, typical = _values(rule), self.dispatcher.rule, self._context.typical_seconds
        for name in WASTES:
            waste[name] = np.exp(min(value[name], 12))
        for name in ("look_ahead", "deferral", "slack_scale"):
            waste[name] = abs(value[name]) * typical + (name == "slack_scale")
        waste["leaves_to_faster"] = abs(value["leaves_to_faster"])
        waste["waste_in_turn"], waste["load_mean"] = value["waste_in_turn"], value["load_mean"]
        self.dispatcher.jobs["next_mate"] = rule.loads.next_mates if rule.loads else NONE
        priorities, releases = self._priorities(rule)
        sound = self._builder.book_fixed_work(self._choice)
        queue_work(self.timeline, self.dispatcher, priorities, releases)
        return sound

    def finish(self) -> Candidate:
        ranking, timeline = self._context.ranking, self.timeline
        dispatch(timeline, self.dispatcher, NEVER)
        if not fit_all(timeline, self._everything, FIT):
            return self._builder.in_order(self._everything, self._choice)
        schedule = schedule_of(timeline, paths_of(ranking.routes, self._choice))
        found = [ranking.rank(schedule, timeline.shop.horizon)]
        # Dispatching uses no time before a pin, and knows no maximum waits. The serial scheme does.
        if found[0].cost.excess_wait or (timeline.shop.operations["anchor"] == PINNED).any():
            found.append(self._builder.like_plan(schedule))
        return min(found, key=lambda candidate: candidate.cost)

    def _priorities(self, rule: Rule) -> tuple[Floats, Seconds]:
        """Each operation's priority, and when its share of the material comes."""
        value, typical = _values(rule), self._context.typical_seconds
        dearness = self._dearness @ np.clip([1 - value["put_off_lots"], value["put_off_lots"]], 0, 1)
        shifts = self._features @ rule.numbers[ORDER_FEATURES]
        shifts += abs(value["put_off"]) * self._span * np.maximum(dearness - value["put_off_from"], 0)
        queues = round(abs(value["queue"]) * typical), round(abs(value["load_queue"]) * typical)
        dates = self._context.empty_plant.due_dates(*queues, shifts.astype(np.int64), rule.loads and rule.loads.starts)
        weights = np.maximum(dates.weights, 1e-3 * dates.weights.max(initial=0) + 1e-9)
        lengths = np.log(np.maximum(self.dispatcher.jobs["shortest"], 1) / weights)
        priorities = dates.latest_starts + typical * value["length"] * lengths
        if rule.loads:
            priorities = np.where(rule.loads.starts == NEVER, priorities, rule.loads.starts)
        self._builder.machine_time_weight = abs(value["machine_time_weight"])
        return priorities, dates.material_ready


def _values(rule: Rule) -> dict[str, float]:
    return dict(zip(NAMES, rule.numbers.tolist(), strict=True))


def _order_features(context: SearchContext) -> tuple[Floats, Floats, float]:
    shop, plant = context.ranking.shop, context.empty_plant
    orders, deadlines = shop.orders, plant.deadlines
    dated = (orders["due"] < HORIZON_LIMIT) & (orders["weight"] > 0)
    weight = np.where(dated, orders["weight"], orders["weight"].mean(where=dated) if dated.any() else 1)

    def work(prices: Floats, shares: Floats | float = 1.0) -> Floats:
        least = context.least(context.elapsed_seconds * shares * np.append(prices, 0)[shop.modes["machine"]])
        return (
            1.0
            + np.bincount(shop.operations["order"] + 1, least * context.runs(plant.best.choice), len(orders) + 1)[1:]
        )

    total = work(1.0 * ~shop.machines["unlimited"])
    span = max(deadlines.max(where=dated, initial=0), total.sum() / max(len(shop.machines), 1))
    shapes = np.log([work(context.prices + 0.05) / weight, total / weight]).T
    shapes = (shapes - shapes.mean(axis=0)) / (shapes.std(axis=0) + 1e-9)
    in_loads = work(context.prices * (shop.machines["batch_capacity"] > 0), context.load_shares) / weight * dated
    by_lots = (in_loads - in_loads.mean()) / (2 * in_loads.std() + 1e-9) if context.has_loads else shapes.mean(axis=1)
    dearness, shapes = np.column_stack([shapes.mean(axis=1), by_lots]), span / 2 * shapes
    deadlines, slack = deadlines * dated, (deadlines - plant.best.ends) * dated
    backlog = (deadlines - deadlines.min()) / (np.ptp(deadlines) + 1)
    hurry = -context.typical_seconds * (dated & (slack <= 0)) * weight / weight.mean()
    heavy = context.typical_seconds * np.log(weight)
    features = np.column_stack([deadlines, slack, hurry, heavy, shapes, shapes * backlog[:, None]])
    return features, dearness, float(span)
