"""Which strategies a problem gets, and for what share of the time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.features import MACHINE_FEATURES, Feature, Features, features_of
from mfisa_provider.core.model.loads import batch_capacities
from mfisa_provider.core.model.problem import Problem
from mfisa_provider.core.search.batching.load_planning import LoadPlanning
from mfisa_provider.core.search.context import FEWEST_QUEUES, SearchContext, Strategy
from mfisa_provider.core.search.dispatching.rolling_horizon import RollingHorizon
from mfisa_provider.core.search.dispatching.tuning import RuleTuning
from mfisa_provider.core.search.makespan.evolution import Evolution
from mfisa_provider.core.search.makespan.justification import Justification
from mfisa_provider.core.search.makespan.project_search import ProjectSearch, applies
from mfisa_provider.core.search.process_planning import ProcessPlanning
from mfisa_provider.core.search.tardiness.local_search import Annealing
from mfisa_provider.core.search.tardiness.polishing import Polishing
from mfisa_provider.core.search.tardiness.replanning import Replanning

TINY = 30  # operations, up to which the general search is fast enough, and unlike the tabu search misses no plan
LARGE = 2000  # operations, from which a tabu search is too slow to do the coarse work
LONG_QUEUE = 30  # operations for each machine; with fewer, a rolling horizon has too few stages
MANY_LOTS = 100  # modes on batch machines; with fewer, annealing forms the loads by itself

StrategyMaker = Callable[[SearchContext], Strategy]
STRATEGIES: tuple[StrategyMaker, ...] = (
    ProcessPlanning,
    LoadPlanning,
    RuleTuning,
    RollingHorizon,
    Annealing,
    Polishing,
    Justification,
    Evolution,
    ProjectSearch,
)


class Phase(NamedTuple):
    strategy: StrategyMaker
    share: float  # of the time, beside the other phases' shares; what a phase leaves goes to those after it


def strategies(problem: Problem, objective: str) -> list[StrategyMaker]:
    return [*(phase.strategy for phase in phases(problem, objective)), Polishing]


def phases(problem: Problem, objective: str) -> list[Phase]:
    features = features_of(problem)
    if objective == "makespan" and applies(problem):
        return [Phase(ProjectSearch, share=1)]

    general = general_phases(problem, features, objective)
    if features & {Feature.PATHS, Feature.SEQUENCE_GROUPS}:
        general.insert(0, Phase(ProcessPlanning, share=0.3))
    if objective == "tardiness" or not features <= MACHINE_FEATURES or len(problem.operations) <= TINY:
        return general

    for_makespan = [Phase(Evolution, share=1)]
    if len(problem.operations) > LARGE:
        for_makespan.insert(0, Phase(Justification, share=0.3))
    # The tabu search knows calendars only by their share of open time.
    return [*for_makespan, *general] if Feature.CALENDARS in features else for_makespan


def general_phases(problem: Problem, features: Features, objective: str) -> list[Phase]:
    """These work under every rule, since the placement routine times all that they try."""
    if Feature.PREVIOUS_PLAN in features:
        return [Phase(RuleTuning, share=0.1), Phase(Replanning, share=1)]

    # Where people are shared, an annealing move disturbs many machines and few succeed, so dispatching gets more time.
    shares_people = Feature.NEEDS in features
    annealing = Phase(Annealing, share=1)
    if objective == "makespan" or len(problem.operations) < LONG_QUEUE * max(len(problem.machines), FEWEST_QUEUES):
        return [Phase(RuleTuning, share=0.4 if shares_people else 0.1), annealing]

    dispatching = [
        Phase(RuleTuning, share=1 if shares_people else 0.1),
        Phase(RollingHorizon, share=3 if shares_people else 0.3),
    ]
    if np.count_nonzero(batch_capacities(problem, problem.modes["machine"])) >= MANY_LOTS:
        dispatching.insert(0, Phase(LoadPlanning, share=0.3))
    return [*dispatching, annealing]
