"""`read`, for each kind of file that the command solves."""

import json
import pickle
import subprocess
import sys

import pytest

import tidewise as tw

FLATZINC = """var 1..3: x; var bool: b :: output_var;
array [1..2] of var int: both :: output_array([1..2]) = [x, 7];
constraint int_le_reif(2, x, b);
constraint int_ne(x, 3);
solve satisfy;
"""


@pytest.mark.parametrize(
    "name",
    [
        "minizinc/cycle.fzn",
        "minizinc/levels.fzn",
        "minizinc/levels.fzn.json",
        "schedules/bakery.json",
        "schedules/flexible.fjs",
        "schedules/jobshop.txt",
        "schedules/project.rcp",
        "smtlib/meeting.smt2",
        "streams/tank.csp",
    ],
)
def test_every_kind_solves_as_with_the_command(repository, name):
    path = repository / "examples" / name
    printed = subprocess.check_output([sys.executable, "-Pm", "tidewise", "solve", path, "--json", "--quiet"])
    expected, outcome = json.loads(printed), pickle.loads(pickle.dumps(tw.read(path))).solve()
    assert (outcome.status, getattr(outcome, "objective", None)) == (expected["status"], expected.get("objective"))


def test_flatzinc_is_a_model_that_can_grow():
    model = tw.Model.parse(FLATZINC)
    b, both = model.outputs["b"], model.outputs["both"]
    assert sorted(solution.values(both) for solution in model.solutions()) == [[1, 7], [2, 7]]
    model.require(b, name="wanted")
    assert model.copy().solve().solution[both[0] + model.outputs["both"][1]] == 9
    with pytest.raises(tw.InputError):
        model.require(both[0] * 2**62 * 4 > 1)
    model.require(both[0] != 2)
    assert [cause.line for cause in model.explain().conflict] == [3, 4, None]
    assert (model.warnings, tw.Model().outputs) == ([], {})


def test_a_script_gives_values_of_any_size():
    text = f"(declare-const p Bool) (declare-const n Int) (assert (and p (= n {10**30}))) (check-sat)"
    outcome = tw.smtlib.Script.parse(text).solve()
    assert (outcome.solution, outcome.responses) == ({"p": True, "n": 10**30}, ["sat"])


def test_faults_name_their_place(tmp_path):
    for name, text in [("a.fzn", "var 1..3: x;\nconstraint odd(x);\nsolve satisfy;"), ("a.smt2", "\n(assert y)")]:
        (tmp_path / name).write_text(text)
        with pytest.raises(tw.InputError) as caught:
            tw.read(tmp_path / name).solve()
        assert (caught.value.file, caught.value.line) == (str(tmp_path / name), 2)
        for foreign in [{"unit": "hours"}, {"params": {"n": 1}}]:
            with pytest.raises(tw.InputError, match="does not apply"):
                tw.read(tmp_path / name, **foreign)


def test_an_exported_controller_is_read(repository):
    controller = tw.stream.Controller.read(repository / "tests/fixtures/streams/controller_v1.json")
    assert controller.respond(0, {"drawn": 1})[0] == {"drawn": 1, "pump": 1, "level": 2}


def test_a_program_can_drop_its_objective():
    program = tw.Program()
    program.maximize_mean(program.bool("on"))
    assert program.solve().objective == 1
    program.clear_objective()
    assert program.solve().status == "satisfiable"
