"""How much of its time the solver has used, and running work on threads meanwhile."""

import os
import threading
import time
from collections.abc import Callable

from mfisa_provider.core.errors import Stopped
from mfisa_provider.core.options import SolveOptions

POLL_SECONDS = 0.1  # between looks at the stop request


class Budget:
    """The time limit, or in its place the iteration limit, and the caller's request to stop."""

    def __init__(self, options: SolveOptions, stop: threading.Event | None) -> None:
        self.seconds = options.time_limit
        self.iterations = options.iteration_limit
        self.stop = stop or threading.Event()
        self.spent = 0
        self._began = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def fraction(self) -> float:
        used, limit = (self.elapsed, self.seconds) if self.iterations is None else (self.spent, self.iterations)
        return used / limit if used < limit else 1.0

    def has_left(self, seconds: float) -> bool:
        return self.iterations is not None or self.elapsed + seconds < self.seconds

    def raise_if_stopped(self) -> None:
        if self.stop.is_set():
            raise Stopped("the solver was asked to stop")

    def in_parallel(self, workers: int, work: Callable[[int], None]) -> None:
        """Call `work(worker)` on a thread each. The caller only waits, so it still sees signals and a stop request."""
        failures: list[BaseException] = []

        def guarded(worker: int) -> None:
            try:
                work(worker)
            except BaseException as failure:
                failures.append(failure)

        threads = [threading.Thread(target=guarded, args=(worker,), daemon=True) for worker in range(workers)]
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                while thread.is_alive():
                    thread.join(POLL_SECONDS)
                    self.raise_if_stopped()
        except BaseException:
            self.stop.set()
            raise
        if failures:
            raise failures[0]
        self.raise_if_stopped()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
