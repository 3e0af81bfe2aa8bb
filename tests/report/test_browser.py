"""The report as a planner uses it, in Chromium with no network."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from mfisa_provider import pipeline
from mfisa_provider.contract.findings import DataRefused
from mfisa_provider.report.refusal import render_refusal
from tests.browser import PATIENCE_MS, chromium
from tests.pipeline.workshop import START, workshop

MARKUP = "</script><b>A</b>&amp;"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page from a file. Any console error or request fails the test."""
    context = browser.new_context(offline=True, timezone_id="Asia/Tokyo", viewport={"width": 1366, "height": 1400})
    context.set_default_timeout(PATIENCE_MS)
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request))

    def open_page(html, ready="body[data-ready]"):
        (tmp_path / "report.html").write_text(html, encoding="utf-8")
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector(ready)
        return page

    yield open_page
    context.close()
    assert faults == []


def plan_of(tables, **settings):
    return pipeline.make_plan(tables, start=START, timezone="Europe/Berlin", algorithm="mfisa", **settings)


def point_at(page, label):
    box = page.locator("#gantt .textpoint", has_text=label).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_find_a_late_order_and_read_its_reason(show, sample_plan):
    steps = sample_plan.tables["delays"]
    queue = steps.loc[steps["queue_seconds"].idxmax()]
    page = show(sample_plan.report)
    expect(page.locator("#orders .bad")).to_have_count(sample_plan.summary["late_orders"])

    page.get_by_label("Find an order").fill(queue.order_id.lower())
    page.locator("#orders").get_by_text(queue.order_id, exact=True).click()

    expect(page.locator("#reason-title")).to_have_text(f"Why {queue.order_id} is late")
    expect(page.locator("#reason-body")).to_contain_text(f"At {queue.machine_id}, operation {queue.operation_id}")
    expect(page.locator("#gantt-rows")).to_contain_text(f"The rows of order {queue.order_id}")
    page.get_by_role("button", name="By order").click()
    expect(page.locator("#gantt .ytick").get_by_text(queue.order_id, exact=True)).to_be_visible()
    expect(page.locator("#utilisation")).to_contain_text("TURNING")


def test_people_material_and_loads_are_shown(show, sample_plan):
    tables, page = sample_plan.tables, show(sample_plan.report)
    page.locator("#orders").get_by_text("SO-1005", exact=True).click()
    expect(page.locator("#reason-body")).to_contain_text("for material DUPLEX-CASTING, until delivery PO-4711 arrives")
    expect(page.locator("#gantt .ytick", has_text="OPERATOR")).not_to_have_count(0)
    page.get_by_role("button", name="Show all rows").click()
    page.get_by_role("button", name="People and tools").click()
    expect(page.locator("#gantt .ytick")).to_have_count(len(tables["resources"]))
    expect(page.locator("#resource-utilisation")).to_contain_text("SETTER-1")

    expect(page.locator("#materials td:first-child")).to_have_text(["DUPLEX-CASTING", "MOTOR", "BASEPLATE"])
    page.locator("#materials").get_by_text("MOTOR").click()
    expect(page.locator("#stock-title")).to_have_text("Projected stock of MOTOR")
    bought = page.locator("#purchases td:nth-child(3)").all_inner_texts()
    assert sum(map(int, bought)) == tables["purchases"]["quantity"].sum() > 0
    expect(page.locator("#loads .fill")).to_have_count(len(tables["loads"]))


def test_the_tooltip_says_who_does_it_and_empty_sections_are_absent(show):
    people = {
        "resources": pd.DataFrame({"resource_id": [MARKUP]}),
        "skills": pd.DataFrame({"resource_id": [MARKUP], "skill": "painter"}),
        "needs": pd.DataFrame({"machine_id": ["PAINT"], "skill": "painter"}),
    }
    page = show(plan_of(workshop() | people).report)
    box = page.locator("#gantt .textpoint", has_text="B · 20").first.bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    expect(page.locator("#tooltip")).to_contain_text(f"With {MARKUP} (painter)")
    expect(page.locator("#gantt .ytick")).to_have_text(["PAINT", "SAW", MARKUP])
    expect(page.locator("#material, #purchase-list, #batches, #last-plan, #warnings")).to_have_count(0)


def test_the_chart_is_in_plant_time_and_answers_the_pointer(show):
    page = show(plan_of(workshop()).report)
    ticks = page.locator("#gantt .xtick")

    page.mouse.move(*point_at(page, "B · 20"))
    expect(page.locator("#tooltip")).to_contain_text("Mon 22 Mar 01:00 to Mon 22 Mar 03:00")
    page.mouse.click(*point_at(page, "B · 20"))
    expect(page.locator("#reason-body")).to_contain_text("It would be late even in an empty plant, by at least 1 h.")

    x, y = point_at(page, "A · 20")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 300, y, steps=3)
    page.mouse.up()
    expect(ticks.last).to_contain_text("06:")
    page.mouse.click(*point_at(page, "A · 20"))
    expect(page.locator("#reason-body")).to_contain_text("Order A is on time")

    page.get_by_role("button", name="Week").click()
    expect(ticks.filter(has_text="Sun 28 Mar")).to_have_count(1)
    page.get_by_label("Filter the rows").fill("saw")
    expect(page.locator("#gantt .ytick")).to_have_text(["SAW"])


def test_markup_in_ids_shows_as_text(show):
    tables = workshop()
    before = plan_of(tables)
    tables["orders"] = tables["orders"].assign(order_id=["A", MARKUP], **{"<i>odd</i>": 1})
    tables["routings"]["machine_id"] = ["<b>SAW</b>", "PAINT"]
    page = show(plan_of(tables, previous=before).report)

    page.locator("#orders").get_by_text(MARKUP).click()

    expect(page.locator("#reason-title")).to_have_text(f"Why {MARKUP} is late")
    expect(page.locator("#gantt")).to_contain_text(f"{MARKUP} · 20")
    for chart in ("#gantt", "#utilisation"):
        expect(page.locator(chart)).to_contain_text("<b>SAW</b>")
    page.get_by_role("button", name="New orders (1)").click()
    expect(page.locator("#changes")).to_contain_text(MARKUP)
    expect(page.locator("#warnings")).to_contain_text("<i>odd</i>")


def test_an_empty_plan_says_so(show):
    tables = workshop()
    page = show(plan_of(tables | {"orders": tables["orders"].iloc[:0]}).report)
    expect(page.get_by_role("heading", name="Nothing to plan")).to_be_visible()


def test_a_plan_of_milestones_alone(show):
    routings = pd.DataFrame({"product_id": ["CHAIR"], "operation_id": "10", "machine_id": "", "fixed_minutes": 0})
    page = show(plan_of(workshop() | {"routings": routings}).report)
    page.locator("#orders tbody tr").first.click()
    expect(page.locator("#reason-body")).to_contain_text("is on time")


def test_a_refusal_lists_its_findings(show):
    tables = workshop()
    tables["orders"]["quantity"] = ["1", MARKUP]
    with pytest.raises(DataRefused) as refused:
        plan_of(tables)
    page = show(render_refusal(refused.value.findings), ready="table")
    expect(page.locator("tbody tr").first).to_contain_text("quantity")
    expect(page.locator("code")).to_have_text(MARKUP)
