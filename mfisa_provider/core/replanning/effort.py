"""How hard a question about a plan is searched."""

from dataclasses import dataclass, replace

from mfisa_provider.core.options import SolveOptions


@dataclass(frozen=True, kw_only=True)
class Effort:
    """A count of slices on one worker, and no time limit, so that the same question gets the same answer.

    :param local: only anneal the plan at hand. The other strategies also build plans anew, and take longer to set up.
    :param cooled: how far a local search has cooled as it begins, from 0 to 1. A hot one escapes more, and needs more
        slices to settle again.
    """

    slices: int
    seed: int = 0
    local: bool = False
    cooled: float = 0.0

    def applied_to(self, options: SolveOptions) -> SolveOptions:
        return replace(options, iteration_limit=self.slices, workers=1, seed=self.seed)


NO_SEARCH = Effort(slices=0, local=True)
