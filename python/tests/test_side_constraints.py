"""Side constraints on schedules, what a problem says of itself, and errors for a wrong shape."""

import copy
import itertools
import pickle
from datetime import datetime, timedelta

import pytest

import tidewise as tw
from tidewise.schedule import Mode, exactly_one


@pytest.fixture
def shop():
    shop = tw.Problem()
    saw, booth = shop.machine("Saw"), shop.machine("Booth")
    shop.task("cut", 3, on=saw)
    shop.task("paint", modes=[Mode(4, booth), Mode(2, saw)])
    shop.task("wax", 1, on=booth, optional=True)
    return shop


def test_a_constraint_and_an_objective_over_all_that_a_task_has(shop):
    cut, paint, wax = shop.tasks.values()
    x = shop.int(0, 3, name="x")
    shop.require(cut.end + 2 * x <= paint.start)
    shop.require(paint.in_mode(1).implies(wax.present & (x >= 1)))
    shop.require(wax.start == paint.end)
    shop.minimize(2 * shop.makespan + tw.element([5, 0], paint.mode) - 3 * wax.present - x)

    def cost(pause, mode, is_waxed):
        return 2 * (3 + 2 * pause + [4, 2][mode] + is_waxed) + [5, 0][mode] - 3 * is_waxed - pause

    choices = [it for it in itertools.product(range(4), (0, 1), (0, 1)) if not it[1] or it[2] and it[0]]
    outcome = shop.solve(threads=1)
    plan = outcome.schedule
    assert (outcome.status, outcome.objective) == ("optimal", min(cost(*it) for it in choices))
    assert cost(plan[x], plan[paint.mode], plan[wax.present]) == outcome.objective
    assert plan.variables == {"x": plan[x]} and plan[cut.before(paint)] is True and shop.check(plan) == []


def test_maximizing_and_priorities(shop):
    cut, paint, wax = shop.tasks.values()
    shop.require(shop.makespan <= 9)
    shop.maximize(cut.start)
    outcome = shop.solve()
    assert (outcome.objective, outcome.bound, outcome.schedule.objective_values) == (6, 6, [6])
    shop.minimize(["makespan", 10 * ~wax.present], -paint.end)
    assert shop.solve().schedule.objective_values == [5, -5]
    shop.minimize("makespan")
    plan = shop.solve().schedule
    assert plan.objective_values == [4] and plan.value(wax.end) is None


def test_copies_keep_them_and_json_says_that_it_cannot(shop, tmp_path):
    cut, paint, _ = shop.tasks.values()
    x = shop.int(2, 5, name="x")
    shop.require((cut.end + x <= paint.start) | (paint.end + 9 <= cut.start), name="dry")
    for twin in (shop.copy(), copy.deepcopy(shop), pickle.loads(pickle.dumps(shop))):
        twin.require(x >= 4)
        plan = pickle.loads(pickle.dumps(twin.solve().schedule))
        assert (plan[x], plan.makespan) == (4, 9)
    plan = shop.solve().schedule
    assert plan[x] == 2
    plan.export(tmp_path / "plan.json")
    assert shop.read_schedule(tmp_path / "plan.json")[x] == 2
    assert shop.solve(previous=plan, now=1).schedule[x] == 2
    plan.export(tmp_path / "plan.csv")
    bare = shop.read_schedule(tmp_path / "plan.csv")
    assert list(map(str, shop.check(bare))) == ["the schedule has no value for `x`"]
    assert shop.check(bare.with_variables({"x": 2})) == []
    [broken] = shop.check(plan.with_variables({"x": 3}))
    assert broken.message.startswith("dry: ") and broken.tasks == ["cut", "paint"]
    with pytest.raises(tw.InputError, match="cannot hold a side constraint"):
        shop.to_json()


def test_times_with_decimals_are_in_the_problems_unit():
    shop = tw.Problem(unit="hours", start=datetime(2027, 3, 1, 8), decimals=1)
    glue, sand = shop.task("glue", timedelta(minutes=90)), shop.task("sand", 0.5)
    x = shop.int(1, 3)
    shop.require(glue.end + x <= sand.start)
    shop.require(sand.end.is_in([4, 7]))
    shop.minimize(sand.end - x)
    outcome = shop.solve()
    assert (outcome.objective, outcome.schedule[x], outcome.schedule[sand.start]) == (2, 2, 3.5)
    assert outcome.schedule[sand].end_date == datetime(2027, 3, 1, 12)
    assert (pickle.loads(pickle.dumps(shop)).unit, shop.start) == ("hours", datetime(2027, 3, 1, 8))


def test_events_and_choices_still_compare_as_objects(shop):
    cut, paint, _ = shop.tasks.values()
    assert cut.start == shop.tasks["cut"].start and cut.start != cut.end
    assert cut.end in {paint.end, cut.end} and cut.end not in [None, 3, "cut", paint.end]
    assert paint.in_mode(1) == paint.in_mode(1) and paint.in_mode(0) != paint.in_mode(1)


def test_a_strangers_variable_is_refused(shop):
    other = tw.Problem()
    for stranger in (other.task("cut", 1).end, other.int(0, 1), tw.Model().int(0, 1)):
        with pytest.raises(tw.InputError, match="is not a variable of this problem"):
            shop.require(stranger <= 3)
    with pytest.raises(tw.InputError, match="`cut.end` is not a variable of this model"):
        tw.Model().require(shop.tasks["cut"].end <= 3)


def test_what_was_stated_can_be_read_back(shop):
    oven = shop.machine("Oven", breaks=[(5, 9)], setups={("red", "blue"): 2})
    job = shop.job("Door", due=20, weight=3)
    bake = shop.task("bake", (2, None), on=oven, job=job, family="red", latest_end=30)
    shop.require(bake.before("cut", min_lag=1), name="cool")
    side = bake.end <= 25
    shop.require(side)
    assert shop.stated(bake).modes == (Mode((2, None), {"Oven": 1}),) and shop.stated(bake).latest_end == 30
    assert (shop.stated(job).due, shop.stated(job).weight, shop.stated(job).tasks) == (20, 3, ("bake",))
    assert (shop.stated(oven).breaks, shop.stated(oven).setups) == (((5, 9),), {("red", "blue"): 2})
    (rule, name), (formula, _) = shop.constraints
    assert (rule.kind, rule.tasks, rule.min_lag, name) == ("end_before_start", ("bake", "cut"), 1, "cool")
    assert formula is side and shop.objectives == ["makespan"]
    shop.change_job(job, due=7)
    assert shop.stated(job).due == 7

    model = tw.Model()
    x, y, b = model.int(0, None), model.int_in([1, 4]), model.bool()
    model.require(limit := x + y <= 9, name="limit")
    model.maximize(x)
    assert list(model.domains.values()) == [(0, None), [1, 4], (0, 1)] and model.domains[b] == (0, 1)
    assert model.constraints[0][0] is limit and model.objective[0] == "maximize"


SLIPS = [
    (lambda shop, x: shop.machine("M", breaks=(10, 20)), r"\(start, end\) for each item"),
    (lambda shop, x: shop.machine("M", setups={"red": 3}), "family before, family after"),
    (lambda shop, x: shop.machine(3), "text as a name"),
    (lambda shop, x: shop.renewable("Crew", 2.5), "an integer as a capacity"),
    (lambda shop, x: shop.task("t", [1, 2]), "a tuple of the shortest and the longest"),
    (lambda shop, x: shop.task("t", x), "goes in a side constraint"),
    (lambda shop, x: shop.task("t", modes=[(3, "Saw")]), r"Mode\(duration, on\)"),
    (lambda shop, x: shop.task("t", modes=Mode(3, "Saw")), "a list of modes"),
    (lambda shop, x: shop.task("t", 1, on=0), "a resource, a list of them"),
    (lambda shop, x: shop.int("x"), "a name goes in `name=`"),
    (lambda shop, x: shop.require([x <= 1]), "one at a time"),
    (lambda shop, x: shop.require(x + 1), "expected a constraint, found a number"),
    (lambda shop, x: shop.require(x <= shop.tasks["cut"]), "use its `start`, `end`"),
    (lambda shop, x: shop.require(exactly_one("cut")), "a list of tasks"),
    (lambda shop, x: shop.minimize(["tardiness", "makespan"]), "arguments of their own"),
    (lambda shop, x: shop.maximize("makespan"), "can only be minimized"),
    (lambda shop, x: shop.solve(time_limit="10"), "a number of seconds"),
    (lambda shop, x: tw.no_overlap([x, x]), r"\(start, duration\) for each item"),
    (lambda shop, x: tw.cumulative([(x, 1)], 2), r"\(start, duration, demand\)"),
    (lambda shop, x: tw.element(x, [1, 2]), "the items first"),
    (lambda shop, x: tw.table([x], [1, 2]), "a list of lists"),
    (lambda shop, x: tw.all_different(x), "a list for `all_different`"),
]


@pytest.mark.parametrize(("slip", "message"), SLIPS)
def test_a_wrong_shape_or_type_is_named(shop, slip, message):
    with pytest.raises(TypeError, match=message):
        slip(shop, shop.int(0, 3))
