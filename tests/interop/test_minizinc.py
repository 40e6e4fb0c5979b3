"""Both ends of the supported MiniZinc versions, FlatZinc as text and as JSON, and the Python client.

The installed `minizinc` is the old end. The new one is npm's package, which can compile but not start a solver.
"""

import json
import os
import subprocess
from datetime import timedelta
from pathlib import Path

import minizinc
import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("TIDEWISE", str(REPOSITORY / "target/release/tidewise"))
NPM_PREFIX = os.environ.get("MINIZINC_NPM_PREFIX", str(REPOSITORY / "target/minizinc"))

HEAD = 'include "globals.mzn"; array[1..3] of var 0..3: x ::add_to_output; var bool: b ::add_to_output;\n'
CONSTRAINTS = [
    # A comparison inside a number, in each context. Old compilers half-reify some of these wrongly.
    "(x[1] < bool2int(x[2] != 2)) -> b",
    "(x[1] >= bool2int(x[2] <= x[3])) \\/ b",
    "not (x[1] + bool2int(x[2] = 1) <= 1) \\/ b",
    "9 <= [10, 0][(x[1] > 1) + 1] \\/ b",
    "x[1] = x[2] \\/ x[1] != x[3] \\/ (x[1] + 2 * x[2] = 4 /\\ b)",
    "x[1] in {0, 2} \\/ (b xor x[2] < x[3]) \\/ (b <-> x[1] + x[2] + x[3] != 4)",
    "b -> (x[1] > 1 /\\ (x[2] = 0 \\/ x[3] = 0 \\/ not (x[1] = 3)))",
    "all_different(x)",
    "circuit(x)",
    "subcircuit(x)",
    "inverse(x, x)",
    "table(x, [| 0, 1, 2 | 3, 3, 1 |]) /\\ table([b, x[1] > 0], [| true, false | false, true |])",
    "regular(x, 2, 3, [| 1, 2, 0 | 2, 1, 1 |], 1, {2})",
    "cumulative(x, [1, 2, 2], [2, 1, 1], 2)",
    "disjunctive(x, [1, 2, 0])",
    "disjunctive_strict(x, [1, 2, 0])",
    "disjunctive([if b then x[1] else <> endif, x[2]], [2, 2])",
    "cumulative([if b then x[1] else <> endif, x[2], x[3]], [2, 2, 1], [2, 1, 1], 2)",
    "diffn(x, [x[2], 0, 1], [2, 1, x[1]], [1, 2, 2])",
    "bin_packing(4, x, [2, 3, 2])",
    "diffn(x, [0, 1, 0], [x[2] - 1, 1, 2], [2, 1, 1])",
    "diffn_nonstrict(x, [x[2], 0, 1], [2, 0, x[1]], [1, 2, 2])",
    "bin_packing_capa([3, 4, 2], x, [2, 3, 2])",
    "bin_packing_load([x[1], 3 - x[1]], [x[2], x[3]], [1, 2])",
    "count(x, x[1], x[2]) \\/ b",
    "count(x, 1) = x[3]",
    "global_cardinality(x, [0, 2], [x[1], 1])",
    "global_cardinality_closed(x, [0, 1, 3], [0, 1, 0], [2, 1, 2])",
    "b <-> global_cardinality(x, [1, 2], [1, 0], [2, 1])",
    "alldifferent_except_0(x)",
    "lex_less(x, [x[3], x[1]]) /\\ lex_lesseq([b, x[1] > 1], [x[2] > 1, b])",
    "b <-> lex_lesseq(x, reverse(x))",
    "lex_less([b, x[1] = 0], [x[2] = 0, x[3] = 0, b]) \\/ x[1] = 3",
    "value_precede(2, 1, x)",
    "value_precede_chain([3, 0, 1], x)",
    "seq_precede_chain(x)",
    "regular(x, 2, 0..2, array2d(1..2, 0..2, [1, 2, 0, 2, 1, 1]), 1, {2})",
    "sliding_sum(2, 4, 2, x)",
    "max(x) = min(x) + 1",
    "b <-> all_different(x)",
]

# The standard library cannot reify these, so Gecode gets what they mean.
MEANINGS = {
    "b <-> value_precede(2, 1, x)": "b <-> forall(i in 1..3)(x[i] = 1 -> exists(j in 1..i - 1)(x[j] = 2))",
    "b <-> seq_precede_chain(x)": "b <-> forall(i in 1..3)(x[i] <= 1 + max([0] ++ [x[j] | j in 1..i - 1]))",
    "b <-> regular(x, 1, 3, [| 1, 0, 1 |], 1, {1})": "b <-> forall(i in 1..3)(x[i] in {1, 3})",
}
CONSTRAINTS += MEANINGS


def output(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


@pytest.fixture(scope="module")
def solvers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solvers")
    output(BINARY, "minizinc", "install", "--directory", folder)
    return folder


def count(solvers, constraint, *solver):
    command = ["minizinc", "--solver", *solver, "-a", "-"]
    environment = {**os.environ, "MZN_SOLVER_PATH": str(solvers)}
    return output(*command, input=f"{HEAD}constraint {constraint};", env=environment).count("----------\n")


@pytest.fixture(scope="module")
def expected(solvers):
    plain = [MEANINGS.get(it, it) for it in CONSTRAINTS]
    return [count(solvers, it, "gecode", "-G", "std", "--no-half-reifications") for it in plain]


def test_the_old_compiler_gives_the_solutions_that_gecode_finds(solvers, expected):
    assert [count(solvers, it, "tidewise") for it in CONSTRAINTS] == expected


@pytest.mark.parametrize("form", ["fzn", "json"])
def test_the_new_compiler_gives_the_same_without_a_warning(solvers, expected, form):
    library = {str(path.relative_to(solvers)): path.read_text() for path in solvers.rglob("*") if path.is_file()}
    flags = ["-c", "-O-", "--solver", "./tidewise.msc", "--fzn-format", form, "--fzn", "flat", "model.mzn"]
    models = [{"model.mzn": f"{HEAD}constraint {it};"} for it in CONSTRAINTS]
    jobs = [{"args": flags, "files": library | model, "outputFiles": ["flat"]} for model in models]
    runner = Path(__file__).with_name("minizinc_wasm.cjs")
    version, *results = json.loads(
        output("node", runner, NPM_PREFIX, input=json.dumps([{"args": ["--version"]}, *jobs]))
    )
    assert "version 2.10." in version["stdout"]
    assert [(it["code"], it.get("stderr", "")) for it in results] == [(0, "")] * len(jobs)
    flats = [it["outputFiles"]["flat"] for it in results]
    assert all(flat.lstrip().startswith("{") == (form == "json") for flat in flats)
    assert any("tidewise_int_lin_eq_imp" in flat for flat in flats)
    assert [output(BINARY, "minizinc", "run", "-a", "-", input=it).count("----------\n") for it in flats] == expected


def test_the_python_client_gets_solutions_statuses_and_statistics(solvers, monkeypatch):
    monkeypatch.setenv("MZN_SOLVER_PATH", str(solvers))
    solver = minizinc.Solver.lookup("tidewise", refresh=True)
    oven = minizinc.Instance(solver, minizinc.Model(REPOSITORY / "examples/minizinc/oven.mzn"))
    flags = {"processes": 2, "random_seed": 3, "free_search": True, "verbose": True}
    result = oven.solve(time_limit=timedelta(seconds=60), intermediate_solutions=True, **flags)
    assert (result.status, result.objective) == (minizinc.Status.OPTIMAL_SOLUTION, 105)
    assert "failures" in result.statistics

    pair = minizinc.Instance(solver)
    pair.add_string("var 1..3: x; var 1..3: y; constraint x < y;")
    assert {(it.x, it.y) for it in pair.solve(all_solutions=True).solution} == {(1, 2), (1, 3), (2, 3)}
    pair.add_string("constraint x + y = 6;")
    assert pair.solve().status == minizinc.Status.UNSATISFIABLE
