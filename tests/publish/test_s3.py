"""The store on object storage, against a local S3 server."""

import secrets

import pytest
from upath import UPath

from mfisa_provider import SolveOptions, pipeline
from mfisa_provider.publish.sinks import publish, rollback
from mfisa_provider.publish.store import PlanStore
from mfisa_provider.staging import Staging
from tests.pipeline.workshop import START, workshop
from tests.publish.plans import agreed_plan, numbered_plan, plan_id, whole_plan_in_files


@pytest.fixture(scope="module")
def endpoint():
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def connect(endpoint, monkeypatch):
    """Each call gives the same folder through a client of its own, as on another machine."""
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    bucket = f"plans-{secrets.token_hex(4)}"

    def connect(**options):
        credentials = {"key": "testing", "secret": "testing", "endpoint_url": endpoint}
        return UPath(f"s3://{bucket}/out", skip_instance_cache=True, **credentials, **options)

    connect().fs.mkdir(bucket)
    return connect


def test_publish_roll_back_and_prune_from_two_machines(connect):
    here, there, out = PlanStore(connect()), PlanStore(connect()), connect(use_listings_cache=False)
    assert here.current() is None and here.summaries() == []
    publish(numbered_plan(1), there)
    publish(numbered_plan(3), here)
    assert not publish(numbered_plan(2), there).is_current
    assert agreed_plan(out, None) == plan_id(3)
    assert rollback(here) == agreed_plan(out, None) == plan_id(2)
    publish(numbered_plan(4), there, keep=2)
    assert [summary["plan_id"] for summary in here.summaries()] == [plan_id(4), plan_id(3)]
    assert here.folder.names("plans") == [plan_id(3), plan_id(4)]
    assert here.location("current.json") == f"{out}/current.json"


@pytest.mark.parametrize("empty", [True, False])
@pytest.mark.parametrize(("ours", "theirs"), [(1, 2), (2, 1)])
def test_a_rival_writes_the_pointer_between_our_read_and_our_write(connect, monkeypatch, empty, ours, theirs):
    path = connect()
    store, write, rivals = PlanStore(path), path.fs.pipe_file, [numbered_plan(theirs)]
    if not empty:
        publish(numbered_plan(0), store)

    def overtaken(name, *arguments, **options):
        if name.endswith("current.json") and rivals:
            publish(rivals.pop(), PlanStore(connect()))
        write(name, *arguments, **options)

    monkeypatch.setattr(path.fs, "pipe_file", overtaken)
    publish(numbered_plan(ours), store)
    assert not rivals
    assert agreed_plan(connect(), None) == plan_id(2)


def test_a_failure_at_each_write(connect, monkeypatch):
    path = connect()
    store, write = PlanStore(path), path.fs.pipe_file
    publish(numbered_plan(0), store)
    for number in range(1, 12):  # five files, the pointer, and five copies
        allowed = iter(range(number - 1))

        def failing(*arguments, allowed=allowed, **options):
            if next(allowed, None) is None:
                raise ConnectionResetError
            write(*arguments, **options)

        with monkeypatch.context() as patch, pytest.raises(ConnectionResetError):
            patch.setattr(path.fs, "pipe_file", failing)
            publish(numbered_plan(number), store)
        path.fs.invalidate_cache()
        assert whole_plan_in_files(path) == plan_id(number if number > 6 else number - 1)
        publish(numbered_plan(number), store)
        assert agreed_plan(path, None) == plan_id(number)


def test_the_stages_hand_over_through_the_bucket(connect):
    def staging():
        return Staging(PlanStore(connect(), "north"))

    snapshot_id = staging().save_snapshot(pipeline.extract(workshop()))
    checked_id = staging().save_checked(pipeline.validate(staging().load_snapshot(snapshot_id), start=START))
    plan = pipeline.schedule(staging().load_checked(checked_id), SolveOptions(algorithm="mfisa"))
    publish(staging().load_plan(staging().save_plan(plan)), PlanStore(connect(), "north"))
    assert PlanStore(connect(), "north").current().orders["late_minutes"].sum() == 60


def test_storage_with_no_conditional_write_works_and_says_so(caplog):
    out = UPath(f"memory://{secrets.token_hex(4)}/out")
    publish(numbered_plan(1), PlanStore(out, "north"))
    assert agreed_plan(out / "plants" / "north", None) == plan_id(1)
    assert PlanStore(out).plants() == ["north"]
    assert "one run publish at a time" in caplog.text
