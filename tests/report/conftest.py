from datetime import date

import pytest

from mfisa_provider import pipeline
from mfisa_provider.sample import TIMEZONE, sample_tables
from tests.pipeline.workshop import START


@pytest.fixture(scope="session")
def sample_plan():
    return pipeline.make_plan(sample_tables(date(2027, 3, 22)), start=START, timezone=TIMEZONE, algorithm="mfisa")
