"""The search's strategies and groups of settings, and how each is switched off."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple
from unittest.mock import patch

from mfisa_provider.core.model.features import features_of
from mfisa_provider.core.model.problem import Problem
from mfisa_provider.core.search import driver, phases, priority_rule
from mfisa_provider.core.search.batching.load_planning import LoadPlanning
from mfisa_provider.core.search.dispatching import rolling_horizon, tuning
from mfisa_provider.core.search.makespan import evolution
from mfisa_provider.core.search.makespan.justification import Justification
from mfisa_provider.core.search.makespan.project_search import ProjectSearch
from mfisa_provider.core.search.process_planning import ProcessPlanning
from mfisa_provider.core.search.tardiness import local_search, replanning, settings

Switch = Callable[[], AbstractContextManager[Any]]


class Part(NamedTuple):
    name: str
    switch_off: Switch
    cases: tuple[str, ...]  # those that use it, the likeliest to gain first


def _without(strategy: phases.StrategyMaker, instead: phases.StrategyMaker | None = None) -> Switch:
    """The other strategies get its time. If it is the only one, the general search does."""

    def others(problem: Problem, objective: str) -> list[phases.Phase]:
        kept = []
        for phase in phases.phases(problem, objective):
            if phase.strategy is not strategy:
                kept.append(phase)
            elif instead:
                kept.append(phase._replace(strategy=instead))
        return kept or phases.general_phases(problem, features_of(problem), objective)

    return _set(driver, phases=others)


def _set(target: Any, **values: Any) -> Switch:
    return lambda: patch.multiple(target, **values)


def _weights_at_zero(*names: str) -> Switch:
    zeros = dict.fromkeys(names, 0.0)
    rules = [rule._replace(weights=rule.weights._replace(**zeros)) for rule in priority_rule.FIRST_RULES]

    @contextmanager
    def switch() -> Iterator[None]:
        with (
            patch.multiple(tuning, FIRST_RULES=rules, WITH_PLANNED_LOADS=tuning.WITH_PLANNED_LOADS._replace(**zeros)),
            patch.multiple(priority_rule, SPREAD=priority_rule.SPREAD._replace(**zeros)),
        ):
            yield

    return switch


def _unchanged(settings: Any, generator: Any) -> Any:
    return settings


def _first_parameters(strategy: Any, generator: Any) -> Any:
    return evolution.FIRST_PARAMETERS[generator.integers(len(evolution.FIRST_PARAMETERS))]


def _small_plants_without(left_out: settings.Settings) -> Switch:
    return _set(local_search, FOR_SMALL_PLANTS=[kept for kept in settings.FOR_SMALL_PLANTS if kept is not left_out])


_NO_GUIDE = settings.GUIDED._replace(machine_time_price=0, later_end_price=0, overdue_price=0, squared_overdue_price=0)
_AFTER_ONE_RULE = property(lambda strategy: bool(strategy._context.tuned_rules))
_ORDER_SIZES = ("bottleneck_work", "work", "distant_bottleneck_work", "distant_work")

PARTS = [
    Part("Process planning", _without(ProcessPlanning), ("plants",)),
    Part("Load planning", _without(LoadPlanning), ("small factory", "factory")),
    Part("Rule tuning", _set(tuning.RuleTuning, finished=_AFTER_ONE_RULE), ("plants", "factory", "people", "planted")),
    Part("Rolling horizon", _without(rolling_horizon.RollingHorizon), ("people", "factory", "planted")),
    Part("Annealing", _without(local_search.Annealing), ("job shops", "plants", "planted")),
    Part(
        "Annealing for replans", _without(replanning.Replanning, local_search.Annealing), ("tight replans", "replans")
    ),
    Part("Polishing", _set(driver, POLISH_SHARE=0, MOST_POLISH_SHARE=0), ("setup time",)),
    Part("Justification", _without(Justification), ("large",)),
    Part("Evolution", _without(evolution.Evolution), ("flexible",)),
    Part("Project search", _without(ProjectSearch), ("crews",)),
    Part("The annealer's guide", _set(local_search, GUIDED=_NO_GUIDE), ("planted", "plants")),
    Part("Its response to a backlog", _set(local_search, DEEP_BACKLOG=math.inf), ("factory", "plants", "planted")),
    Part("Settings for long queues", _small_plants_without(settings.LONG_QUEUES), ("one machine", "job shops")),
    Part("Settings for short queues", _small_plants_without(settings.SHORT_QUEUES), ("job shops", "one machine")),
    Part("Settings for few late orders", _set(local_search, FEW_ORDERS=0), ("replans", "plants")),
    Part(
        "Repeated coolings",
        _set(local_search, COOLING_WORK_PER_PAIR=math.inf, MOST_COOLING_WORK_PER_OPERATION=math.inf),
        ("one machine", "job shops"),
    ),
    Part("Varying the coolings' settings", _set(settings.Settings, varied=_unchanged), ("one machine", "job shops")),
    Part(
        "Varying the tabu search's settings",
        _set(evolution.Evolution, _draw_parameters=_first_parameters),
        ("flexible",),
    ),
    Part(
        "Serial rules",
        _set(tuning, FIRST_RULES=[rule for rule in priority_rule.FIRST_RULES if not rule.is_serial]),
        ("plants", "job shops", "replans"),
    ),
    Part("Priority by an order's work", _weights_at_zero(*_ORDER_SIZES), ("plants", "factory", "people")),
    Part("Putting off large, light orders", _weights_at_zero("put_off"), ("factory", "plants", "people")),
    Part("Machines' turns for people", _weights_at_zero("deferral"), ("people", "factory")),
]
