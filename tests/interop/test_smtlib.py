"""Seeded random scripts over unbounded integers: Z3 must agree with each answer, model, core and optimum."""

import json
import os
import random
import re
import subprocess
from pathlib import Path

import pytest
import z3

BINARY = os.environ.get("TIDEWISE", str(Path(__file__).resolve().parents[2] / "target/release/tidewise"))


class Generator:
    def __init__(self, seed, scale):
        self.rng = random.Random(seed)
        self.scale = scale
        self.ints = [f"x{index}" for index in range(self.rng.randint(3, 9))]
        self.declarations = "".join(f"(declare-const {name} Int)" for name in self.ints)
        self.declarations += "(declare-const p Bool)(declare-const q Bool)"
        self.declarations += "(define-fun apart ((a Int) (b Int)) Bool (or (< (+ a 2) b) (< (+ b 2) a)))"

    def number(self):
        value = self.rng.randint(-4, 4) * self.scale + self.rng.randint(-2, 2)
        return f"(- {-value})" if value < 0 else str(value)

    def point(self, depth):
        roll = self.rng.random()
        if roll < 0.1:
            return self.number()
        if roll < 0.2 and depth:
            return f"(ite {self.formula(depth - 1)} {self.point(depth - 1)} {self.point(depth - 1)})"
        name = self.rng.choice(self.ints)
        return f"(+ {name} {self.number()})" if roll < 0.6 else name

    def formula(self, depth):
        choose, roll = self.rng.choice, self.rng.random()
        relation = choose(["<", "<=", ">", ">=", "<", "=", "distinct"])
        if roll < 0.05:
            return choose(["p", "q"])
        if roll < 0.1:
            return f"(apart {self.point(depth)} {self.point(depth)})"
        if roll < 0.3:
            return f"({relation} (- {self.point(depth)} {self.point(depth)}) {self.number()})"
        if roll < 0.5 or not depth:
            return f"({relation} {' '.join(self.point(depth) for _ in range(choose([2, 2, 3])))})"
        if roll < 0.6:
            return f"(let (({choose(self.ints)} {self.point(depth - 1)})) (not {self.formula(depth - 1)}))"
        operator = choose(["or", "or", "or", "and", "=>", "xor", "=", "ite"])
        count = 3 if operator == "ite" else choose([2, 2, 3])
        return f"({operator} {' '.join(self.formula(depth - 1) for _ in range(count))})"

    def z3_says(self, formulas):
        solver = z3.SimpleSolver()
        solver.from_string(self.declarations + "".join(f"(assert {formula})" for formula in formulas))
        return str(solver.check())


class LinearGenerator(Generator):
    """Its points are also sums, multiples, quotients and counts."""

    def point(self, depth):
        rng, roll = self.rng, self.rng.random()
        if roll < 0.35:
            terms = (f"(* {rng.choice([2, 3, 5, 1, '(- 1)', '(- 4)'])} {name})" for name in rng.sample(self.ints, 2))
            return f"(+ {' '.join(terms)} {self.number()})"
        if roll < 0.42 and depth:
            return f"({rng.choice(['div', 'mod'])} {self.point(depth - 1)} {rng.choice([2, 3, '(- 5)'])})"
        if roll < 0.46:
            return f"(abs {rng.choice(self.ints)})"
        return super().point(depth)

    def formula(self, depth):
        if depth and self.rng.random() < 0.12:
            weights = " ".join(str(self.rng.randint(1, 4)) for _ in range(5))
            head = self.rng.choice(["at-most 2", "at-least 2", f"pble {weights}", f"pbge {weights}", f"pbeq {weights}"])
            return f"((_ {head}) {' '.join(self.formula(0) for _ in range(4))})"
        return super().formula(depth)


def ask(process, command):
    print(command, file=process.stdin, flush=True)
    return process.stdout.readline().strip()


def check(process, generator, stack):
    answer = ask(process, "(check-sat)")
    if answer == "sat":
        values = ask(process, f"(get-value (p q {' '.join(generator.ints)}))")
        model = [f"(= {name} {value})" for name, value in re.findall(r"\((\w+) (\w+|\(- \d+\))\)", values)]
        assert len(model) == len(generator.ints) + 2
        assert generator.z3_says(stack + model) == "sat"
    else:
        core = [stack[int(index)] for index in re.findall(r"\d+", ask(process, "(get-unsat-core)"))]
        assert (answer, generator.z3_says(core)) == ("unsat", "unsat")
    return answer


@pytest.mark.parametrize(
    ("kind", "scale"),
    [(Generator, scale) for scale in [1, 10**9, 3 * 10**16, 10**30]]
    + [(LinearGenerator, 1), (LinearGenerator, 10**20)],
)
def test_random_scripts_agree_with_z3(kind, scale):
    answers = []
    command = [BINARY, "solve", "-", "--time-limit", "120"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        for seed in range(int(os.environ.get("SEEDS", "40"))):
            generator, stack, scopes = kind(seed, scale), [], []
            print(
                "(reset)(set-option :produce-unsat-cores true)",
                generator.declarations,
                file=process.stdin,
            )
            level = ["bounds", "none", "bounds", "paths"][seed % 4]
            print(f"(set-option :theory-propagation {level})", file=process.stdin)
            for _ in range(8):
                scopes.append(len(stack))
                print("(push 1)", file=process.stdin)
                for _ in range(generator.rng.randint(1, 8)):
                    stack.append(generator.formula(2))
                    print(
                        f"(assert (! {stack[-1]} :named a{len(stack) - 1}))",
                        file=process.stdin,
                    )
                answers.append(check(process, generator, stack))
                if answers[-1] == "unsat" or generator.rng.random() < 0.2:
                    del stack[scopes.pop() :]
                    print("(pop 1)", file=process.stdin)
    assert process.returncode == 0
    assert min(answers.count("sat"), answers.count("unsat")) > len(answers) / 10


def solve(script):
    command = [BINARY, "solve", "-", "--json", "--time-limit", "60"]
    return json.loads(subprocess.run(command, input=script, capture_output=True, text=True, check=True).stdout)


@pytest.mark.parametrize("kind", [Generator, LinearGenerator])
def test_random_optima_agree_with_z3(kind):
    """Z3 must reach each optimum, and refute anything better, while the earlier ones are kept."""
    ends = []
    for seed in range(int(os.environ.get("SEEDS", "40"))):
        generator = kind(seed, 1)
        rng = generator.rng
        stack = [generator.formula(1) for _ in range(rng.randint(2, 7))]
        stack += [f"(<= (- 30) {name} 30)" for name in generator.ints if rng.random() < 0.7]
        wishes = [(generator.formula(1), rng.randint(1, 9)) for _ in range(6)]
        costs = [generator.point(1), f"(+ {' '.join(f'(ite {wish} 0 {weight})' for wish, weight in wishes)})"]
        script = generator.declarations + "".join(f"(assert {formula})" for formula in stack) + f"(minimize {costs[0]})"
        answer = solve(
            script + "".join(f"(assert-soft {it} :weight {weight})" for it, weight in wishes) + "(check-sat)"
        )
        assert (answer["status"] == "infeasible") == (generator.z3_says(stack) == "unsat")
        for cost, objective in zip(costs, answer["objectives"]):
            assert objective["proved"]
            ends.append(objective["value"])
            if objective["value"] is None:
                assert generator.z3_says([*stack, f"(< {cost} (- {10**12}))"]) == "sat"
                continue
            assert generator.z3_says([*stack, f"(< {cost} {objective['value']})"]) == "unsat"
            stack.append(f"(= {cost} {objective['value']})")
            assert generator.z3_says(stack) == "sat"
    assert 0 < ends.count(None) < len(ends) / 2


def test_a_script_from_z3s_python_api():
    optimize, starts, crews = z3.Optimize(), z3.IntVector("start", 4), z3.IntVector("crew", 4)
    rushed, end = z3.BoolVector("rushed", 4), z3.Int("the end")
    lengths = [9 + 2 * task - 2 * crews[task] - z3.If(rushed[task], 2, 0) for task in range(4)]
    for task, start in enumerate(starts):
        optimize.add(start >= 0, start % 2 == 0, crews[task] >= 1, crews[task] <= 3, start + lengths[task] <= end)
        for other in range(task):
            optimize.add(z3.Or(start + lengths[task] <= starts[other], starts[other] + lengths[other] <= start))
    optimize.add(
        z3.AtMost(*rushed, 2), z3.PbLe([(rushed[0], 3), (rushed[1], 2)], 4), sum(crews) <= 7, z3.Distinct(starts)
    )
    handles = [optimize.minimize(end), optimize.add_soft(starts[3] == 0, 2, "wishes")]
    optimize.add_soft(starts[2] == 0, 3, "wishes")
    handles.append(optimize.maximize(crews[0] - starts[1] / 3))
    assert optimize.check() == z3.sat
    answer = solve(optimize.sexpr())
    assert answer["status"] == "optimal"
    assert [each["value"] for each in answer["objectives"]] == [handle.value().as_long() for handle in handles]


def test_pysmt_over_a_pipe():
    from pysmt import shortcuts as smt
    from pysmt.logics import QF_IDL, QF_LIA

    smt.get_env().factory.add_generic_solver("tidewise", [BINARY, "solve", "-", "--time-limit", "60"], [QF_IDL, QF_LIA])
    x, y, busy = smt.Symbol("x", smt.INT), smt.Symbol("start of y", smt.INT), smt.Symbol("busy")
    assert smt.is_sat(x + 3 <= y, solver_name="tidewise")
    assert smt.is_valid(smt.Implies((x + y > 4) & (x < 2), y > 3), solver_name="tidewise")
    with smt.Solver(name="tidewise", logic=QF_LIA) as solver:
        solver.add_assertion(smt.Equals(2 * x + 3 * y, smt.Int(1)) & busy.Iff(x < 0))
        assert solver.is_unsat(smt.Equals(x, y))
        solver.reset_assertions()
        solver.add_assertion(smt.Equals(2 * x + 3 * y, smt.Int(1)) & smt.Equals(x + y, smt.Int(-1)) & busy.Iff(x < 0))
        assert solver.solve()
        model = solver.get_model()
        assert [model.get_py_value(each) for each in (x, y, busy)] == [-4, 3, True]
