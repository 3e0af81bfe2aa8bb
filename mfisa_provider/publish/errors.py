"""The ways in which publishing can be turned down."""


class UnknownPlan(LookupError):
    """The store holds no such plan or snapshot."""


class UnknownFormat(Exception):
    """The store was written in a format that this release does not know."""


class GuardRefusal(Exception):
    """A plan differs from the current one by more than the guard allows."""

    def __init__(self, breaches: list[str]) -> None:
        super().__init__(breaches)
        self.breaches = breaches

    def __str__(self) -> str:
        return "\n".join(
            ["The guard held the plan back, and the current plan stays:", *(f"- {breach}" for breach in self.breaches)]
        )
