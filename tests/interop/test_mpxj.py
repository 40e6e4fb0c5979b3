"""MS Project and Primavera files, against MPXJ: its writers, its schedulers and its reader."""

import itertools
import json
import os
import random
import subprocess
from datetime import date, datetime, timedelta
from pathlib import Path

import jpype
import mpxj  # noqa: F401  It puts its jars on the class path.
import pytest

ROOT = Path(__file__).parents[2]
TIDEWISE = os.environ.get("TIDEWISE", ROOT / "target/release/tidewise")
PROJECTS = ROOT.parent / "shared/data/projects"
SEEDS = range(int(os.environ.get("TIDEWISE_TEST_ROUNDS", "1")) * 30)
START = datetime(2027, 3, 1, 8)

jpype.startJVM()
org, java = jpype.JPackage("org").mpxj, jpype.JPackage("java")


def solve(path, *flags):
    command = [TIDEWISE, "solve", path, "--json", "--threads=1", "--time-limit=5", *flags]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)


def local(moment):
    return java.time.LocalDateTime.parse(moment.isoformat())


def shown(moment):
    return str(moment).replace("T", " ")


def read(path):
    return org.reader.UniversalProjectReader().read(str(path))


def leaves(project):
    return [task for task in project.getTasks() if not task.getSummary() and task.getUniqueID() != 0]


def hours(*spans):
    return [
        org.LocalTimeRange(java.time.LocalTime.of(opens, 0), java.time.LocalTime.of(closes, 0))
        for opens, closes in spans
    ]


def add_calendar(project, rng, name, days, spans):
    calendar = project.addCalendar()
    calendar.setName(name)
    for number in range(1, 8):
        day = java.time.DayOfWeek.of(number)
        calendar.setWorkingDay(day, number <= days)
        own = calendar.addCalendarHours(day)
        for span in hours(*spans) if number <= days else []:
            own.add(span)
    for offset in rng.sample(range(1, 60), rng.randrange(6)):
        exception = calendar.addCalendarException(java.time.LocalDate.parse(str(date(2027, 3, 1) + timedelta(offset))))
        for span in hours((9, 12)) if rng.random() < 0.3 else []:
            exception.add(span)
    return calendar


def random_project(seed):
    """Every third has several calendars, and every second has constraint dates."""
    rng, project = random.Random(seed), org.ProjectFile()
    calendars = [add_calendar(project, rng, "Standard", 5, [(8, 12), (13, 17)])]
    if seed % 3 == 2:
        calendars += [
            add_calendar(project, rng, "Site", 6, [(7, 17)]),
            add_calendar(project, rng, "Short", 4, [(9, 15)]),
        ]
    project.setDefaultCalendar(calendars[0])
    project.getProjectProperties().setStartDate(local(START))
    project.getProjectProperties().setPlannedStart(local(START))
    project.getProjectProperties().setStatusDate(local(START))
    links, tasks = org.RelationType, []
    for index in range(rng.randrange(4, 14)):
        task, length = project.addTask(), rng.choice([0, 3, 4, 8, 8, 16, 24, 40, 52])
        duration = org.Duration.getInstance(float(length), org.TimeUnit.HOURS)
        task.setName(f"Task {index} <&>")
        task.setActivityID(f"A{index}")
        task.setCalendar(rng.choice(calendars))
        task.setMilestone(length == 0)
        task.setActivityType(org.ActivityType.TASK_DEPENDENT if length else org.ActivityType.FINISH_MILESTONE)
        for setter in (task.setDuration, task.setRemainingDuration, task.setPlannedDuration):
            setter(duration)
        task.setActualDuration(org.Duration.getInstance(0.0, org.TimeUnit.HOURS))
        if seed % 2 and length and rng.random() < 0.25:
            kind = rng.choice(["START_NO_EARLIER_THAN", "FINISH_NO_EARLIER_THAN"])
            task.setConstraintType(org.ConstraintType.valueOf(kind))
            task.setConstraintDate(
                local(START + timedelta(rng.randrange(20), hours=0 if "START" in kind else 21 * 24 + 7))
            )
        for earlier in rng.sample(tasks, min(len(tasks), rng.randrange(3))):
            kind = rng.choice([links.FINISH_START] * 3 + [links.START_START, links.FINISH_FINISH, links.START_FINISH])
            lag = org.Duration.getInstance(float(rng.choice([0, 0, 0, 2, 8, 20, -4])), org.TimeUnit.HOURS)
            task.addPredecessor(org.Relation.Builder().predecessorTask(earlier).type(kind).lag(lag))
        tasks.append(task)
    return project


def is_sound(task):
    work = task.getEffectiveCalendar().getWork(task.getEarlyStart(), task.getEarlyFinish(), org.TimeUnit.HOURS)
    return work.getDuration() == task.getDuration().getDuration()


def scheduled_project(seed, scheduler):
    """After some start-to-finish links, MPXJ's dates do not hold the task's duration. Such a draw is no judge."""
    for draw in itertools.count(seed, 6000):
        project = random_project(draw)
        scheduler().schedule(project, local(START))
        if all(map(is_sound, leaves(project))):
            return project


@pytest.mark.parametrize("extension", ["xml", "xer"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_critical_path_is_that_of_mpxj(seed, extension, tmp_path):
    is_primavera, path = extension == "xer", tmp_path / f"project.{extension}"
    project = scheduled_project(seed, org.cpm.PrimaveraScheduler if is_primavera else org.cpm.MicrosoftScheduler)
    formats = org.writer.FileFormat
    org.writer.UniversalProjectWriter(formats.XER if is_primavera else formats.MSPDI).write(project, str(path))
    ours = {task["name"]: task for task in solve(path, "--ignore-resources")["tasks"]}
    for task in leaves(project):
        own, calendar = ours[str(task.getName())], task.getEffectiveCalendar()
        for key, theirs in [("start_date", task.getEarlyStart()), ("end_date", task.getEarlyFinish())]:
            # MPXJ does not always name an instant as MS Project does: Friday's close or Monday's opening.
            between = calendar.getWork(local(datetime.fromisoformat(own[key])), theirs, org.TimeUnit.MINUTES)
            assert between.getDuration() == 0, (own, key, str(theirs))


@pytest.mark.parametrize("path", [*sorted(PROJECTS.glob("*.xml")), PROJECTS / "PredecessorCalendar.xer"], ids=str)
def test_the_dates_are_those_that_the_file_stores(path):
    found = [(task["start_date"], task["end_date"]) for task in solve(path, "--ignore-resources")["tasks"]]
    assert found == [(shown(task.getStart()), shown(task.getFinish())) for task in leaves(read(path))]


@pytest.mark.parametrize(
    "problem",
    [
        ["examples/schedules/extension.csv", "--start=2027-03-01"],
        ["examples/schedules/workshop.csv", "--start=2027-03-01 08:00"],
        ["examples/schedules/kitchen.xml"],
        ["examples/schedules/shutdown.xer"],
        [PROJECTS / "sample.xml"],
    ],
    ids=str,
)
def test_mpxj_reads_our_dates_and_works_them_out_again(problem, tmp_path):
    answer = solve(ROOT / problem[0], *problem[1:], "--export", tmp_path / "plan.xml")
    project = read(tmp_path / "plan.xml")
    tasks = leaves(project)
    expected = sorted((task["start_date"], task["end_date"], sorted(task["resources"])) for task in answer["tasks"])
    names = [sorted(str(each.getResource().getName()) for each in task.getResourceAssignments()) for task in tasks]
    assert sorted((shown(task.getStart()), shown(task.getFinish()), own) for task, own in zip(tasks, names)) == expected
    for task in tasks:
        work = task.getEffectiveCalendar().getWork(task.getStart(), task.getFinish(), org.TimeUnit.MINUTES)
        stated = task.getDuration().convertUnits(org.TimeUnit.MINUTES, project.getProjectProperties())
        assert work.getDuration() == pytest.approx(stated.getDuration(), abs=0.5), task.getName()
    again = solve(tmp_path / "plan.xml", "--ignore-resources")["tasks"]
    assert sorted(task["start_date"] for task in again) == [each[0] for each in expected]


@pytest.mark.parametrize(
    "rule",
    [
        "<Type>2</Type><Month>3</Month><MonthDay>6</MonthDay>",
        "<Type>3</Type><Month>4</Month><MonthItem>4</MonthItem><MonthPosition>4</MonthPosition>",
        "<Type>4</Type><Period>2</Period><MonthDay>16</MonthDay>",
        "<Type>5</Type><Period>1</Period><MonthItem>8</MonthItem><MonthPosition>1</MonthPosition>",
        "<Type>6</Type><Period>2</Period><DaysOfWeek>40</DaysOfWeek>",
        "<Type>7</Type><Period>9</Period>",
    ],
)
def test_recurring_holidays_and_a_percentage_lag_are_read_as_mpxj_reads_them(rule, tmp_path):
    text = (ROOT / "examples/schedules/kitchen.xml").read_text()
    week = "".join(f"<WeekDay><DayType>{day}</DayType><DayWorking>0</DayWorking></WeekDay>" for day in (1, 7))
    times = (
        "<WorkingTimes><WorkingTime><FromTime>08:00:00</FromTime><ToTime>16:00:00</ToTime></WorkingTime></WorkingTimes>"
    )
    week += "".join(
        f"<WeekDay><DayType>{day}</DayType><DayWorking>1</DayWorking>{times}</WeekDay>" for day in range(2, 7)
    )
    for old, new in [
        ("<Exceptions>", f"<IsBaseCalendar>1</IsBaseCalendar><WeekDays>{week}</WeekDays><Exceptions>"),
        ("2027-03-03T23:59:00</ToDate></TimePeriod>", f"2029-12-31T23:59:00</ToDate></TimePeriod>{rule}"),
        ("PT16H", "PT4000H"),
        ("9600</LinkLag><LagFormat>7", "50</LinkLag><LagFormat>19"),
    ]:
        text = text.replace(old, new)
    (tmp_path / "long.xml").write_text(text)
    project = read(tmp_path / "long.xml")
    strip, _, tile, _ = solve(tmp_path / "long.xml", "--ignore-resources")["tasks"]
    assert str(leaves(project)[2].getPredecessors()[0].getLag()) == "50.0%"
    for date_text, worked in [(strip["end_date"], 4000), (tile["start_date"], 2000)]:
        moment = local(datetime.fromisoformat(date_text))
        assert project.getDefaultCalendar().getWork(local(START), moment, org.TimeUnit.HOURS).getDuration() == worked
