"""Generated shops: planners' tables with setups, shops that mix every rule, and plants with people and ovens."""

import json
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from harness.settings import Settings
from harness.table import Table, ratio
from scheduling import factory, mixed, plant
from scheduling.instances import Instance
from scheduling.solvers import first_schedule, side_by_side

LIMIT_SECONDS = 10
SIZES = (100, 500, 2000)
LARGE_SIZES = (2500, 5000, 10_000, 20_000)
TARDINESS = ("--minimize", "tardiness")
CALENDAR = ("--start", "2027-03-01 06:00", "--unit", "minutes")

# A file's name, the way to make its text from a draw, and the flags that it needs.
Recipe = tuple[str, Callable[[int], str], tuple[str, ...]]


def mixed_shop(tasks: int) -> Recipe:
    """Due dates, deadlines, setups, shifts, crews and lags all at once."""
    return f"mixed-{tasks}.json", lambda draw: json.dumps(mixed.shop(mixed.Style(), tasks, draw)), ()


def run_factory(settings: Settings) -> None:
    """Tables with setups, and one with weekly shifts too, which only a baseline build can take as a peer."""
    recipes: list[Recipe] = [(f"setups-{size}.csv", partial(factory.table, size), TARDINESS) for size in SIZES]
    if settings.baseline:
        recipes.append(
            (f"shifts-{SIZES[-1]}.csv", partial(factory.table, SIZES[-1], shifts=True), TARDINESS + CALENDAR)
        )
    compare(settings, "Tables with setups", recipes)


def run_mixed(settings: Settings) -> None:
    """Shops that mix every rule."""
    compare(settings, "Shops with every rule", map(mixed_shop, SIZES))


def run_growth(settings: Settings) -> None:
    """The same at larger sizes, for the time to a first schedule and the memory."""
    compare(settings, "Large shops with every rule", map(mixed_shop, LARGE_SIZES))


def run_works(settings: Settings) -> None:
    """Plants with skills, ovens, attended setups, stocks, transports and costs, which have a CP-SAT model of their own."""

    def recipe(tasks: int) -> Recipe:
        return f"works-{tasks}.json", lambda draw: json.dumps(plant.plant(tasks, draw)), ()

    compare(settings, "Plants with people, ovens and costs", map(recipe, SIZES), "plant_peer.py")


def compare(settings: Settings, title: str, recipes: Iterable[Recipe], peer_script: str | None = None) -> None:
    """Prints a row for each recipe that passes `--only`."""
    limit = settings.limit(LIMIT_SECONDS)
    columns = ["instance", "first s", "first", "Tidewise", "bound", "MiB", settings.peer, "its MiB", "times lower"]
    table = Table(f"{title}, {limit:g} s, one thread, median of {len(settings.seeds)} seed(s)", columns)
    with tempfile.TemporaryDirectory() as folder:
        for name, make, flags in (recipe for recipe in recipes if settings.selects(recipe[0])):
            path = Path(folder, f"{settings.draw}-{name}")
            path.write_text(make(settings.draw))
            instance = Instance(
                path, "table" if path.suffix == ".csv" else "schedule", flags=flags, peer_script=peer_script
            )
            first, (ours, theirs) = first_schedule(settings, instance), side_by_side(settings, instance, limit)
            early = (first.seconds, first.objective) if first else (None, None)
            peer = (theirs.objective, round(theirs.peak_mib)) if theirs else (None, None)
            own = ours.objective, ours.bound, round(ours.peak_mib)
            table.row(Path(name).stem, *early, *own, *peer, ratio(peer[0], ours.objective))
