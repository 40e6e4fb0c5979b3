"""Seeded random QF_IDL scripts over unbounded integers: Z3 must agree with each answer, model and core."""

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


@pytest.mark.parametrize("scale", [1, 10**9, 3 * 10**16, 10**30])
def test_random_scripts_agree_with_z3(scale):
    answers = []
    command = [BINARY, "solve", "-", "--time-limit", "120"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        for seed in range(int(os.environ.get("SEEDS", "40"))):
            generator, stack, scopes = Generator(seed, scale), [], []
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
