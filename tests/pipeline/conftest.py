import pytest

from tests.pipeline.workshop import workshop


@pytest.fixture
def tables():
    return workshop()
