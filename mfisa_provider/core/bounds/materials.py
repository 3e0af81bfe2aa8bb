"""When enough of a material can exist."""

import numpy as np

from mfisa_provider.core.bounds.grouping import Keys, combined, running_totals
from mfisa_provider.core.model.problem import DRAW, Problem
from mfisa_provider.core.model.records import Records, Seconds


def net_draws(problem: Problem) -> Records:
    """What each operation takes of each material, in one row."""
    draws = problem.draws
    count = max(len(problem.operations), 1)
    pairs, quantities = combined(
        draws["material"].astype(np.int64) * count + draws["operation"], draws["quantity"], np.add
    )
    return DRAW.new(len(pairs), material=pairs // count, operation=pairs % count, quantity=quantities)[quantities > 0]


def supplied_by(problem: Problem, starts: Seconds, materials: Keys, quantities: Seconds) -> Seconds:
    """When each quantity of its material can have arrived, if what is made is added at these starts or later."""
    supplies = problem.supplies
    made = problem.draws[problem.draws["quantity"] < 0]
    # Each question is sorted in among the arrivals, ahead of the first that answers it.
    kinds = np.concatenate((supplies["material"], made["material"]))
    times = np.concatenate((supplies["time"], starts[made["operation"]]))
    by_time = np.lexsort((times, kinds))
    kinds, times = kinds[by_time], times[by_time]
    totals = running_totals(kinds, np.concatenate((supplies["quantity"], -made["quantity"]))[by_time])
    merged = np.lexsort((np.concatenate((quantities, totals)), np.concatenate((materials, kinds))))
    is_question = merged < len(materials)
    answers = np.zeros(len(materials), np.intp)
    answers[merged[is_question]] = np.cumsum(~is_question)[is_question]
    return np.where(np.append(kinds, -1)[answers] == materials, np.append(times, 0)[answers], 0)
