"""Spot loads the HOA export of a stream program, and agrees on its language."""

import itertools
import json
import os
import subprocess
from pathlib import Path

import pytest
import spot

REPOSITORY = Path(__file__).resolve().parents[2]
TIDEWISE = os.environ.get("TIDEWISE", REPOSITORY / "target/release/tidewise")
PUBLIC = REPOSITORY.parent / "shared/data/streams"
EXPECTED = json.loads((PUBLIC / "expected.json").read_text())
SMALL = [PUBLIC / name for name, known in EXPECTED.items() if known and known["transitions"] <= 250]


def export(program, folder):
    hoa, table = folder / "a.hoa", folder / "a.json"
    subprocess.run(
        [TIDEWISE, "solve", program, "-q", "-e", hoa, "-e", table],
        check=True,
        capture_output=True,
    )
    return spot.automaton(str(hoa)), json.loads(table.read_text())


@pytest.mark.parametrize(
    ("statements", "formula"),
    [
        ("a until b;", "a U b"),
        ("a until b; b until c; eventually a and c;", "(a U b) & (b U c) & F(a & c)"),
        ("a -> next b; eventually next next c;", "G(a -> X b) & F X X c"),
        ("a == b @ 2;", "(G a & X X b) | (G !a & X X !b)"),
        (
            "a == 1 fby b; first c != next c;",
            "a & G(b <-> X a) & ((c & X G !c) | (!c & X G c))",
        ),
        (
            "a + b + c == 2; next a until first b;",
            "b & G((a & b & !c) | (a & !b & c) | (!a & b & c))",
        ),
        ("eventually a; a == 0;", "false"),
        ("always eventually a; b leadsto next c; a until c;", "G F a & G(b -> F X c) & (a U c)"),
        ("hidden var h : [0, 1]; h == 0 fby not h; h <-> a;", "!a & G(a xor X a)"),
        (
            "sum(window(a, 3)) <= 1; b <-> exists(past(a, 2));",
            "G(a -> X(!a & X !a)) & (a <-> b) & G(X b <-> (a | X a))",
        ),
    ],
)
def test_the_language_is_that_of_the_same_formula(statements, formula, tmp_path):
    program = tmp_path / "a.csp"
    program.write_text("var a : [0, 1]; var b : [0, 1]; var c : [0, 1];" + statements)
    automaton, _ = export(program, tmp_path)
    assert spot.are_equivalent(automaton, spot.translate(formula))


def minterm(streams, letter):
    """A letter as a formula, by the documented encoding."""
    literals = ["1"]
    for stream, value in zip(streams, letter, strict=True):
        least, most = stream.get("absent", stream["values"][0]), stream["values"][1]
        for bit in range((most - least).bit_length()):
            name = stream["name"] if (least, most) == (0, 1) else f"{stream['name']}.{bit}"
            literals.append(("" if (value - least) >> bit & 1 else "!") + f'"{name}"')
    return spot.formula("&".join(literals))


@pytest.mark.parametrize(
    "program",
    SMALL + sorted((REPOSITORY / "examples/streams").glob("*.csp")),
    ids=lambda p: p.stem,
)
def test_the_language_is_that_of_the_json_export_letter_by_letter(program, tmp_path):
    automaton, table = export(program, tmp_path)
    if table["states"] == 0:
        assert automaton.is_empty()
        return
    rebuilt = spot.make_twa_graph(automaton.get_dict())
    rebuilt.copy_ap_of(automaton)
    sets = table.get("acceptance", [table["accepting"]])
    rebuilt.set_generalized_buchi(len(sets))
    rebuilt.new_states(table["states"])
    for edge in table["edges"]:
        for letter in itertools.product(*(range(lo, hi + 1) for lo, hi in edge["guard"])):
            label = spot.formula_to_bdd(minterm(table["streams"], letter), rebuilt.get_dict(), rebuilt)
            rebuilt.new_edge(
                edge["from"],
                edge["to"],
                label,
                [number for number, states in enumerate(sets) if edge["from"] in states],
            )
    assert spot.is_deterministic(rebuilt)
    assert spot.are_equivalent(automaton, rebuilt)
    assert spot.minimize_wdba(automaton).num_states() == automaton.num_states() == table["states"]
