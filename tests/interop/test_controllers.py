"""Random programs with recurring goals and assumptions against Spot, and controllers against a C compiler."""

import json
import os
import random
import subprocess
from pathlib import Path

import pytest
import spot

REPOSITORY = Path(__file__).resolve().parents[2]
TIDEWISE = os.environ.get("TIDEWISE", REPOSITORY / "target/release/tidewise")
INPUTS, OUTPUTS = ["a", "b"], ["c", "d"]


def solve(program, *flags):
    ran = subprocess.run([TIDEWISE, "solve", program, "--json", "-q", *flags], check=True, capture_output=True)
    return json.loads(ran.stdout)


def condition(rng, now, later=(), depth=2):
    """The same condition in our language and in LTL, over the streams `now` and the next values of `later`."""
    if depth == 0 or rng.random() < 0.25:
        name, is_later = rng.choice([(name, False) for name in now] + [(name, True) for name in later])
        ours, theirs = (f"(next {name})", f"(X {name})") if is_later else (name, name)
        return (f"(not {ours})", f"(!{theirs})") if rng.random() < 0.4 else (ours, theirs)
    (left, first), (right, second) = (condition(rng, now, later, depth - 1) for _ in range(2))
    word, sign = rng.choice([("and", "&"), ("or", "|"), ("or", "|"), ("->", "->"), ("<->", "<->")])
    return f"({left} {word} {right})", f"({first} {sign} {second})"


def goal(rng, names):
    (trigger, cause), (response, effect) = condition(rng, names, depth=1), condition(rng, names, depth=1)
    if rng.random() < 0.5:
        return f"always eventually {response};", f"G F {effect}"
    return f"{trigger} leadsto {response};", f"G({cause} -> F {effect})"


def step_rule(rng, readable):
    """A pointwise rule, and in LTL what it demands of instant 0 and of each pair of instants."""
    ours, theirs = condition(rng, readable, depth=1)
    if rng.random() < 0.5:
        return f"{ours};", theirs, f"X {theirs}"
    before, earlier = condition(rng, INPUTS + OUTPUTS, depth=1)
    return f"{before} -> next {ours};", "1", f"({earlier} -> X {theirs})"


def both(parts):
    return "(" + " & ".join([*parts, "1"]) + ")"


def random_game(seed):
    """A program, and the formula of the plays that it wins."""
    rng = random.Random(seed)
    duties = [step_rule(rng, INPUTS + OUTPUTS * 3) for _ in range(rng.randint(0, 2))]
    assumed = [step_rule(rng, INPUTS) for _ in range(rng.randint(0, 1))]
    goals = [goal(rng, INPUTS + OUTPUTS) for _ in range(rng.randint(1, 2))]
    fairness = [goal(rng, INPUTS * 2 + OUTPUTS) for _ in range(rng.randint(0, 2))]
    text = [f"input {name} : [0, 1];" for name in INPUTS] + [f"var {name} : [0, 1];" for name in OUTPUTS]
    text += [rule[0] for rule in duties + goals] + [f"assume {rule[0]}" for rule in assumed + fairness]
    (own_start, own_step), (start, step) = (
        [both(r[part] for r in side) for part in (1, 2)] for side in (duties, assumed)
    )
    live = f"(G {step} & {both(it[1] for it in fairness)}) -> {both(it[1] for it in goals)}"
    return "\n".join(text), f"{start} -> ({own_start} & ({own_step} W !{step}) & ({live}))"


def is_realizable(formula):
    game = spot.ltl_to_game(formula, OUTPUTS)
    return spot.solve_game(game)


@pytest.mark.parametrize("seed", range(100))
def test_spot_accepts_the_same_words(seed, tmp_path):
    rng, names = random.Random(seed), INPUTS + OUTPUTS
    ours, theirs = condition(rng, names, names)
    statements = [(f"{ours};", f"G {theirs}")] + [goal(rng, names) for _ in range(rng.randint(1, 3))]
    (hold, before), (end, last) = condition(rng, names), condition(rng, names, names)
    statements += [(f"{hold} until {end};", f"({before} U {last})")] * rng.randint(0, 1)
    program, hoa = tmp_path / "a.csp", tmp_path / "a.hoa"
    program.write_text("".join([f"var {name} : [0, 1];" for name in names] + [it[0] for it in statements]))
    status = solve(program, "-e", hoa)["status"]
    expected = spot.translate(both(it[1] for it in statements))
    assert spot.are_equivalent(spot.automaton(str(hoa)), expected)
    assert (status == "infeasible") == expected.is_empty()
    assert solve(program, "--engine=symbolic")["status"] == status


@pytest.mark.parametrize("seed", range(200))
def test_spot_names_the_same_winner_and_confirms_the_circuit(seed, tmp_path):
    text, formula = random_game(seed)
    program, circuit, hoa = tmp_path / "a.csp", tmp_path / "a.aag", tmp_path / "a.hoa"
    program.write_text(text)
    answer = solve(program, "-e", circuit, "-e", hoa)
    assert answer["realizable"] == is_realizable(formula), text
    if answer["realizable"]:
        losing = spot.translate(f"!({formula})")
        assert not spot.aiger_circuit(str(circuit), bdd_dict=losing.get_dict()).as_automaton().intersects(losing), text
        table = spot.automaton(str(hoa))
        assert not table.intersects(losing), text
        assert sorted(spot.get_synthesis_output_aps(table)) == OUTPUTS
    else:
        play = answer["counterexample"]

        def letters(part):
            return [
                both(f"{'' if on else '!'}{name}" for name, on in zip(INPUTS + OUTPUTS, it, strict=True))
                for it in play[part]
            ]

        word = "; ".join([*letters("prefix"), "cycle{" + "; ".join(letters("cycle") or ["1"]) + "}"])
        assert not spot.parse_word(word).as_automaton().intersects(spot.translate(formula)), text


ODD = """
input größe : [-5, 70]; optional input int : [3, 4];
var mode : {idle, busy}; optional var echo : [3, 4]; hidden var seen : [-5, 70]; var gap : [-75, 75];
seen == 0 fby größe; gap == größe - seen; mode == (gap gt 0); present(echo) <-> present(int); echo == int;
"""


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("examples/streams/tank_controller.csp", []),
        ("examples/streams/arbiter.csp", ["--param=n=9"]),
        ("../shared/data/cases/streams/tanks.csp", []),
        ("../shared/data/cases/streams/arbiter.csp", ["--param=n=6"]),
        (None, []),
    ],
)
def test_the_compiled_c_plays_as_the_command_does(name, flags, tmp_path):
    program = REPOSITORY / name if name else tmp_path / "odd.csp"
    if name is None:
        program.write_text(ODD)
    source, stored, binary = tmp_path / "a.c", tmp_path / "a.json", tmp_path / "a"
    variables = solve(program, "-e", source, "-e", stored, *flags)["variables"]
    strict = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
    subprocess.run(["cc", *strict, "-ffreestanding", "-nostdinc", "-c", source, "-o", binary], check=True)
    subprocess.run(["cc", *strict, "-DCONTROLLER_MAIN", source, "-o", binary], check=True)
    rng, inputs = random.Random(0), [it for it in json.loads(stored.read_text())["streams"] if it.get("input")]
    rows = [[rng.randint(it.get("absent", it["values"][0]), it["values"][1]) for it in inputs] for _ in range(3000)]
    typed = [
        ["-" if it.get("absent") == value else str(value) for it, value in zip(inputs, row, strict=True)]
        for row in rows
    ]

    def output(command, lines):
        text = "".join(" ".join(map(str, line)) + "\n" for line in lines)
        return subprocess.run(command, input=text, text=True, check=True, capture_output=True).stdout

    answers = output([binary], rows)
    assert answers == output([TIDEWISE, "play", stored], typed) == output([TIDEWISE, "play", program, *flags], typed)
    log = [variables]
    for row, answer in zip(typed, answers.splitlines(), strict=True):
        values = dict(pair.split("=") for pair in answer.split()) | {
            it["name"]: v for it, v in zip(inputs, row, strict=True)
        }
        log.append([values[variable] for variable in variables])
    (tmp_path / "log.csv").write_text("".join(",".join(row) + "\n" for row in log))
    subprocess.run([TIDEWISE, "check", program, tmp_path / "log.csv", *flags], check=True)
