"""Workbooks that another program wrote, and the JSON Schema under another validator."""

import json
import os
import subprocess
from datetime import date, datetime, time, timedelta
from pathlib import Path

import jsonschema
import openpyxl
import pytest

ROOT = Path(__file__).resolve().parents[2]
TIDEWISE = os.environ.get("TIDEWISE", ROOT / "target/release/tidewise")
HEADER = ["Job", "Task", "Machine", "Duration", "Deadline"]
START = ["--start", "2027-03-01 00:00", "--unit", "minutes"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def convert(book, folder, *flags):
    book.save(folder / "orders.xlsx")
    command = [TIDEWISE, "convert", folder / "orders.xlsx", *START, *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def test_typed_cells_are_exact(tmp_path):
    rows = [
        [17, 10, "Saw", time(1, 30), date(2027, 3, 2)],
        [
            17,
            20,
            "Saw",
            timedelta(hours=26, minutes=1),
            datetime.fromisoformat("2027-03-02"),
        ],
        [17, 30, "Saw", 0.1 * 3 * 10, datetime.fromisoformat("2027-03-02 08:20")],
    ]
    book = workbook(Cover=[["Week 9"]], Plan=[HEADER, *rows])
    book["Plan"]["XFD1048576"] = "a stray note"
    tasks = json.loads(convert(book, tmp_path).stdout)["tasks"]
    read = [(task["name"], task["modes"][0]["duration"], task["latest_end"]) for task in tasks]
    assert read == [("17.10", 90, 2880), ("17.20", 1561, 1440), ("17.30", 3, 1940)]


@pytest.mark.parametrize("broken", ["=D2*2", "#REF!"])
def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path, broken):
    ran = convert(workbook(Plan=[HEADER, ["A", "cut", "Saw", 5, broken]]), tmp_path)
    assert ran.returncode == 2
    assert f"cell E2 of sheet `Plan`: `{broken}` is a formula without a value" in ran.stderr


def test_two_sheets_of_tasks_need_a_choice(tmp_path):
    book = workbook(Old=[HEADER, ["A", "cut", "Saw", 5]], New=[HEADER, ["B", "cut", "Saw", 6]])
    ran = convert(book, tmp_path)
    assert ran.returncode == 2
    assert "`Old` and `New`" in ran.stderr
    assert json.loads(convert(book, tmp_path, "--sheet", "new").stdout)["jobs"] == [{"name": "B"}]
    book["New"].sheet_state = "hidden"
    assert json.loads(convert(book, tmp_path).stdout)["jobs"] == [{"name": "A"}]


@pytest.mark.parametrize("file", ["examples/schedules/bakery.json", "tests/fixtures/problem-v1.json"])
def test_the_schema_accepts_good_problems_and_rejects_a_misspelt_key(file):
    schema = json.loads((ROOT / "docs/schedule.schema.json").read_text())
    problem = json.loads((ROOT / file).read_text())
    jsonschema.validate(problem, schema)
    problem["tasks"][0]["optinal"] = True
    with pytest.raises(jsonschema.ValidationError, match="optinal"):
        jsonschema.validate(problem, schema)


def test_the_exported_workbook_has_work_lists_and_can_be_edited(tmp_path):
    table, plan = tmp_path / "orders.csv", tmp_path / "plan.xlsx"
    rows = ["job,task,machine,duration,due", "=1+1,cut,Saw,30,", "Door,cut,Saw,2000,2027-03-01", "Door,oil,Bench,5,"]
    table.write_text("\n".join(rows))
    subprocess.run([TIDEWISE, "solve", table, *START, "--export", plan], check=True, capture_output=True, timeout=60)
    book = openpyxl.load_workbook(plan)
    assert book.sheetnames == ["Plan", "Late jobs", "Saw", "Bench"]
    assert (book["Plan"]["A2"].value, book["Plan"]["A2"].data_type) == ("=1+1", "s")
    assert list(book["Late jobs"].values)[1:] == [("Door", datetime(2027, 3, 1), datetime(2027, 3, 2, 9, 25), 565)]
    assert [row[1] for row in book["Saw"].values] == ["job", "Door", "=1+1"]

    book["Plan"]["D2"], book["Plan"]["E2"] = datetime(2027, 3, 3, 8), datetime(2027, 3, 3, 8, 30)
    book["Plan"]["A2"].data_type = "s"
    book.move_sheet("Saw", -2)
    book.save(plan)
    command = [TIDEWISE, "solve", table, *START, "--from", plan, "--freeze-before", "2027-03-04", "--json"]
    answer = json.loads(subprocess.run(command, check=True, capture_output=True, timeout=60).stdout)
    assert answer["tasks"][0]["start_date"] == "2027-03-03 08:00"
