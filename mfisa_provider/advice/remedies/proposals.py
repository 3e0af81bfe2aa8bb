"""Stand-ins, earlier deliveries and later dates that are worth a test."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import timedelta
from itertools import count, islice, takewhile

import numpy as np

from mfisa_provider.advice.current_plan import CurrentPlan
from mfisa_provider.advice.remedies.actions import EarlierDelivery, LaterDate, Member, StandIn
from mfisa_provider.advice.remedies.causes import Causes, most_promising
from mfisa_provider.advice.remedies.trials import Trials
from mfisa_provider.core.model.calendars import DAY
from mfisa_provider.modelling.model import Model

_ABSENCES, _SKILLS, _DAYS, _DELIVERIES, _DATES = 8, 3, 3, 8, 2  # how many of each are tried
_ENOUGH = 0.97  # of its gain, that a smaller remedy must keep


def covered_absences(current: CurrentPlan, trials: Trials, causes: Causes) -> Iterator[StandIn]:
    """A plan steers around an absent person, so those that nobody is seen to wait for are tried too."""
    problem, until = trials.problem, current.day_start(causes.until, 1)
    absences = [
        StandIn(resource, max(start, current.elapsed), min(end, until))
        for resource in np.unique(problem.skills["resource"]).tolist()
        for start, end in Member("resources", resource).calendar(problem).closures
        if max(start, current.elapsed) < min(end, until)
    ]

    def promise(cover: StandIn) -> tuple[float, int]:
        waits = causes.waits[causes.waits["skill"].isin(cover.skills(problem)["skill"])]
        return -waits.loc[waits["end"] > cover.start, "share"].sum(), cover.start

    yield from islice((cover for cover in sorted(absences, key=promise) if cover.hours(problem)), _ABSENCES)


def more_people(current: CurrentPlan, model: Model, trials: Trials, causes: Causes) -> Iterator[StandIn]:
    """For the skills that late orders wait for, one more on the best day. A named person or tool has no double."""
    waits = causes.waits[causes.waits["records"] == "resources"]
    named = model.skills["skill"].isin(model.resources["resource_id"]).to_numpy()
    by_skill = waits[~named[waits["skill"]]].groupby("skill")["share"].sum()
    for skill in by_skill.nlargest(_SKILLS).index.tolist():
        own = waits[waits["skill"] == skill]
        resource = own.groupby("row")["share"].sum().nlargest(1).index.tolist()[0]
        days = [
            (max(current.day_start(current.elapsed, day), current.elapsed), current.day_start(current.elapsed, day + 1))
            for day in range(max(own["end"].max() - current.elapsed, 0) // DAY + 2)
        ]
        days = [day for day in days if StandIn(resource, *day, skill).hours(trials.problem)]
        if tried := [StandIn(resource, *day, skill) for day in most_promising(own, days, _DAYS)]:
            yield max(tried, key=trials.estimate)


def earlier_deliveries(current: CurrentPlan, model: Model, trials: Trials, causes: Causes) -> Iterator[EarlierDelivery]:
    """Each by the fewest days that save about as much as having it at once."""
    supplies, shares = trials.problem.supplies, causes.shares("supplies")
    coming = model.supplies.assign(material=supplies["material"], time=supplies["time"], share=shares)
    coming = coming[(coming["time"] > current.elapsed) & (coming["time"] < causes.until)]
    deliveries = [rows for _, rows in coming.groupby(["time", "material", "source"])]
    for rows in sorted(deliveries, key=lambda rows: -rows["share"].sum())[:_DELIVERIES]:
        due = int(rows["time"].iloc[0])
        times = (current.seconds(current.local(due) - timedelta(days)) for days in count(1))
        times_left = [*takewhile(lambda time: time > current.elapsed, times), current.elapsed]
        choices = [EarlierDelivery(tuple(rows.index), time) for time in times_left]
        if (most := trials.estimate(choices[-1])) > 0:
            yield choices[bisect_left(choices, _ENOUGH * most, hi=len(choices) - 1, key=trials.estimate)]


def later_dates(current: CurrentPlan, causes: Causes) -> Iterator[LaterDate]:
    """For the orders whose lateness counts the most, the day on which they end."""
    for order in np.argsort(-causes.lateness, kind="stable")[:_DATES].tolist():
        if causes.lateness[order]:
            yield LaterDate(order, current.day_end(causes.ends[order]))
