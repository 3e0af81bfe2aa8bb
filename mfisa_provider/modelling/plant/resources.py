"""People and tools, and what they can do."""

import numpy as np
import pandas as pd

from mfisa_provider.core.model.problem import RESOURCE, SKILL
from mfisa_provider.core.model.records import Records
from mfisa_provider.intake.matching import among
from mfisa_provider.modelling.numbers import millionths
from mfisa_provider.modelling.plant.calendars import Calendars


def resource_records(resources: pd.DataFrame, calendars: Calendars) -> Records:
    columns = (resources[name] for name in ("resource_id", "calendar_id", "timezone"))
    return RESOURCE.new(
        len(resources),
        capacity=[*map(millionths, resources["capacity"])],
        calendar=[*map(calendars.of_resource, *columns)],
    )


def skill_records(resources: pd.DataFrame, skills: pd.DataFrame, needed: pd.Index) -> Records:
    """Who has each of the `needed` skills, sorted by skill. A resource's id is a skill too."""
    own = resources[["resource_id"]].assign(skill=resources["resource_id"], time_factor=0)
    rows = pd.concat([skills, own]).drop_duplicates(["resource_id", "skill"])
    rows = rows[among(rows["skill"], needed) & among(rows["resource_id"], resources["resource_id"])]
    records = SKILL.new(
        len(rows),
        skill=needed.get_indexer(pd.Index(rows["skill"])),
        resource=pd.Index(resources["resource_id"]).get_indexer(pd.Index(rows["resource_id"])),
        time_factor=rows["time_factor"].fillna(0).to_numpy(float),
    )
    return records[np.lexsort((records["resource"], records["skill"]))]
