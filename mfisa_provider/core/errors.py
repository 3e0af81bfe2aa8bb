"""The ways in which solving can fail."""


class Stopped(Exception):
    """The caller asked the solver to stop."""


class Unsupported(Exception):
    """The chosen algorithm cannot take this problem, or is not installed."""


class HorizonExceeded(Exception):
    """An operation would end past the horizon limit."""

    def __init__(self, operation: int, machine: int) -> None:
        super().__init__(f"operation {operation} on machine {machine} ends past the horizon limit")
        self.operation, self.machine = operation, machine


class InvalidPlan(Exception):
    """A plan failed verification. That is a defect of the scheduler, never of the data."""
