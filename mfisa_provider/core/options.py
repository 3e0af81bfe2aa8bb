"""What a caller can ask of the solver. It imports nothing heavy, so DAG files and `--help` may use it."""

import math
from dataclasses import dataclass

ALGORITHMS = ("search", "mfisa", "ect", "jmrw", "mlw", "exact")
OBJECTIVES = ("auto", "makespan", "tardiness")
DEFAULT_TIME_LIMIT = 10.0
DEFAULT_MOVE_PRICE = 480.0


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """How to solve.

    :param time_limit: seconds for construction and search together; compiling is not counted.
    :param iteration_limit: slices of search for each worker. It replaces the time limit, and the run repeats exactly.
    :param workers: threads; all usable cores if None.
    :param alpha: MFISA's preemption threshold; if None, the best of 0.90 to 1.00 in steps of 0.01.
    :param pos: use MFISA's parallel optimization strategy.
    :param pops: use MFISA's potential operation preemptive strategy.
    :param trace: record MFISA's decisions at each driven time.
    :param just_in_time_minutes: if set, start work as late as due dates less this margin allow.
    :param move_price: minutes of the objective that moving one operation of the previous plan must gain.
    """

    algorithm: str = "search"
    objective: str = "auto"
    time_limit: float = DEFAULT_TIME_LIMIT
    iteration_limit: int | None = None
    workers: int | None = None
    seed: int = 0
    alpha: float | None = None
    pos: bool = True
    pops: bool = True
    trace: bool = False
    just_in_time_minutes: float | None = None
    move_price: float = DEFAULT_MOVE_PRICE

    def __post_init__(self) -> None:
        for name, allowed in (("algorithm", ALGORITHMS), ("objective", OBJECTIVES)):
            if getattr(self, name) not in allowed:
                raise ValueError(f"{name} is {getattr(self, name)!r}; use one of {', '.join(allowed)}")
        for name in ("time_limit", "iteration_limit", "seed", "just_in_time_minutes", "move_price"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < math.inf:
                raise ValueError(f"{name} is {value!r}; use a number from 0 up")
        if self.workers is not None and self.workers < 1:
            raise ValueError(f"workers is {self.workers!r}; use 1 or more")
        if self.alpha is not None and not 0 < self.alpha <= 1:
            raise ValueError(f"alpha is {self.alpha!r}; use a number above 0 and at most 1, such as 0.94")
