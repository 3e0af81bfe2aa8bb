"""A strategy that tunes the priority rule's weights to the plant, by an evolution strategy."""

from mfisa_provider.core.search.context import SearchContext, Strategy, TriedRule
from mfisa_provider.core.search.dispatching.rule_runner import RuleRunner
from mfisa_provider.core.search.priority_rule import FIRST_RULES, Rule

ANY_KIND = 0.3  # of the tries, which either kind of rule may get; the one that starts worse may yet win


class RuleTuning(Strategy):
    """Each worker keeps the best rule of each kind: serial, and dispatching."""

    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._runners = [RuleRunner(context) for _ in range(context.workers)]
        self._untried = [FIRST_RULES[worker :: context.workers] or FIRST_RULES[:1] for worker in range(context.workers)]
        self._best: list[list[TriedRule]] = [[] for _ in range(context.workers)]

    def step(self, worker: int, fraction: float) -> None:
        rule = self._untried[worker].pop(0) if self._untried[worker] else self._varied_rule(worker)
        tried = TriedRule(self._runners[worker].run(rule), rule)
        self._best[worker] = _best_of_each_kind([*self._best[worker], tried])

    def gather(self) -> None:
        best = _best_of_each_kind([tried for by_worker in self._best for tried in by_worker])
        self._best = [best] * len(self._best)
        self._context.dispatching_rule = next((tried for tried in best if not tried.rule.is_serial), None)
        self._context.ranking.admit(best[0].candidate)

    def _varied_rule(self, worker: int) -> Rule:
        generator, best = self._context.generators[worker], self._best[worker]
        parent = best[generator.integers(len(best))] if generator.random() < ANY_KIND else best[0]
        return parent.rule.varied(generator)


def _best_of_each_kind(all_tried: list[TriedRule]) -> list[TriedRule]:
    kinds: dict[bool, TriedRule] = {}
    for tried in sorted(all_tried, key=lambda tried: tried.candidate.cost):
        kinds.setdefault(tried.rule.is_serial, tried)
    return list(kinds.values())
