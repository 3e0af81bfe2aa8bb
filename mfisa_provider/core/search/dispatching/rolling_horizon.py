"""A strategy that improves a dispatched plan from its start on, a few operations for each machine at a time.

At each stage it changes some priorities, dispatches a little way ahead, and keeps the change if the outlook is better.
Tuning the rule can only keep a whole plan, with its bad hours beside its good ones. Each worker makes its own passes
through the plan, as many as there is time for.
"""

import math

import numpy as np

from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Indices
from mfisa_provider.core.placement.timeline import OPEN, Timeline
from mfisa_provider.core.search.context import SearchContext, Strategy, TriedRule
from mfisa_provider.core.search.dispatching.dispatch import dispatch
from mfisa_provider.core.search.dispatching.outlook import expected_cost, new_outlook
from mfisa_provider.core.search.dispatching.queues import Dispatcher
from mfisa_provider.core.search.dispatching.rule_runner import RuleRunner
from mfisa_provider.core.search.ranking import Candidate

MOST_STAGES = 1000  # since each try copies the whole plan
TRIES_PER_STEP = 4  # more spend less time between steps, and notice the time limit later
FINISH_BY = 0.96  # of the strategy's time, so that the last pass gets to the plan's end
ANY_KIND = 0.2  # of the later passes, which take any kind of rule; the one that tuned worse may gain more here
SERIAL_LEAD = 0.9  # where the serial scheme costs less than this share of dispatching, the plant has room to spare


STAGES_AHEAD = 3  # more see more of a change's effect, and allow fewer tries
TRIES = 150  # at each stage, after which little is left to find
MOST_CHANGED = 0.4  # priorities in one try, for each machine; more reach further, and succeed less often
SHIFT = 3  # the spread of a changed priority, in typical operations; more overturns the rule more often
NEARNESS = 1.5  # how much the work that is ready first is preferred for a change, since it matters soonest


class RollingHorizon(Strategy):
    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._runners = [RuleRunner(context) for _ in range(context.workers)]
        self._tuned = [tuned for tuned in context.tuned_rules if not tuned.rule.is_serial]
        self.finished = not self._tuned or context.ranking.best.value < SERIAL_LEAD * self._tuned[0].candidate.value
        self._passes: list[Pass | None] = [None] * context.workers
        self._results: list[list[TriedRule]] = [[] for _ in range(context.workers)]

    def step(self, worker: int, fraction: float) -> None:
        if self._passes[worker] is None and fraction < FINISH_BY:
            self._passes[worker] = Pass(self._context, self._runners[worker], self._next_rule(worker), worker, fraction)
        if (running := self._passes[worker]) and (found := running.step(fraction)):
            self._results[worker].append(TriedRule(found, running.rule))
            self._passes[worker] = None

    def gather(self) -> None:
        if results := [result for by_worker in self._results for result in by_worker]:
            best = _best(results)
            self._results = [[best] for _ in self._results]
            self._context.ranking.admit(best.candidate)

    def _next_rule(self, worker: int) -> TriedRule:
        generator = self._context.generators[worker]
        if not self._results[worker]:
            return self._tuned[0]
        if generator.random() < ANY_KIND:
            return self._tuned[generator.integers(len(self._tuned))]
        return _best(self._results[worker])


def _best(results: list[TriedRule]) -> TriedRule:
    return min(results, key=lambda result: result.candidate.cost)


class Checkpoint:
    """A copy of all that dispatching changes."""

    def __init__(self, timeline: Timeline, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        of_dispatcher = (dispatcher.jobs, dispatcher.queues, dispatcher.queued, dispatcher.parked)
        of_timeline = (timeline.bookings, timeline.holds, timeline.flows, timeline.last_seen)
        # As bytes, which numpy copies far faster than records.
        self._live = [rows.view(np.uint8) for rows in (*of_dispatcher, *of_timeline)]
        self._saved = [rows.copy() for rows in self._live]
        self._events = dispatcher.events[: dispatcher.rule["events"]].copy()
        self.jobs = self._saved[0].view(dispatcher.jobs.dtype)

    def restore(self) -> None:
        for live, saved in zip(self._live, self._saved, strict=True):
            live[:] = saved
        self._dispatcher.events[: len(self._events)] = self._events
        self._dispatcher.rule["events"] = len(self._events)


class Pass:
    """Once through the plan. The state at the start of the stage is saved, with the best priorities so far."""

    def __init__(
        self, context: SearchContext, runner: RuleRunner, tuned: TriedRule, worker: int, fraction: float
    ) -> None:
        self._context = context
        self._runner = runner
        self.rule = tuned.rule
        self._rule_plan = tuned.candidate
        self._generator = context.generators[worker]
        self._first_fraction = fraction

        plan = tuned.candidate.schedule
        self._starts = np.sort(plan.start[plan.modes != NONE])
        self._stage_length = max(context.queues, len(self._starts) // MOST_STAGES)
        self._stages = math.ceil(len(self._starts) / self._stage_length)
        self._stage = NONE
        self._tries = 0

        self._is_valid = runner.begin(tuned.rule)
        self._rule_priorities = runner.dispatcher.jobs["priority"].copy()
        self._outlook = new_outlook(context)

    def step(self, fraction: float) -> Candidate | None:
        """Make some tries, at the stage that the time has come to; at the end, give the result."""
        if not self._is_valid:
            return self._rule_plan
        by_time = (fraction - self._first_fraction) / (FINISH_BY - self._first_fraction) * self._stages
        by_tries = self._stage + self._tries / TRIES
        stage = int(max(by_time, by_tries, 0))
        if stage >= self._stages:
            return self._runner.finish()
        if stage > self._stage:
            self._begin_stage(stage)
        if len(self._choices):
            for _ in range(TRIES_PER_STEP):
                self._try()
        self._tries += TRIES_PER_STEP
        return None

    def _begin_stage(self, stage: int) -> None:
        timeline, dispatcher, starts = self._runner.timeline, self._runner.dispatcher, self._starts
        self._stage = stage
        self._tries = 0
        first = stage * self._stage_length
        last = first + STAGES_AHEAD * self._stage_length
        past_end = max(last + 1 - len(starts), 0) / self._stage_length * self._context.typical_seconds
        self._since = int(starts[first])
        self._until = int(starts[min(last, len(starts) - 1)] + past_end)

        dispatch(timeline, dispatcher, self._since)
        self._checkpoint = Checkpoint(timeline, dispatcher)
        self._open = np.flatnonzero(timeline.bookings["state"] == OPEN)
        self._cost = self._look_ahead()
        self._choices = self._ready_in_time()
        self._checkpoint.restore()

    def _try(self) -> None:
        generator = self._generator
        count = 1 + int(generator.random() * MOST_CHANGED * self._context.limited_machines)
        changed = self._choices[(generator.random(count) ** NEARNESS * len(self._choices)).astype(int)]
        priorities = self._runner.dispatcher.jobs["priority"]
        spread = SHIFT * self._context.typical_seconds
        priorities[changed] = generator.normal(self._rule_priorities[changed], spread)
        if (cost := self._look_ahead()) < self._cost:
            self._cost = cost
            self._choices = self._ready_in_time()
            self._checkpoint.jobs["priority"][changed] = priorities[changed]
        self._checkpoint.restore()

    def _look_ahead(self) -> float:
        timeline, dispatcher = self._runner.timeline, self._runner.dispatcher
        dispatch(timeline, dispatcher, self._until)
        return expected_cost(timeline, dispatcher, self._outlook, self._since, self._until)

    def _ready_in_time(self) -> Indices:
        """The stage's open operations that came into a queue while it looked ahead, in that order."""
        jobs = self._runner.dispatcher.jobs
        queued = self._open[(jobs["unplaced_inputs"][self._open] == 0) & (jobs["ready"][self._open] < self._until)]
        return queued[np.argsort(jobs["ready"][queued], kind="stable")]
