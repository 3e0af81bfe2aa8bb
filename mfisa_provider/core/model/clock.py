"""Arithmetic in a machine's working time. `calendar` is as a `Shop` names it: NONE if it is always open."""

from mfisa_provider.core.jit import inline
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.shop import TIME_SLICES, Shop


@inline
def stretch_at(shop: Shop, calendar: int, time: int) -> int:
    """The stretch that holds `time`, else the next one."""
    index = shop.first_stretches[calendar + min(max(time, 0) >> shop.slice_bits, TIME_SLICES - 1)]
    while shop.stretches[index].end <= time:
        index += 1
    return index


@inline
def worked_until(shop: Shop, calendar: int, time: int) -> int:
    """Open seconds between the plan's start and `time`."""
    if calendar == NONE:
        return time
    stretch = shop.stretches[stretch_at(shop, calendar, time)]
    return stretch.worked_before + max(time - stretch.start, 0)


@inline
def earliest_span(shop: Shop, calendar: int, ready: int, lead: int, seconds: int, pausable: bool) -> tuple[int, int]:
    """Start and end of `seconds` (above 0) of work that begins `lead` open seconds or more after `ready`."""
    if calendar == NONE:
        return ready + lead, ready + lead + seconds
    stretches = shop.stretches
    index = stretch_at(shop, calendar, ready)
    start = max(ready, stretches[index].start) + lead
    while start >= stretches[index].end:
        start += stretches[index + 1].start - stretches[index].end
        index += 1
    end = start + seconds
    while end > stretches[index].end:
        if pausable:
            end += stretches[index + 1].start - stretches[index].end
        else:
            start = stretches[index + 1].start
            end = start + seconds
        index += 1
    return start, end


@inline
def latest_span(shop: Shop, calendar: int, deadline: int, lead: int, seconds: int, pausable: bool) -> tuple[int, int]:
    """Start and end of `seconds` (above 0) of work that ends `lead` open seconds or more before `deadline`."""
    if calendar == NONE:
        return deadline - lead - seconds, deadline - lead
    stretches = shop.stretches
    index = stretch_at(shop, calendar, deadline)
    if stretches[index].start >= deadline:
        index -= 1
    end = min(deadline, stretches[index].end) - lead
    while end <= stretches[index].start:
        end -= stretches[index].start - stretches[index - 1].end
        index -= 1
    start = end - seconds
    while start < stretches[index].start:
        if pausable:
            start -= stretches[index].start - stretches[index - 1].end
        else:
            end = stretches[index - 1].end
            start = end - seconds
        index -= 1
    return start, end


@inline
def span_after(
    shop: Shop, calendar: int, ready: int, free: int, setup: int, seconds: int, pausable: bool
) -> tuple[int, int]:
    """Start and end of work whose part is `ready`, on a machine that can begin its `setup` when it is `free`."""
    if setup > 0:
        free, _ = earliest_span(shop, calendar, free, setup, 1, True)
    return earliest_span(shop, calendar, max(ready, free), 0, seconds, pausable)
