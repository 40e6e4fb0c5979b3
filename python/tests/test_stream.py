"""Stream programs, from text and from operators."""

import itertools
import pickle
from fractions import Fraction
from xml.etree import ElementTree

import pytest

import tidewise as tw
from tidewise.stream import Controller, past, window

DECLARATIONS = "var a : [-2, 2]; var b : [0, 2]; "


@pytest.mark.parametrize(
    ("build", "text"),
    [
        (lambda a, b: a.next() == b - 1, "next a == b - 1"),
        (lambda a, b: a.first() + b.at(2) > 2, "(first a) + (b @ 2) > 2"),
        (lambda a, b: a == b.followed_by(-a), "a == b fby (0 - a)"),
        (lambda a, b: (a < 0).implies(b * 2 >= abs(a)), "a lt 0 -> b * 2 ge abs(a)"),
        (lambda a, b: (a != 0) & ~(b == 1) | (a == b), "(a ne 0 and b ne 1 or a eq b) == 1"),
        (lambda a, b: (a > 0) ^ b, "((a gt 0) ne (b ne 0)) == 1"),
        (lambda a, b: a.iff(b), "((a ne 0) eq (b ne 0)) == 1"),
        (lambda a, b: a // 2 == -1, "a < 0"),
        (lambda a, b: a % 3 == b, "(a eq b or a + 3 eq b) == 1"),
        (lambda a, b: a.is_in([-2, 1]), "(a eq -2 or a eq 1) == 1"),
        (lambda a, b: tw.maximum([a, b]) == tw.minimum([b, 1]), "(b le 1 and a le b) == 1"),
        (lambda a, b: tw.element([2, -1], b) == a, "(b eq 0 and a eq 2 or b eq 1 and a eq -1) == 1"),
        (lambda a, b: tw.table([a, b], [(1, 2)]), "(a eq 1 and b eq 2) == 1"),
        (lambda a, b: tw.all_different([a, b, 1]), "(a ne b and a ne 1 and b ne 1) == 1"),
        (lambda a, b: tw.if_then_else(b, a, 1) == sum([b, 1]), "(b eq 0 or a eq b + 1) == 1"),
    ],
)
def test_operators_and_text_give_the_same_automaton(build, text):
    program = tw.Program()
    program.require(build(program.int("a", -2, 2), program.int("b", 0, 2)))
    built, parsed = program.solve().automaton, tw.Program.parse(f"{DECLARATIONS}{text};").solve().automaton
    assert built.states > 0
    assert (built.states, built.prefixes(4)) == (parsed.states, parsed.prefixes(4))
    for letter in ({"a": a, "b": b} for a in range(-2, 3) for b in range(3)):
        assert (built.step(0, letter) is None) == (parsed.step(0, letter) is None)


@pytest.fixture
def tank():
    program = tw.Program()
    level, pump = program.int("level", 0, 3), program.enumerated("pump", ["off", "on"])
    program.require(level.first() == 0)
    program.require(level.next() == tw.if_then_else(pump == "on", level + 1, level - 1), name="flow")
    program.eventually(level == 3, name="fill")
    return program


def test_automata_and_traces(tank):
    outcome = tank.solve()
    automaton = outcome.automaton
    assert (outcome.status, automaton.states, automaton.accepting_states) == ("satisfiable", 7, 4)
    assert [edge.guard for edge in automaton.edges(0)] == [{"level": range(1), "pump": range(1, 2)}]
    state = 0
    for letter in itertools.islice(outcome.trace, 20):
        state = automaton.step(state, letter)
    assert automaton.is_accepting(state)
    assert outcome.trace[0] == outcome.trace.to_pandas().iloc[0].to_dict() == {"level": 0, "pump": "on"}
    assert (tank.shortest().instants, tank.find_one().automaton) == (4, None)
    assert automaton.to_hoa().startswith("HOA:")
    assert "digraph" in automaton.to_dot()
    for drawn in (outcome, automaton, outcome.trace):
        assert "pump" in "".join(ElementTree.fromstring(drawn._repr_svg_()).itertext())
    with pytest.raises(IndexError):
        automaton.edges(7)


def test_counts_have_any_size():
    automaton = tw.Program.parse("param top = 1; var x : [0, top];", params={"top": 10**9 - 1}).solve().automaton
    assert (automaton.transitions, automaton.prefixes(600)[-1]) == (10**9, 10**5400)


def test_checking_and_explaining(tank):
    up, down = {"level": 0, "pump": "on"}, {"level": 1, "pump": "off"}
    assert tank.check(tank.solve().trace) == tank.check([up, down]) == []
    assert [(fault.instant, fault.cause.text) for fault in tank.check([up, up])] == [(1, "flow")]
    assert [str(fault) for fault in tank.check([], [up, down])] == ["the cycle never fulfils fill"]
    tank.require(tank["level"] < 3)
    assert str(tank.explain()) == "fill\nlevel < 3"
    assert tank.solve()._repr_svg_() is None


def test_a_mean_is_exact(tank):
    tank.maximize_mean(tank["level"])
    assert tank.solve().objective == Fraction(5, 2)


def test_a_controller_and_a_defeat():
    program = tw.Program.parse("input x : [0, 9]; var y : [0, 9];")
    program.require(program["y"] == program["x"])
    controller = Controller.parse(program.solve().controller.to_json())
    assert controller.respond(0, {"x": 7}) == ({"x": 7, "y": 7}, 0)
    lost = program.solve(moore=True)
    assert lost.realizable is program.explain(moore=True).realizable is False
    assert lost.defeat.play[0]["x"] != lost.defeat.play[0]["y"]


def test_an_absent_stream_is_none():
    program = tw.Program()
    x, y = program.int("x", 1, 2, optional=True), program.int("y", 0, 9)
    program.require(~x.present() & (y == x.value_or(7)))
    assert program.solve().trace[5] == {"x": None, "y": 7}


def test_mistakes_and_limits(tank):
    for error, message, call in [
        (tw.InputError, "not a variable of this program", lambda: tank.require(tw.Model().bool())),
        (tw.InputError, "`of` is not a value", lambda: tank.require(tank["pump"] == "of")),
        (tw.InputError, "declared twice", lambda: tank.int("level", 0, 1)),
        (tw.InputError, "did you mean `level`", lambda: tw.Program.parse("var level : [0, 1]; levl == 1;")),
        (tw.InputError, "expected values for", lambda: tank.check([{"level": 0}])),
        (TypeError, "for models", lambda: tank.require(tank["level"] ** 2 > 1)),
        (tw.LimitError, "2 states", lambda: tank.solve(max_states=2)),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert tank.solve().automaton.states == 7


def test_python_warns_as_the_command_does():
    with pytest.warns(tw.InputWarning, match=r"reads as `x == \(3 or y eq 2\)`"):
        program = tw.Program.parse("var x : [0, 3]; var y : [0, 3]; x == 3 or y eq 2;")
    with pytest.warns(tw.InputWarning, match="needs a program with inputs"):
        program.solve(moore=True)
    program.minimize_mean(3)
    with pytest.warns(tw.InputWarning, match="objective is constant"):
        program.solve()


def test_a_fair_arbiter_is_a_circuit_that_can_be_stored():
    program = tw.Program()
    free = program.bool("free", input=True)
    requests = [program.bool(f"r{i}", input=True) for i in range(20)]
    grants = [program.bool(f"g{i}") for i in range(20)]
    program.require(sum(grants) <= free)
    for request, grant in zip(requests, grants, strict=True):
        program.leads_to(request, grant)
    assert program.solve().realizable is False
    program.always_eventually(free, assumed=True)
    controller = pickle.loads(pickle.dumps(program.solve())).controller
    assert (controller.states, controller.to_aiger()[:4]) == (0, "aag ")
    assert "controller_step" in controller.to_c()
    inputs, player = {it.name: 1 for it in controller.streams if it.input}, controller.start()
    log = [player.step(inputs) for _ in range(45)]
    assert all(any(letter[f"g{i}"] for letter in log) for i in range(20))
    assert controller.respond(0, inputs)[0] == log[0]
    assert program.check(log) == []


def test_a_broken_assumption_excuses_the_program():
    program = tw.Program()
    x, y = program.int("x", 0, 3, input=True), program.int("y", 0, 2)
    program.assume(x < 3, name="small")
    program.require(y == x)
    assert program.solve().realizable
    assert program.check([{"x": 3, "y": 0}]) == []
    assert program.broken_assumption([{"x": 3, "y": 0}]).cause.text == "small"


def test_windows_hidden_streams_and_engines():
    program = tw.Program()
    works, total = program.bool("works"), program.int("total", 0, 1, hidden=True)
    program.require(total == sum(past(works, 2)))
    program.require(sum(window(works, 2)) <= 1)
    for engine in ("explicit", "symbolic"):
        outcome = program.solve(engine=engine, prefixes=4)
        assert (outcome.figures.states, outcome.prefixes, list(outcome.trace[0])) == (2, (2, 3, 5, 8), ["works"])
