"""Skills, capacity by shift, attended setups, batch machines, transport and costs."""

import pickle

import pytest

import tidewise as tw
from tidewise.schedule import Mode


def solved(shop):
    """The outcome, which a pickle and the JSON of the problem agree with."""
    outcome = pickle.loads(pickle.dumps(shop)).solve(threads=1)
    assert outcome.status == tw.Status.OPTIMAL
    assert outcome.objective == tw.Problem.parse(shop.to_json()).solve(threads=1).objective
    assert shop.check(outcome.schedule) == []
    return outcome


def test_the_answer_names_the_people_of_a_skill():
    shop = tw.Problem()
    people = [shop.machine("Ann", breaks=[(0, 50)]), shop.machine("Bo"), shop.machine("Cy")]
    weld = shop.task("weld", 5, on={shop.skill("Welding", people): 2})
    plan = solved(shop).schedule
    assert {"Bo", "Cy"} <= set(plan[weld].resources)
    assert shop.check(shop.schedule_from_pandas(plan.to_pandas())) == []
    with pytest.raises(TypeError, match="list of people"):
        shop.skill("Milling", "Ann")
    with pytest.raises(tw.InputError, match="Di"):
        shop.skill("Milling", ["Di"])


def test_capacity_by_shift():
    shop = tw.Problem()
    crew = shop.renewable("Crew", 2)
    shop.set_capacity(crew, 4, [(6, 14)], repeat_every=24)
    shop.task("lift", 5, on={crew: 3})
    shop.task("lower", 5, on={crew: 3})
    assert solved(shop).objective == 35
    shop.set_capacity(crew, 3, [(14, 16)])
    assert solved(shop).objective == 16


@pytest.mark.parametrize(("rule", "end"), [({}, 12), ({"setups_while_open": True}, 15), ({"setups_need": "Ann"}, 25)])
def test_setups_wait_for_the_shop_or_the_setter(rule, end):
    shop = tw.Problem()
    shop.machine("Ann", breaks=[(0, 20)])
    saw = shop.machine("Saw", breaks=[(2, 10)], changeover=3, **rule)
    shop.task("oak", 2, on=saw, family="oak")
    shop.task("ash", 2, on=saw, family="ash")
    assert solved(shop).objective == end


def test_batches_and_transport():
    shop = tw.Problem()
    oven, booth = shop.batch_machine("Oven", 10), shop.machine("Booth")
    shop.transport(oven, booth, 7)
    for number in "12":
        shop.require(shop.task(f"fire {number}", 30, on={oven: 5}).before(shop.task(f"paint {number}", 1, on=booth)))
    assert solved(shop).objective == 39


def test_costs_and_rewards():
    shop = tw.Problem()
    saw, crew = shop.machine("Saw", rate=3), shop.renewable("Crew", 4, rate=2)
    shop.task("cut", modes=[Mode(10, saw, cost=1), Mode(10, {crew: 2}), Mode(1, cost=50)])
    shop.task("sand", 1, cost=9, optional=True, reward=4)
    shop.task("oil", 1, cost=2, optional=True, reward=7)
    shop.minimize("cost + lost_reward")
    assert solved(shop).objective == 31 + 4 + 2


def test_money_is_in_the_units_of_a_table():
    shop = tw.Problem.parse("job,task,machine,minutes,cost\nA,cut,Saw,30,1.25\n\nmachine,hourly rate\nSaw,60\n")
    shop.task("sand", 10, on=shop.machine("Sander", rate=0.5), cost=0.75)
    shop.minimize("cost")
    assert solved(shop).objective == 1.25 + 30 + 5 + 0.75


def test_a_rate_is_for_a_whole_unit_when_times_have_decimals():
    shop = tw.Problem(unit="hours", decimals=1)
    shop.task("cut", 1.5, on=shop.machine("Saw", rate=3))
    shop.minimize("cost")
    assert solved(shop).objective == 4.5


def test_a_transport_can_be_read_back_and_required_again():
    shop, twin = tw.Problem(), tw.Problem()
    for each in (shop, twin):
        each.task("cut", 1, on=[each.machine("Saw"), each.machine("Booth")])
    shop.transport("Saw", "Booth", 7, name="cart")
    [(rule, name)] = shop.constraints
    twin.require(rule, name=name)
    assert twin.to_json() == shop.to_json()
