"""`tidewise serve`, as a planner uses it. With SCREENSHOTS set to a folder, each stage is saved there."""

import os
import re
import shutil
import subprocess
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]
TIDEWISE = os.environ.get("TIDEWISE", ROOT / "target/release/tidewise")
WORKSHOP = ROOT / "examples/schedules/workshop.csv"
START = ["--start", "2027-03-01 08:00"]

expect.set_options(timeout=30_000)


@pytest.fixture
def serve(page, tmp_path):
    """Kills any server that it has started, starts one in the test's folder, and opens its page."""
    servers = []

    def kill():
        while servers:
            servers[-1].kill()
            servers.pop().communicate()

    def start(*arguments):
        kill()
        command = [TIDEWISE, "serve", "--no-open", "--threads", "1", *arguments]
        servers.append(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True))
        page.goto(servers[0].stdout.readline())

    yield start
    kill()


def look(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png")


def drop(page, name, text):
    script = """([name, text]) => {
        const data = new DataTransfer();
        data.items.add(new File([text], name));
        return data;
    }"""
    page.dispatch_event("#drop", "drop", {"dataTransfer": page.evaluate_handle(script, [name, text])})


def press(page, words):
    page.get_by_role("button", name=words, exact=True).click()


def enter_time(page, label, day, time):
    page.get_by_label(f"{label}, date").fill(f"2027-03-{day:02}")
    page.get_by_label(f"{label}, time").fill(time)


def replanned(page, change):
    """Waits for the plan that follows `change`, as the list of what changed words it."""
    expect(page.locator("#list")).to_contain_text(change)
    expect(page.locator("#status")).to_contain_text("saved")


def place_of(page, task, lane=None):
    """The middle of a task's bar, or the point in another lane that is level with it."""
    script = """async ([task, name]) => {
        const { gantt } = (await import(document.baseURI + "main.js")).planner, frame = gantt.frame();
        const lane = gantt.layout.lanes.findLast((it) => name ? it.name === name : it.spots.some(({ bar }) => bar.name === task));
        const { bar } = gantt.layout.homeOf(task), { left, top } = gantt.scroller.getBoundingClientRect();
        return [left + frame.xAt((bar.from + bar.to) / 2), top + frame.spotTop({ lane, level: 0 }) + 12];
    }"""
    return page.evaluate(script, [task, lane])


def exported(page, folder):
    press(page, "Export")
    with page.expect_download() as download:
        page.get_by_role("button", name="Excel workbook").click()
    download.value.save_as(folder / "plan.xlsx")
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    return book, {f"{row[0]}.{row[1]}": row[2:5] for row in list(book["Plan"].values)[1:]}


def march(day, hour, minute=0):
    return datetime(2027, 3, day, hour, minute)


def test_a_week_in_the_workshop(page, serve, tmp_path):
    serve()
    expect(page.locator("#drop")).to_be_visible()
    look(page, "1-welcome")
    drop(page, "workshop.csv", WORKSHOP.read_text().replace("job,task,machine", "job,task,where"))
    expect(page.locator("#review")).to_contain_text("Say when the plan begins")
    look(page, "2-question")
    enter_time(page, "The plan begins", 1, "08:00")
    page.get_by_label("Column where").select_option("Machine")
    expect(page.locator("#review")).to_contain_text("Read as a shop: 17 tasks, 5 jobs, 6 resources")
    look(page, "3-columns")
    press(page, "Make the plan")
    expect(page.locator("#status")).to_have_text("17 tasks · 1 late job · saved")
    expect(page.locator("#goals div").first).to_have_text("Lateness, by priority4 h✓ best possible")
    look(page, "4-plan")
    _, first = exported(page, tmp_path)

    # Monday: the saw breaks down.
    press(page, "Close a machine")
    page.get_by_label("Machine or crew").select_option("Saw")
    enter_time(page, "It is now", 1, "10:20")
    enter_time(page, "Closed until", 1, "14:00")
    look(page, "5-breakdown-form")
    press(page, "Close and replan")
    replanned(page, "Closed Saw from Mon 1 Mar 10:20 until Mon 1 Mar 14:00")
    expect(page.locator("#list")).to_contain_text("Now late")
    look(page, "6-breakdown")

    # Tuesday: a rush order, first with a deadline that cannot be met.
    press(page, "Add a rush order")
    page.get_by_label("Name of the order").fill("Gate")
    page.get_by_label("Same steps as").select_option("Door")
    enter_time(page, "Firm deadline", 2, "12:00")
    enter_time(page, "It is now", 2, "09:00")
    look(page, "7-rush-form")
    press(page, "Add and replan")
    expect(page.locator("#notices")).to_contain_text("A way out")
    expect(page.locator("#notices")).to_contain_text("Your change: Rush order Gate")
    look(page, "8-conflict")
    press(page, "Move this deadline")
    replanned(page, "Moved 1 deadline")

    # Wednesday: gluing the cabinet began a day late, and overruns.
    page.mouse.click(*place_of(page, "Cabinet.glue"))
    press(page, "Progress")
    page.get_by_label("Under way").check()
    enter_time(page, "It is now", 3, "16:00")
    enter_time(page, "Started", 3, "12:30")
    enter_time(page, "Expected to finish", 3, "17:00")
    look(page, "9-progress-form")
    press(page, "Record and replan")
    replanned(page, "Cabinet.glue runs until Wed 3 Mar 17:00")
    page.get_by_text("Why is Cabinet late?").click()
    expect(page.locator("#task li").first).to_contain_text("waited for Cabinet.glue")
    look(page, "10-overrun")

    # Thursday: the customer agrees to Friday, and the computer is switched off.
    press(page, "Due date")
    enter_time(page, "Due", 5, "")
    press(page, "Change and replan")
    replanned(page, "No longer late")
    expect(page.locator("#task")).to_contain_text("due 5 March 2027")
    serve()
    press(page, "workshop.csv")
    replanned(page, "Cabinet: due Fri 5 March")
    press(page, "Undo")
    replanned(page, "Cabinet.glue runs until")
    press(page, "Redo")
    replanned(page, "Cabinet: due Fri 5 March")

    # Friday: the week against Monday's plan, and the lists for the shop floor.
    page.get_by_role("tab", name="History").click()
    look(page, "11-history")
    page.locator("#list li", has_text="First plan").get_by_role("button", name="Compare").click()
    expect(page.locator("#legend")).to_contain_text("where it was")
    look(page, "12-compare")
    book, last = exported(page, tmp_path)
    assert book.sheetnames == ["Plan", "Late jobs", "Joiners", "Saw", "Router", "Bench 1", "Bench 2", "Booth"]
    done = {task: at for task, at in first.items() if at[2] <= march(1, 10, 20)}
    assert done and done.items() <= last.items()
    assert all(end <= march(1, 10, 20) or start >= march(1, 14) for on, start, end in last.values() if on == "Saw")
    assert last["Cabinet.glue"][1:] == (march(3, 12, 30), march(3, 17))
    assert march(2, 9) <= last["Gate.cut"][1] < last["Gate.spray"][1]
    assert last["Cabinet.spray"][1] == march(4, 8)


def test_dragging_pins_a_task_and_closes_a_machine(page, serve, tmp_path):
    serve(shutil.copy(WORKSHOP, tmp_path), *START)
    expect(page.locator("#status")).to_contain_text("saved")
    _, before = exported(page, tmp_path)
    other = "Bench 2" if "Bench 1" in before["Shelves.glue"][0] else "Bench 1"
    page.mouse.move(*place_of(page, "Shelves.glue"))
    with page.expect_response("**/about*"):
        page.mouse.down()
    page.mouse.move(*place_of(page, "Cabinet.spray", other), steps=4)
    look(page, "dragging")
    page.mouse.up()
    replanned(page, re.compile(f"Pinned Shelves.glue at Tue 2 Mar .* on {other}"))
    on, start, _ = exported(page, tmp_path)[1]["Shelves.glue"]
    assert other in on and start.day == 2

    x, y = place_of(page, "Shelves.spray", "Saw")
    right, _ = place_of(page, "Shelves.spray")
    page.mouse.move(x - 60, y)
    page.mouse.down()
    page.mouse.move(right, y, steps=2)
    page.mouse.up()
    expect(page.get_by_label("Machine or crew")).to_have_value("Saw")


def test_the_keyboard_alone_is_enough(page, serve, tmp_path):
    def tab_to(words):
        script = "() => document.activeElement.ariaLabel ?? document.activeElement.textContent"
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement !== document.body") and page.evaluate(script).startswith(words):
                return
        pytest.fail(f"Tab never reaches {words}")

    def keys(*names):
        for name in names:
            page.keyboard.press(name)

    # Playwright takes over the file dialog only some time after it is first listened for.
    page.on("filechooser", lambda _: None)
    serve()
    expect(page.locator("#drop")).to_be_visible()
    tab_to("Choose a file")
    with page.expect_file_chooser() as chooser:
        keys("Enter")
    table = tmp_path / "orders.csv"
    table.write_text("job,task,machine,duration\nDoor,cut,Saw,30\nDoor,oil,Bench,45\nGate,cut,Saw,20\n")
    chooser.value.set_files(table)
    expect(page.locator("#review")).to_contain_text("Read as a shop")
    tab_to("Make the plan")
    keys("Enter")
    expect(page.locator("#status")).to_contain_text("saved")

    tab_to("Close a machine")
    keys("Enter", "Tab", "Tab", "Tab", "Control+a", "9", "Enter")
    replanned(page, "Closed Saw from 0 until 9")
    keys("Control+z")
    expect(page.locator("#list")).to_contain_text("With the keyboard")

    tab_to("Gantt chart")
    keys("ArrowRight")
    task = page.locator("#tip div").first.text_content()
    with page.expect_response("**/about*"):
        keys("Shift+ArrowRight")
    keys("Shift+ArrowRight")
    look(page, "keyboard")
    keys("Enter")
    replanned(page, f"Pinned {task} at")
    keys("Enter")
    expect(page.locator("#task")).to_be_focused()
    look(page, "keyboard-task")
    tab_to("Unpin")
    keys("Enter")
    replanned(page, f"Unpinned {task}")
    keys("Escape")
    expect(page.locator("#scroller")).to_be_focused()


def test_a_search_shows_its_bound_and_can_be_stopped(page, serve, tmp_path):
    rows = [
        f"J{job},{step},M{(job * 7 + step * (job % 4 * 2 + 1)) % 16},{1 + (job * 37 + step * job * 11 + step) % 97}"
        for job in range(20)
        for step in range(16)
    ]
    (tmp_path / "hard.csv").write_text("\n".join(["job,task,machine,duration", *rows]))
    serve("hard.csv", "--minimize", "flow_time")
    expect(page.locator("#goals")).to_contain_text(re.compile(r"at best \d+ · gap"))
    expect(page.locator("#lanes")).to_contain_text("M3")
    look(page, "searching")
    press(page, "Stop")
    expect(page.locator("#status")).to_have_text("320 tasks · nothing late · saved")


def test_names_stay_text(page, serve):
    job, machine = "<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>"
    serve()
    expect(page.locator("#drop")).to_be_visible()
    drop(page, "<i>.csv", f"job,task,machine,duration,due,<u>note\n{job},<u>cut,{machine},5,1,<u>\n")
    expect(page.locator("#columns")).to_contain_text(machine)
    press(page, "Make the plan")
    page.get_by_role("tab", name="Late jobs (1)").click()
    press(page, job)
    expect(page.locator("#task h2")).to_have_text(f"{job}.<u>cut")
    press(page, "Close a machine")
    press(page, "Close and replan")
    page.get_by_role("tab", name="History").click()
    replanned(page, f"Closed {machine} from")
    assert page.locator("body script, u, img[src=x]").count() == 0
