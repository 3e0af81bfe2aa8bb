"""A strategy that tunes the priority rule's weights to the plant, by an evolution strategy."""

from mfisa_provider.core.search.context import SearchContext, Strategy, TriedRule
from mfisa_provider.core.search.dispatching.rule_runner import RuleRunner
from mfisa_provider.core.search.priority_rule import FIRST_RULES, Rule, Weights

OTHER_KINDS = 0.3  # of the tries, which any kind of rule may get; a kind that starts badly may yet win
OTHER_LOADS = 0.2  # of the tries with planned loads, which take another plan of loads
WITH_PLANNED_LOADS = Weights(load_queue=0.3)  # lots need not gather, since their load is known


class RuleTuning(Strategy):
    """Each worker keeps the best rule of each kind: serial, dispatching, and dispatching to planned loads."""

    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._runners = [RuleRunner(context) for _ in range(context.workers)]
        first = [*FIRST_RULES, *(Rule(WITH_PLANNED_LOADS, loads=loads) for loads in context.planned_loads)]
        self._untried = [first[worker :: context.workers] or first[:1] for worker in range(context.workers)]
        self._best: list[list[TriedRule]] = [[] for _ in range(context.workers)]

    def step(self, worker: int, fraction: float) -> None:
        rule = self._untried[worker].pop(0) if self._untried[worker] else self._varied_rule(worker)
        tried = TriedRule(self._runners[worker].run(rule), rule)
        self._best[worker] = _best_of_each_kind([*self._best[worker], tried])

    def gather(self) -> None:
        best = _best_of_each_kind([tried for by_worker in self._best for tried in by_worker])
        self._best = [best] * len(self._best)
        self._context.tuned_rules = best
        self._context.ranking.admit(best[0].candidate)

    def _varied_rule(self, worker: int) -> Rule:
        generator, best = self._context.generators[worker], self._best[worker]
        parent = best[generator.integers(len(best))] if generator.random() < OTHER_KINDS else best[0]
        rule = parent.rule.varied(generator)
        if rule.loads and generator.random() < OTHER_LOADS:
            plans = self._context.planned_loads
            rule = rule._replace(loads=plans[generator.integers(len(plans))])
        return rule


def _best_of_each_kind(all_tried: list[TriedRule]) -> list[TriedRule]:
    kinds: dict[tuple[bool, bool], TriedRule] = {}
    for tried in sorted(all_tried, key=lambda tried: tried.candidate.cost):
        kinds.setdefault((tried.rule.is_serial, tried.rule.loads is None), tried)
    return list(kinds.values())
