"""Scheduling: building, reading, pandas, pictures and replanning."""

import json
import pickle
from datetime import datetime, timedelta
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import tidewise as tw
from tidewise.schedule import Mode, all_or_none, at_least_one, exactly_one, same_sequence


@pytest.fixture
def workshop(schedules):
    return tw.read(schedules / "workshop.csv", start=datetime(2027, 3, 1, 8))


def test_every_argument_reaches_the_solver():
    shop = tw.Problem()
    saw = shop.machine("Saw", breaks=[(5, 6)], setups={("oak", "ash"): 3}, changeover=np.int64(1))
    crew, glue = shop.renewable("Crew", 3, shifts=[(0, 90)]), shop.consumable("Glue", 4)
    door = shop.job("Door", release=1, deadline=80, due=20, weight=2)
    window = {"earliest_start": 2, "latest_start": 50, "earliest_end": 4, "latest_end": 70}
    cut = shop.task("cut", 4, on=[saw, "Crew"], job=door, family="oak", pausable=True, **window)
    fit = shop.task("fit", modes=[Mode((2, 5), {crew: 2, glue: 3}), Mode((7, None))], optional=True)
    shop.require(cut.start.before(fit.end, min_lag=-1, max_lag=30), name="soon")
    shop.minimize("3*tardiness + makespan", "setup_time")
    assert json.loads(shop.to_json()) == {
        "version": 1,
        "objectives": ["3*tardiness + makespan", "setup_time"],
        "resources": [
            {"name": "Saw", "breaks": [[5, 6]], "changeover": 1, "setups": [{"from": "oak", "to": "ash", "time": 3}]},
            {"name": "Crew", "kind": "renewable", "capacity": 3, "shifts": [[0, 90]]},
            {"name": "Glue", "kind": "consumable", "capacity": 4},
        ],
        "jobs": [{"name": "Door", "release": 1, "deadline": 80, "due": 20, "weight": 2}],
        "tasks": [
            {"name": "cut", "job": "Door", "family": "oak", "pausable": True, **window}
            | {"modes": [{"duration": 4, "resources": ["Saw", "Crew"]}]},
            {"name": "fit", "optional": True}
            | {
                "modes": [
                    {"min_duration": 2, "max_duration": 5, "resources": ["Crew", "Glue"], "demands": [2, 3]},
                    {"min_duration": 7, "resources": []},
                ]
            },
        ],
        "constraints": [
            {"type": "start_before_end", "tasks": ["cut", "fit"], "min_lag": -1, "max_lag": 30, "name": "soon"}
        ],
    }
    outcome = shop.solve()
    assert (outcome.status, outcome.objective, outcome.schedule.objective_values) == ("optimal", 7, [7, 0])
    assert (outcome.schedule[cut].end, outcome.schedule["cut"].resources) == (7, ("Saw", "Crew"))


def test_every_kind_of_rule():
    shop = tw.Problem()
    a, b, c = (shop.task(name, 1, optional=True) for name in "abc")
    rules = {
        "end_before_start": a.before(b),
        "end_before_end": a.end.before(b.end),
        "start_before_start": a.start.before(b.start),
        "consecutive": a.directly_before(b),
        "same_resources": a.same_resources_as(b),
        "different_resources": a.different_resources_from("b"),
        "exactly_one": exactly_one([a, b]),
        "at_least_one": at_least_one([a, b]),
        "all_or_none": all_or_none([a, b], when=c),
    }
    for rule in rules.values():
        shop.require(rule)
    stated = json.loads(shop.to_json())["constraints"]
    assert [(each["type"], each["tasks"]) for each in stated] == [(kind, ["a", "b"]) for kind in rules]
    assert stated[-1]["when"] == "c"
    shop.clear_objective()
    outcome = shop.solve()
    assert (outcome.status, outcome.objective) == ("satisfiable", None)
    assert (a in outcome.schedule) != (b in outcome.schedule)


def test_mistakes_are_named():
    shop, other = tw.Problem(), tw.Problem()
    saw, foreign = shop.machine("Saw"), other.machine("Saw")
    for error, message, call in [
        (tw.InputError, "another problem", lambda: shop.task("cut", 1, on=foreign)),
        (tw.InputError, "no resource `Lathe`", lambda: shop.task("cut", 1, on="Lathe")),
        (tw.InputError, "already has a resource `Saw`", lambda: shop.machine("Saw")),
        (tw.InputError, "steps of 1, and 1.5", lambda: shop.task("cut", 1.5)),
        (tw.InputError, "finite", lambda: shop.task("cut", float("nan"))),
        (tw.InputError, "no start", lambda: shop.job("Door", due=datetime(2027, 3, 1))),
        (tw.InputError, "did you mean `tardiness`", lambda: shop.minimize("tardines")),
        (tw.InputError, "needs the `previous`", lambda: shop.solve(freeze_before=3)),
        (TypeError, "expected a job", lambda: shop.task("cut", 1, job=saw)),
        (TypeError, "either", lambda: shop.task("cut", 1, modes=[Mode(2)])),
        (TypeError, "expected a schedule", lambda: shop.check(shop.solve())),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert (list(shop.resources), shop.tasks, shop.jobs) == (["Saw"], {}, {})


def test_read_tells_the_kind_and_places_an_error(schedules, tmp_path):
    assert tw.read(str(schedules / "jobshop.txt")).solve().status == "optimal"
    (tmp_path / "tank").write_text("var x : [0, 1];\n", encoding="utf-16")
    assert isinstance(tw.read(tmp_path / "tank"), tw.Program)
    (tmp_path / "bad.csv").write_text("job,task,machine,duration\nDoor,cut,Saw,soon\n")
    with pytest.raises(tw.InputError, match="soon") as caught:
        tw.read(tmp_path / "bad.csv")
    assert (caught.value.file, caught.value.line, caught.value.column) == (str(tmp_path / "bad.csv"), 2, 14)
    with pytest.raises(FileNotFoundError):
        tw.read(tmp_path / "missing.csv")


def test_a_table_with_decimals_keeps_its_own_units():
    rows = {"job": ["A", "B"], "task": "cut", "machine": "Saw", "duration": [1.5, 0.1 + 0.2], "due": [1, np.nan]}
    shop = tw.Problem.from_pandas(pd.DataFrame(rows), unit="hours")
    shop.task("sweep", 2, on="Saw", earliest_start=timedelta(minutes=30))
    shop.change_job("A", weight=3)
    shop.minimize("makespan + 2*tardy_jobs")
    reports = []
    outcome = shop.solve(on_progress=reports.append)
    assert (outcome.objective, outcome.bound, reports[-1].objective, outcome.schedule.makespan) == (9.8, 9.8, 9.8, 3.8)
    assert shop.check(shop.schedule_from_pandas(outcome.schedule.to_pandas())) == []


def test_frames_may_hold_dates_lengths_and_further_tables():
    tasks = pd.DataFrame({"job": ["A", "B", "C"], "task": "cut", "machine": "Saws"})
    tasks["duration"] = pd.to_timedelta([90, 90, 30], unit="min")
    tasks["release"] = pd.to_datetime(["2027-03-01 09:00", "2027-03-01 09:00", None])
    crews = pd.DataFrame({"resource": ["Saws"], "capacity": [2]})
    shop = tw.Problem.from_pandas(tasks.set_index(["job", "task"]), crews, start=pd.Timestamp("2027-03-01 08:00"))
    schedule = shop.solve().schedule
    assert schedule["A.cut"].end_date == schedule.to_pandas()["end"].max() == datetime(2027, 3, 1, 10, 30)


def test_an_edited_frame_is_checked(schedules):
    shop = tw.Problem.from_pandas(pd.read_csv(schedules / "orders.csv"))
    schedule = shop.solve().schedule
    frame = schedule.to_pandas()
    assert list(frame.columns) == ["job", "task", "machine", "start", "end"]
    assert shop.schedule_from_pandas(frame) == schedule
    frame.loc[frame["task"] == "Bookcase.cut", ["start", "end"]] += 500
    edited = shop.schedule_from_pandas(frame)
    assert [set(broken.tasks) for broken in shop.check(edited)] == [{"Bookcase.cut", "Bookcase.paint"}]
    assert edited._repr_svg_() is None


def test_odd_names_stay_text():
    shop = tw.Problem()
    for name in ["=1+1", "'=2", '<script>"a", b</script>', "Größe"]:
        shop.task(name, 2, on=shop.machine(name))
    outcome = shop.solve()
    assert shop.schedule_from_pandas(outcome.schedule.to_pandas()) == outcome.schedule
    picture = ElementTree.fromstring(outcome._repr_svg_())
    assert "<script>" in "".join(picture.itertext())
    assert not picture.findall(".//{*}script")


def test_exports_read_back(workshop, tmp_path):
    schedule = workshop.solve().schedule
    assert workshop.schedule_from_pandas(schedule.to_pandas()) == schedule
    for name in ["plan.csv", "plan.xlsx", "plan.json"]:
        schedule.export(tmp_path / name)
        assert workshop.read_schedule(tmp_path / name) == schedule
    with pytest.raises(OSError, match="nowhere"):
        schedule.export(tmp_path / "nowhere/plan.svg")


def test_replanning_keeps_what_has_started(workshop):
    plan, now = workshop.solve().schedule, datetime(2027, 3, 1, 10)
    rush = workshop.task("rush", timedelta(minutes=30), on="Saw")
    new = workshop.solve(previous=plan, freeze_before=now).schedule
    started = [name for name, placement in plan.items() if placement.start_date < now]
    assert started
    assert all(new[name] == plan[name] for name in started)
    assert new[rush].start_date >= now
    assert "rush" not in plan.to_svg()


def test_an_infeasible_problem_is_explained(schedules):
    shop = tw.read(schedules / "rush.csv")
    assert shop.solve().schedule is None
    explanation = shop.explain()
    assert (explanation.status, explanation.minimal) == ("infeasible", True)
    assert any(cause.line and "deadline" in cause.text for cause in explanation.conflict)


def test_shifts_repeat_for_ever():
    shop = tw.Problem()
    saw = shop.machine("Saw", shifts=[(8, 16)], repeat_every=24, overtime=[(16, 18)])
    shop.task("cut", 8 * 5000 + 2, on=saw, pausable=True)
    assert shop.solve().objective == tw.Problem.parse(shop.to_json()).solve().objective == 4999 * 24 + 16


def test_what_the_command_refuses_or_warns_of_is_not_taken_in_silence():
    shop = tw.Problem()
    shop.task("cut", 3, on=shop.machine("Saw", setups={("oak", "pnie"): 2}), family="oak")
    shop.minimize("tardiness")
    with pytest.warns(tw.InputWarning) as heard:
        shop.solve()
    assert [str(each.message) for each in heard] == shop.warnings
    assert shop.warnings == [
        "`tardiness` is 0 for every schedule: no job has a due date",
        "no task has the family `pnie`",
    ]
    shop.machine("Oven", breaks=[(22, 6)])
    with pytest.raises(tw.InputError, match="from 22 to 6 ends before it starts"):
        shop.solve()


def test_now_takes_the_past_as_it_happened(tmp_path):
    table = "job,task,machine,duration (h)\nA,cut,Saw,2\nA,paint,Booth,1\n"
    shop = tw.Problem.parse(table, start="2027-03-02 08:00")
    (tmp_path / "actual.csv").write_text("task,start,end\nA.cut,2027-03-02 06:00,2027-03-02 11:00\n")
    with pytest.warns(tw.InputWarning, match="began before the start"):
        plan = shop.solve(previous=shop.read_schedule(tmp_path / "actual.csv"), now=1).schedule
    assert [str(task.start_date) for task in plan.values()] == ["2027-03-02 06:00:00", "2027-03-02 11:00:00"]
    assert "Booth" in plan.to_svg()


def test_a_sum_stays_in_the_unit_of_its_table():
    shop = tw.Problem.parse("job,task,machine,duration (h),due\nA,cut,Saw,2,1\nB,mark,Desk,20min,\n")
    shop.minimize("3*tardy_jobs + makespan")
    outcome = shop.solve()
    assert (shop.unit, outcome.objective, outcome.schedule.objective_values) == ("minutes", 5, [5])


def two_stage_shop(**second_machine):
    shop = tw.Problem()
    saw, booth = shop.machine("Saw"), shop.machine("Booth", **second_machine)
    for name, cutting, drying, painting in [("Door", 1, 9, 1), ("Stool", 4, 0, 4)]:
        job = shop.job(name, due=10)
        cut = shop.task(f"{name}.cut", cutting, on=saw, job=job)
        shop.require(cut.before(shop.task(f"{name}.paint", painting, on=booth, job=job), min_lag=drying))
    return shop


def test_same_sequence_and_no_idle():
    shop = two_stage_shop()
    free = shop.solve()
    shop.require(same_sequence(["Saw", shop.resources["Booth"]]), name="conveyor")
    assert (free.objective, pickle.loads(pickle.dumps(shop)).solve().objective) == (11, 15)
    assert shop.check(free.schedule)[0].message.startswith("conveyor: jobs must pass `Saw`, `Booth` in one order")
    schedule = two_stage_shop(no_idle=True).solve().schedule
    assert schedule["Stool.paint"].end == schedule["Door.paint"].start


def test_a_mode_requires_another():
    shop = tw.Problem()
    cut, paint = (shop.task(name, modes=[Mode(1), Mode(time)]) for name, time in [("cut", 3), ("paint", 5)])
    shop.require(cut.in_mode(0).requires(paint.in_mode(1)))
    assert shop.solve().objective == 3
    shop.require(cut.in_mode(2).requires())
    with pytest.raises(tw.InputError, match="`cut` has no mode 2"):
        shop.solve()


def test_better_schedules_bounds_and_job_results():
    shop, heard = two_stage_shop(), []
    shop.minimize("tardiness", "flow_time")
    outcome = shop.solve(on_solution=lambda schedule: heard.append(schedule.objective_values), threads=1)
    assert heard == sorted(heard, reverse=True) and heard[-1] == list(outcome.bounds) == [1, 20]
    jobs = outcome.schedule.jobs
    assert (jobs["Door"].completion, jobs["Door"].tardiness, jobs["Stool"].earliness) == (11, 1, 1)
    assert pd.DataFrame(jobs.values(), jobs).loc["Stool", "flow_time"] == 9
    shop.solve(previous=outcome.schedule, freeze_before=1, on_solution=heard.append)
    assert heard[-1] == outcome.schedule


def test_a_gap_limit_ends_the_search(workshop):
    workshop.minimize("flow_time")
    outcome = workshop.solve(gap=0.9, threads=1)
    assert outcome.status == "feasible" and outcome.bound >= outcome.objective / 10
    with pytest.raises(tw.InputError, match="gap must be a fraction"):
        workshop.solve(gap=5)


def test_a_project_has_dates_and_float(tmp_path):
    text = "Was,Tage,Nach,resource\ndig,5,,Ann\norder,2,,Ann\npour,3,dig;order,\n"
    project = tw.Problem.parse(text, columns={"task": "Was", "duration": "Tage", "after": "Nach"}, start="2027-03-01")
    assert project.solve().objective == 10
    project.ignore_resources()
    plan = project.solve().schedule
    assert (plan["order"].slack.total_float, plan["order"].slack.late_end) == (3, datetime(2027, 3, 5, 17))
    assert project.check(project.schedule_from_pandas(plan.to_pandas())) == []
    plan.export(tmp_path / "plan.xml")
    again = tw.read(tmp_path / "plan.xml")
    assert again.solve().schedule["pour"].end_date == datetime(2027, 3, 12, 17)
    again.ignore_resources()
    assert again.solve().schedule["pour"].end_date == plan["pour"].end_date == datetime(2027, 3, 10, 17)


def test_stocks():
    shop = tw.Problem()
    steel, frames = shop.stock("Steel", 3, deliveries=[(20, 3)]), shop.stock("Frames", capacity=1)
    for number in "12":
        shop.task(f"weld {number}", 5, takes={steel: 3}, gives={"Frames": 1})
        shop.task(f"paint {number}", modes=[Mode(4, takes={frames: 1}), Mode(50)])
    outcome = pickle.loads(pickle.dumps(shop)).solve()
    assert outcome.objective == tw.Problem.parse(shop.to_json()).solve().objective == 29
    assert "0 left" in outcome.schedule.to_svg()
    shop.task("weld 3", 5, takes={steel: 3})
    assert str(shop.explain()) == "`Steel` starts at 3, and must not fall below 0"
