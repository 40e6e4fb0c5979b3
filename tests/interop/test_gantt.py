"""The exported Gantt charts, in a real browser."""

import csv
import os
import random
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]
TIDEWISE = os.environ.get("TIDEWISE", ROOT / "target/release/tidewise")
HEADER = ["job", "task", "machine", "duration", "due"]

# The only optimum: A is cut and then painted, and ends 10 late. B's drilling has slack.
SMALL = [
    ["A", "cut", "Saw", 40, ""],
    ["A", "paint", "Booth", 60, 90],
    ["B", "drill", "Drill", 20, 99],
]

LATE, CRITICAL = [214, 31, 51], [28, 36, 48]


def export(folder, rows, extension, *flags):
    table, chart = folder / "orders.csv", folder / f"plan.{extension}"
    with table.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([HEADER, *rows])
    command = [
        TIDEWISE,
        "solve",
        table,
        "--time-limit",
        "2",
        "--threads",
        "1",
        "--export",
        chart,
        *flags,
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=60)
    return chart


def point(page, lane, share, down=15):
    """The position in the plot that is `share` of the way across, `down` from a lane's top."""
    plot = page.locator("#scroller").bounding_box()
    label = page.locator("#lanes div", has_text=lane).bounding_box()
    return {"x": plot["width"] * share, "y": label["y"] - plot["y"] + down}


def colour(page, at):
    script = "({x, y}) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data].slice(0, 3)"
    return page.evaluate(script, at)


def printed(page):
    """The words on paper, where the chart's text is text."""
    page.emulate_media(media="print")
    page.wait_for_selector("#sheets")
    return page.locator("#sheets text").all_text_contents()


def test_hover_gives_details_and_late_and_critical_tasks_are_marked(page, tmp_path):
    page.goto(export(tmp_path, SMALL, "html").as_uri())
    expect(page.locator("header")).to_contain_text("optimal: makespan 100 · 3 tasks · 1 late job")
    expect(page.locator("#lanes small")).to_have_text(["40% busy", "60% busy", "20% busy"])
    assert colour(page, point(page, "Booth", 0.8, down=4)) == LATE
    assert colour(page, point(page, "Saw", 0.3, down=4)) != LATE
    assert colour(page, point(page, "Saw", 0.3, down=43)) == CRITICAL
    assert colour(page, point(page, "Drill", 0.15, down=43)) != CRITICAL
    page.hover("#scroller", position=point(page, "Booth", 0.8))
    details = [
        "A.paint",
        "40 to 100 (60)",
        "on Booth",
        "due 90",
        "ends 10 late",
        "on the critical path",
    ]
    expect(page.locator("#tip div")).to_have_text(details)
    page.hover("#scroller", position=point(page, "Booth", 0.1))
    expect(page.locator("#tip")).to_be_hidden()


def test_the_job_view_zoom_and_keyboard(page, tmp_path):
    page.goto(export(tmp_path, SMALL, "html").as_uri())
    page.click("#by-job")
    expect(page.locator("#lanes div")).to_have_text(["A10 late", "B"])
    page.click("#zoom-in")
    page.hover("#scroller", position=point(page, "late", 0.35))
    expect(page.locator("#tip")).to_contain_text("A.paint")
    page.click("#zoom-fit")
    page.hover("#scroller", position=point(page, "late", 0.35))
    expect(page.locator("#tip")).to_contain_text("A.cut")
    page.press("#scroller", "ArrowDown")
    expect(page.locator("#tip")).to_contain_text("B.drill")


def test_the_workshop_has_a_narrow_night_and_dates_on_its_axis(page, tmp_path):
    table, chart = ROOT / "examples/schedules/workshop.csv", tmp_path / "plan.html"
    flags = [
        "--start",
        "2027-03-01 08:00",
        "--minimize",
        "tardiness,makespan",
        "--export",
        chart,
    ]
    subprocess.run([TIDEWISE, "solve", table, *flags], check=True, capture_output=True, timeout=60)
    page.goto(chart.as_uri())
    expect(page.locator("#lanes")).to_contain_text("of 3 busy")
    start, close, reopening = page.evaluate("[0, 90, 240].map((time) => gantt.frame().xOf(time))")
    assert 0 < reopening - close < (close - start) / 10
    assert {"Monday 1 March 2027", "Tuesday 2 March 2027", "10:00"} <= set(printed(page))


def test_a_due_date_shows_as_the_day_that_was_written(page, tmp_path):
    rows = [["Door", "cut", "Saw", "3h", "2027-04-13"], ["Gate", "cut", "Saw", "2 days", "2027-04-20"]]
    flags = ["--start", "2027-04-12 08:00", "--minimize", "tardiness,makespan"]
    page.goto(export(tmp_path, rows, "html", *flags).as_uri())
    page.fill("#search", "door")
    expect(page.locator("#tip")).to_contain_text("due 13 April 2027")
    expect(page.locator("#goals div")).to_have_text(
        ["Lateness0 min✓ best possible", "All doneWed 14 Apr 11:00✓ best possible"]
    )


def test_a_project_has_a_row_per_task_with_arrows_float_and_dates(page, tmp_path):
    table, chart = ROOT / "examples/schedules/extension.csv", tmp_path / "plan.html"
    command = [TIDEWISE, "solve", table, "--start", "2027-03-01", "--export", chart]
    subprocess.run(command, check=True, capture_output=True, timeout=60)
    page.goto(chart.as_uri())
    expect(page.locator("#lanes b").nth(1)).to_have_text("Dig footings")
    assert {"March 2027", "Mon 8", "float: how far it can slip"} <= set(printed(page))
    assert page.locator("#sheets path[stroke='#566173']").get_attribute("d").count("V") >= 5


def test_printing_gives_every_row(page, tmp_path):
    rows = [[f"Order {job}", "cut", f"M{job % 7}", 5 + job % 11, ""] for job in range(400)]
    page.goto(export(tmp_path, rows, "html").as_uri())
    page.click("#by-job")
    pages = len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))
    words = printed(page)
    assert [word for word in words if word.startswith("Order")] == [row[0] for row in rows]
    assert f"Page {pages} of {pages}" in words


def test_names_stay_text(page, tmp_path):
    job, machine = (
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(2)> & <!--",
    )
    rows = [[job, "{data}", machine, 5, ""]]
    page.goto(export(tmp_path, rows, "html").as_uri())
    expect(page.locator("#lanes b")).to_have_text([machine])
    page.press("#scroller", "ArrowRight")
    expect(page.locator("#tip div").first).to_have_text(job + ".{data}")
    picture = ElementTree.parse(export(tmp_path, rows, "svg"))
    assert {node.tag.split("}")[1] for node in picture.iter()} == {
        "svg",
        "title",
        "rect",
        "text",
        "g",
    }
    assert machine in "".join(picture.getroot().itertext())


def test_ten_thousand_tasks_can_be_searched_and_scrolled(page, tmp_path):
    chance = random.Random(6)
    rows = [
        [
            f"Order {job}",
            f"step {step}",
            f"M{chance.randrange(20)}",
            chance.randint(1, 99),
            "",
        ]
        for job in range(1000)
        for step in range(10)
    ]
    page.goto(export(tmp_path, rows, "html").as_uri())
    expect(page.locator("header")).to_contain_text("10,000 tasks")
    page.click("#by-job")
    for _ in range(6):
        page.click("#zoom-in")
    page.fill("#search", "order 987.step 3")
    expect(page.locator("#matches")).to_have_text("1 found")
    expect(page.locator("#tip")).to_contain_text("Order 987.step 3")
    expect(page.locator("#lanes")).to_contain_text("Order 987")
    assert page.locator("*").count() < 300
