"""How smooth the page of `tidewise serve` is with 10,000 tasks, in Chromium without a graphics card."""

import random
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles
from typing import TYPE_CHECKING

from harness.settings import Settings
from harness.table import Table

if TYPE_CHECKING:
    from playwright.sync_api import Page

JOBS, STEPS, MACHINES = 1000, 10, 20
FRAMES = 90

FRAME_TIMES = """async ([action, frames]) => {
    const scroller = document.getElementById("scroller"), box = scroller.getBoundingClientRect(), times = [];
    const point = (frame) => ({ clientX: box.left + 40 + 8 * (frame % 90), clientY: box.top + 60 + frame });
    const turn = (frame) => ({ ...point(40), ctrlKey: true, cancelable: true, deltaY: frame < frames / 2 ? -20 : 20 });
    const act = {
        scroll: (frame) => scroller.scrollBy(37, frame % 2 || scroller.scrollHeight > 5000 ? 41 : -41),
        zoom: (frame) => scroller.dispatchEvent(new WheelEvent("wheel", turn(frame))),
        point: (frame) => scroller.dispatchEvent(new PointerEvent("pointermove", point(frame))),
    }[action];
    let last = await new Promise(requestAnimationFrame);
    for (let frame = 0; frame < frames; frame++) {
        act(frame);
        const now = await new Promise(requestAnimationFrame);
        times.push(now - last);
        last = now;
    }
    return times;
}"""


def orders(draw: int) -> str:
    """A shop with two shifts a day, and a due date for each job."""
    rng = random.Random(draw)
    rows = [
        f"Order {job},step {step},M{machine},{rng.randint(5, 90)},{rng.randint(2, 30)} days"
        if step == STEPS
        else f"Order {job},step {step},M{machine},{rng.randint(5, 90)},"
        for job in range(JOBS)
        for step, machine in enumerate(rng.sample(range(MACHINES), STEPS), start=1)
    ]
    shifts = ["", "machine,days,opens,closes", "all,Mon-Fri,06:00,22:00"]
    return "\n".join(["job,task,machine,duration (min),due", *rows, *shifts])


def exercise(page: "Page", url: str, started: float) -> None:
    """Prints the time between frames under each kind of use."""
    page.goto(url)
    page.wait_for_selector("#legend:has-text('critical path')")
    first = time.perf_counter() - started
    columns = ["use", "median ms", "95% ms", "worst ms"]
    table = Table(f"The page with {JOBS * STEPS:,} tasks: time between frames", columns, name_width=40)

    def row(name: str, action: str, frames: int = FRAMES) -> None:
        times: list[float] = page.evaluate(FRAME_TIMES, [action, frames])
        table.row(name, *(round(it) for it in (median(times), quantiles(times, n=20)[-1], max(times))))

    # Long enough for new plans to arrive.
    row("pointing, while the search runs", "point", 5 * FRAMES)
    if page.locator("#solve").text_content() == "Stop":
        page.click("#solve")
    page.wait_for_selector("#status:has-text('saved')")
    row("pointing, all tasks in view", "point")
    row("zooming in and out", "zoom")
    for _ in range(3):
        page.click("#zoom-in")
    for view in ("resource", "job", "task"):
        page.click(f"#by-{view}")
        row(f"scrolling, by {view}", "scroll")
    print(f"\nFrom the command to the first plan on the screen: {first:.1f} s")


def run(settings: Settings) -> None:
    """The server searches on one thread, beside the browser."""
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        table = Path(folder, "orders.csv")
        table.write_text(orders(settings.draw))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        flags = ["--start", "2027-03-01 06:00", "--no-open", "--threads", "1", "--time-limit", str(settings.limit(60))]
        started = time.perf_counter()
        with subprocess.Popen([settings.binary, "serve", table, *flags], stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                exercise(page, server.stdout.readline(), started)
            finally:
                server.terminate()
