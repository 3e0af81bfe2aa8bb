"""A strategy that finds each late order's best paths and order of work in an empty plant, for the due dates."""

from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.empty_plant import ProcessPlans

PATIENCE = 200  # tries with no gain; more find rarer gains, in time that the other strategies then lack


class ProcessPlanning(Strategy):
    def __init__(self, context: SearchContext) -> None:
        self._generators = context.generators
        self._plant = context.empty_plant
        self._tried: list[list[ProcessPlans]] = [[] for _ in range(context.workers)]
        self._fruitless = 0

    def step(self, worker: int, fraction: float) -> None:
        self._tried[worker].append(self._plant.varied(self._generators[worker]))

    def gather(self) -> None:
        for tried in self._tried:
            for plans in tried:
                self._fruitless = 0 if self._plant.keep_gains(plans) else self._fruitless + 1
            tried.clear()
        self.finished = self._fruitless >= PATIENCE
