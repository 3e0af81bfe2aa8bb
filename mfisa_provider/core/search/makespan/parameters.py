"""The settings of one run of tabu search.

No one choice suits both plants bound by their machines and plants bound by long chains, so the settings evolve with
the plans. Two of them vary by factors, and are therefore kept as logarithms.
"""

from dataclasses import asdict, dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True)
class TabuParameters:
    # What a move's added machine time counts beside its path. More spares busy machines; less shortens chains.
    log_machine_time_weight: float
    # The least iterations for which a move may not be undone. More escapes cycles; less searches a region closely.
    log_tenure: float
    # From 0, where all machines' time counts the same, to 1, where it counts by their prices: most on bottlenecks.
    price_share: float

    @property
    def machine_time_weight(self) -> float:
        return float(np.exp(self.log_machine_time_weight))

    @property
    def tenure(self) -> int:
        return round(np.exp(self.log_tenure))


# The workers take these in turn: one for long chains, and one for busy machines.
FIRST_PARAMETERS = (
    TabuParameters(log_machine_time_weight=np.log(0.6), log_tenure=np.log(6), price_share=0.7),
    TabuParameters(log_machine_time_weight=np.log(3), log_tenure=np.log(6), price_share=0.3),
)
# Wider limits suit more plants, and waste more runs on each.
LOWEST = TabuParameters(log_machine_time_weight=np.log(0.15), log_tenure=np.log(3), price_share=0)
HIGHEST = TabuParameters(log_machine_time_weight=np.log(10), log_tenure=np.log(12), price_share=1)
# The standard deviation of a change. More adapts sooner; less keeps what has proved good.
SPREAD = TabuParameters(log_machine_time_weight=0.35, log_tenure=0.15, price_share=0.1)


def any_parameters(generator: np.random.Generator) -> TabuParameters:
    lowest, highest = asdict(LOWEST), asdict(HIGHEST)
    return TabuParameters(**{name: generator.uniform(lowest[name], highest[name]) for name in lowest})


def parameters_near(parameters: TabuParameters, generator: np.random.Generator) -> TabuParameters:
    values = {}
    for name, value in asdict(parameters).items():
        drawn = generator.normal(value, getattr(SPREAD, name))
        values[name] = min(max(drawn, getattr(LOWEST, name)), getattr(HIGHEST, name))
    return TabuParameters(**values)
