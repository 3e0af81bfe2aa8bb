import pytest

from mfisa_provider.publish.database import PlanDatabase
from mfisa_provider.publish.store import PlanStore


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def store(out):
    return PlanStore(out)


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/new folder/plans.db"
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def database(url):
    return PlanDatabase(url)
