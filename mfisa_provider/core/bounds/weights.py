"""Weights for the machines under which the least weighted work is high: the dual of spreading the work evenly."""

import numpy as np

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.problem import NONE, Problem
from mfisa_provider.core.model.records import Floats, Records, Seconds

# More of these two tightens the bound, and delays the search.
WEIGHING_ROUNDS = 2000
WEIGHING_EFFORT = 4_000_000  # modes read, over all rounds
# A round changes a weight by at most FIRST_STEP / round ** STEP_DECAY. Larger steps get there sooner, and overshoot.
FIRST_STEP = 0.5
STEP_DECAY = 0.7


def scarcity(problem: Problem, work: Seconds) -> Floats:
    """`work` is the machine time that each mode takes."""
    modes = problem.modes.copy()
    modes["seconds"] = work
    modes = modes[(modes["machine"] != NONE) & (problem.operations["path"][modes["operation"]] == NONE)]
    rounds = min(WEIGHING_ROUNDS, WEIGHING_EFFORT // max(len(modes), 1))
    weights = np.where(problem.machines["unlimited"], 0.0, 1.0)
    best = weights.copy()
    _weigh(modes, rounds, weights, np.zeros(len(weights)), best)
    return best


@kernel
def _weigh(modes: Records, rounds: int, weights: Floats, machine_work: Floats, best: Floats) -> None:
    """Each round puts every operation on its cheapest machine, and raises the weights of those that get the most."""
    best_level = 0.0
    for done in range(rounds):
        weighted_work = 0.0
        cheapest = 0
        for row in range(len(modes)):
            mode, choice = modes[row], modes[cheapest]
            if weights[mode.machine] * mode.seconds < weights[choice.machine] * choice.seconds:
                cheapest = row
                choice = mode
            if row + 1 == len(modes) or modes[row + 1].operation != mode.operation:
                machine_work[choice.machine] += choice.seconds
                weighted_work += weights[choice.machine] * choice.seconds
                cheapest = row + 1
        if weighted_work == 0:
            return
        total_weight = 0.0
        for weight in weights:
            total_weight += weight
        level = weighted_work / total_weight  # the bound that these weights give
        for machine in range(len(weights)):
            if level > best_level:
                best[machine] = weights[machine]
            excess = min(machine_work[machine] / level - 1, 1.0)
            weights[machine] *= (1 + excess * FIRST_STEP / (1 + done) ** STEP_DECAY) / total_weight
            machine_work[machine] = 0
        best_level = max(best_level, level)
