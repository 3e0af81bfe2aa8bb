"""Which proposals are tested, how they rank, and which go best together."""

import threading
from dataclasses import replace
from typing import NamedTuple

from mfisa_provider.advice.current_plan import CurrentPlan
from mfisa_provider.advice.remedies.actions import Action, ExtraShifts, LaterDate, overtime_hours
from mfisa_provider.advice.remedies.causes import Causes
from mfisa_provider.advice.remedies.input_rows import Described, Descriptions, joined
from mfisa_provider.advice.remedies.outcome import Remedies, Remedy
from mfisa_provider.advice.remedies.overtime import Overtime
from mfisa_provider.advice.remedies.proposals import covered_absences, earlier_deliveries, later_dates, more_people
from mfisa_provider.advice.remedies.trials import Tested, Trials
from mfisa_provider.modelling.model import Model

DELIVERY_HOURS = 8  # of overtime that an earlier delivery is ranked as
_LEAST_SAVED = 60  # weighted seconds
_WORTH_LISTING = 0.03  # of the most that one remedy saves
_MOST_TOGETHER = 3
_WORTH_ADDING = 0.05  # of what a set saves so far


class Measured(NamedTuple):
    actions: tuple[Action, ...]
    hours: float
    test: Tested


def remedies_for(current: CurrentPlan, count: int, move_price: float, stop: threading.Event | None) -> Remedies:
    summary = current.plan.summary
    planned = summary["weighted_tardiness_minutes"]
    nothing = Remedies(
        plan_id=current.plan.plan_id, planned_minutes=planned, baseline_minutes=planned, move_price=move_price
    )
    if not planned:
        return replace(nothing, note="No order is late." if not summary["late_orders"] else "No late order has weight.")
    if summary["objective"] != "tardiness":
        return replace(nothing, note="It was made for the shortest makespan; plan for tardiness first.")
    model = current.model
    trials = Trials(current.load(model.problem), move_price, stop)
    nothing = replace(nothing, baseline_minutes=trials.baseline.score.tardiness / 60)
    if not (trials.baseline.score.tardiness and trials.start.score.tardiness):
        return replace(nothing, note="It needs no remedy but more search, or a lower move price.")
    tested = _tested(current, replace(model, problem=trials.problem), trials, count)
    listed, descriptions = _worth_listing(tested, count), Descriptions(current, model)
    described = {remedy.actions[0]: descriptions.of(remedy.actions[0]) for remedy in listed}

    def published(rank: int, remedy: Measured, description: Described) -> Remedy:
        late, was_late = remedy.test.late, trials.late_orders(trials.baseline)
        return Remedy(
            rank=rank,
            kind=description.kind,
            action=description.text,
            saved_minutes=remedy.test.saved / 60,
            saved_share=remedy.test.saved / trials.baseline.score.tardiness,
            overtime_hours=remedy.hours,
            late_orders=int(late.sum()),
            rescued_orders=tuple(model.orders["order_id"][was_late & ~late]),
            rows=tuple(description.rows),
        )

    ranked = [published(rank, remedy, described[remedy.actions[0]]) for rank, remedy in enumerate(listed, 1)]
    together = None
    if best := _best_set(trials, listed):
        ranks = [str(rank) for rank, action in enumerate(described, 1) if action in best.actions]
        rows = [row for action in best.actions for row in described[action].rows]
        together = published(0, best, Described("set", f"Take {joined(ranks)} together", rows))
    note = "" if ranked else "Nothing that was tried saves any of it."
    return replace(nothing, ranked=tuple(ranked), together=together, tested=len(tested), note=note)


def _tested(current: CurrentPlan, model: Model, trials: Trials, count: int) -> list[Measured]:
    """`count` tests at most, in the order of their results. A later date changes no work, and so comes last."""
    causes = Causes(model, trials.start.schedule)
    overtime = Overtime(trials, causes, current.elapsed)
    proposals: list[Action] = [
        *overtime.proposals(),
        *covered_absences(current, trials, causes),
        *more_people(current, model, trials, causes),
        *earlier_deliveries(current, model, trials, causes),
    ]
    proposals = [action for action in dict.fromkeys(proposals) if trials.estimate(action) >= _LEAST_SAVED]
    proposals.sort(key=lambda action: -_rate(trials.estimate(action), action.hours(trials.problem)))
    if proposals:  # the one that saves the most is tested whatever it costs
        proposals.insert(0, max(proposals, key=trials.estimate))
    chosen: dict[Action, None] = {}
    for action in dict.fromkeys(proposals):
        if len(chosen) < count:
            chosen[overtime.shortened(action) if isinstance(action, ExtraShifts) else action] = None
    real = [_measured(trials, action) for action in chosen]
    real.sort(key=lambda remedy: (-_rate(remedy.test.saved, remedy.hours), -remedy.test.saved))
    return real + [_measured(trials, action) for action in later_dates(current, causes)]


def _worth_listing(remedies: list[Measured], count: int) -> list[Measured]:
    """Those that save something, but for extra shifts that only add hours to better ones."""
    listed: list[Measured] = []
    most = max((remedy.test.saved for remedy in remedies if not isinstance(remedy.actions[0], LaterDate)), default=0)
    for remedy in remedies:
        outdone = any(_has_shared_hours(remedy, other) and other.test.saved >= remedy.test.saved for other in listed)
        if remedy.test.saved >= max(_LEAST_SAVED, _WORTH_LISTING * most) and not outdone:
            listed.append(remedy)
    return listed[:count]


def _best_set(trials: Trials, remedies: list[Measured]) -> Measured | None:
    """From the remedy that saves the most, add the one that adds the most. None if no two beat that one."""
    real = [remedy for remedy in remedies if not isinstance(remedy.actions[0], LaterDate)]
    if not real:
        return None
    best = max(real, key=lambda remedy: remedy.test.saved)
    while len(best.actions) < _MOST_TOGETHER:
        sets = [best.actions + remedy.actions for remedy in real if remedy.actions[0] not in best.actions]
        if not sets:
            break
        larger = _measured(trials, *max(sets, key=lambda actions: trials.estimate(*actions)))
        if larger.test.saved < (1 + _WORTH_ADDING) * best.test.saved:
            break
        best = larger
    return best if len(best.actions) > 1 else None


def _measured(trials: Trials, *actions: Action) -> Measured:
    return Measured(actions, overtime_hours(trials.problem, actions), trials.test(*actions))


def _rate(saved: float, hours: float) -> float:
    return saved / (hours or DELIVERY_HOURS)


def _has_shared_hours(first: Measured, second: Measured) -> bool:
    one, other = first.actions[0], second.actions[0]
    if not (isinstance(one, ExtraShifts) and isinstance(other, ExtraShifts)):
        return False
    return bool({(own.start, own.member) for own in one.openings} & {(own.start, own.member) for own in other.openings})
