"""Integer models, against Python's own arithmetic and brute force."""

import itertools
import operator
import random

import numpy as np
import pytest

import tidewise as tw


def listed(model, variables):
    return sorted(tuple(solution.values(variables)) for solution in model.solutions())


def test_a_knapsack_with_sum_and_numpy():
    weights, values = np.array([5, 4, 6, 3]), np.array([10, 40, 30, 50], dtype=np.uint8)
    model = tw.Model()
    take = model.bools(np.int32(4))
    model.require(np.int64(10) >= sum(weight * taken for weight, taken in zip(weights, take)))
    model.maximize(values @ np.array(take))
    outcome = model.solve(threads=np.int64(1), seed=np.int64(3))
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", 90, 90)
    assert outcome.solution.values(take) == [False, True, False, True]
    assert outcome.solution[take[1]] is True
    assert outcome.solution[2 * take[1] - ~take[0]] == 1


@pytest.mark.parametrize("low", [-7, 0])
@pytest.mark.parametrize("operation", [operator.floordiv, operator.mod])
def test_division_is_that_of_int(operation, low):
    model = tw.Model()
    a, b = model.int(low, 7), model.int(low // 2, 3)
    results = [model.define(operation(*pair)) for pair in [(a, b), (a, -3), (a, 3), (-7, b)]]
    expected = [
        (x, y, operation(x, y), operation(x, -3), operation(x, 3), operation(-7, y))
        for x in range(low, 8)
        for y in range(low // 2, 4)
        if y != 0
    ]
    assert listed(model, [a, b, *results]) == expected


def random_formula(draw, depth):
    """A function of three numbers that works on `int` and on `Expr` alike."""
    if depth == 0:
        choice = draw.randrange(4)
        constant = draw.randint(-3, 3)
        return lambda values: values[choice] if choice < 3 else constant
    left, right = random_formula(draw, depth - 1), random_formula(draw, depth - 1)
    operation = draw.choice(
        [operator.add, operator.sub, operator.mul, operator.le, operator.gt, operator.eq, operator.ne]
        + [lambda a, b: a // (abs(b) + 1), lambda a, b: a % (-abs(b) - 1), lambda a, b: -a + b**2]
        + [lambda a, b: (a < 0) ^ (b >= 1), lambda a, b: (a < 0) & (b >= 1), lambda a, b: (a < 0) | (b >= 1)]
    )
    return lambda values: operation(left(values), right(values))


@pytest.mark.parametrize("seed", range(40))
def test_operators_mean_what_they_do_for_int(seed):
    formula, ranges = random_formula(random.Random(seed), 3), [(-2, 2), (0, 3), (-3, 0)]
    model = tw.Model()
    variables = [model.int(low, high) for low, high in ranges]
    result = model.define(formula(variables))
    points = itertools.product(*(range(low, high + 1) for low, high in ranges))
    assert listed(model, [*variables, result]) == [(*point, formula(point)) for point in points]


def is_one_cycle(successors, nodes):
    seen, node = set(), min(nodes, default=None)
    while node is not None and node not in seen:
        seen.add(node)
        node = successors[node]
    return seen == set(nodes) and sorted(successors) == list(range(len(successors)))


GLOBALS = {
    "all_different": (tw.all_different, lambda v: len(set(v)) == 4),
    "all_of": (lambda v: tw.all_of(x > 1 for x in v), lambda v: min(v) > 1),
    "any_of": (lambda v: tw.any_of(x == 1 for x in v), lambda v: 1 in v),
    "maximum": (lambda v: tw.maximum(v[1:]) == v[0], lambda v: max(v[1:]) == v[0]),
    "minimum": (lambda v: tw.minimum(v[1:]) == v[0], lambda v: min(v[1:]) == v[0]),
    "element": (lambda v: tw.element([v[2], 3, 0], v[0]) == v[1], lambda v: v[0] < 3 and [v[2], 3, 0][v[0]] == v[1]),
    "choice": (lambda v: tw.if_then_else(v[0] > 1, v[1], 2) == v[2], lambda v: (v[1] if v[0] > 1 else 2) == v[2]),
    "branches": (lambda v: tw.if_then_else(v[0] > 1, v[1] > 0, v[2] < 1), lambda v: v[1] > 0 if v[0] > 1 else v[2] < 1),
    "implies": (lambda v: (v[0] > 1).implies(v[1] == 0), lambda v: v[0] <= 1 or v[1] == 0),
    "iff": (lambda v: (v[0] > 1).iff(~(v[1] == 0)), lambda v: (v[0] > 1) == (v[1] != 0)),
    "is_in": (lambda v: (v[0] + v[1]).is_in({1, 5}), lambda v: v[0] + v[1] in {1, 5}),
    "table": (lambda v: tw.table(v[:2], np.array([[0, 1], [3, 2]])), lambda v: v[:2] in [(0, 1), (3, 2)]),
    "regular": (
        lambda v: tw.regular(v, "even", [("even", 0, "even"), ("even", 1, "odd"), ("odd", 1, "even")], ["even"]),
        lambda v: v in [(0, 0, 0, 0), (1, 1, 0, 0), (0, 1, 1, 0), (0, 0, 1, 1), (1, 1, 1, 1)],
    ),
    "inverse": (lambda v: tw.inverse(v[:2], v[2:]), lambda v: v in [(0, 1, 0, 1), (1, 0, 1, 0)]),
    "circuit": (tw.circuit, lambda v: is_one_cycle(v, range(4))),
    "subcircuit": (tw.subcircuit, lambda v: is_one_cycle(v, [at for at in range(4) if v[at] != at])),
    "no_overlap": (lambda v: tw.no_overlap([(v[0], 2), (v[1], 1)]), lambda v: not v[0] <= v[1] < v[0] + 2),
    "cumulative": (
        lambda v: tw.cumulative([(v[0], 1, 2), (v[1], 1, 1)], v[2]),
        lambda v: v[2] >= (3 if v[0] == v[1] else 2),
    ),
}


@pytest.mark.parametrize("name", GLOBALS)
def test_each_function_against_brute_force(name):
    build, holds = GLOBALS[name]
    model = tw.Model()
    variables = model.ints(4, 0, 3)
    model.require(build(variables))
    assert listed(model, variables) == [point for point in itertools.product(range(4), repeat=4) if holds(point)]


@pytest.mark.parametrize(
    "misuse", [lambda a, b: a < b < 3, lambda a, b: a > 0 and b > 0, lambda a, b: max(a, b), lambda a, b: a in [1, 2]]
)
def test_a_constraint_is_not_a_truth_value(misuse):
    with pytest.raises(TypeError, match=r"Write `\(a < b\) & \(b < c\)`"):
        misuse(*tw.Model().ints(2, 0, 3))


@pytest.mark.parametrize("other", [0.5, 2.0, np.float64(1), None, [1], np.array([1, 2])])
def test_what_is_not_an_integer_is_refused(other):
    x = tw.Model().int(0, 3)
    for operation in (operator.eq, operator.ne, operator.add, operator.mul):
        with pytest.raises(TypeError, match="expected an integer"):
            operation(x, other)


def test_a_refused_call_leaves_the_model_as_it_was():
    model = tw.Model()
    x, stranger = model.int(0, 3), tw.Model().int(0, 3, name="stranger")
    model.require(x != 1)
    for error, message, call in [
        (tw.InputError, "`stranger` is not a variable of this model", lambda: model.require(x + stranger <= 2)),
        (tw.InputError, "`stranger`", lambda: model.minimize(stranger)),
        (tw.InputError, "`huge`", lambda: model.require(x * 2**62 * 4 <= 2, name="huge")),
        (tw.InputError, "64 bits", lambda: model.require(x <= 2**70)),
        (tw.InputError, "row 0", lambda: model.require((x == 0) & tw.table([x], [[1, 2]]))),
        (tw.InputError, "use one of automatic", lambda: model.require(x == 0, consistency="strong")),
        (TypeError, "found a number", lambda: model.require(x + 1)),
        (TypeError, "for stream programs", lambda: model.require(x.next() == 1)),
        (TypeError, "Boolean variable", lambda: model.int(0, 1, presence=x)),
        (TypeError, "time_limt", lambda: model.solve(time_limt=1)),
        (tw.InputError, "time_limit", lambda: model.solve(time_limit=float("nan"))),
        (tw.InputError, "another model", lambda: model.solve().solution[stranger]),
    ]:
        with pytest.raises(error, match=message):
            call()
        assert listed(model, model.variables) == [(0,), (2,), (3,)]


def test_plain_truth_values_are_constraints():
    model = tw.Model()
    model.require(sum([]) <= 3)
    model.require(np.True_)
    assert model.solve().status == tw.Status.SATISFIABLE
    model.require(False)
    assert model.solve().status == tw.Status.INFEASIBLE


def test_long_chains_need_no_stack():
    model = tw.Model()
    flags = model.bools(50_000)
    backwards, either = 0, False
    for flag in flags:
        backwards, either = flag + backwards, either | flag
    model.require(sum(flags) <= 1)
    model.require(backwards <= 1)
    model.require(either)
    model.require(flags[7])
    assert model.solve(threads=1).solution[backwards] == 1
    assert len(repr(backwards)) < 100


def test_optional_variables():
    model = tw.Model()
    wanted = model.bool()
    paint = model.int(30, 100, presence=wanted, name="paint")
    model.maximize(20 * wanted - paint.value_or(0))
    solution = model.solve().solution
    assert (solution[wanted], solution.get(paint), solution.get(paint + 1)) == (False, None, None)
    with pytest.raises(tw.InputError, match="`paint` is absent"):
        solution[paint]
    assert model.solve(assuming=[wanted]).objective == -10


def test_cores_and_explanations():
    model = tw.Model()
    x = model.int()
    small, even, large = model.reify(x < 3), model.reify(x == 4), model.reify(x > 7)
    assumptions = [small, ~even, large]
    core = model.solve(assuming=assumptions).core
    assert {id(small), id(large)} <= set(map(id, core)) <= set(map(id, assumptions))
    for name, constraint in {"low": x <= 2, "odd": x != 4, "high": x >= 5}.items():
        model.require(constraint, name=name)
    explanation = model.explain()
    assert (explanation.status, explanation.minimal, str(explanation)) == ("infeasible", True, "low\nhigh")


def test_propagation_alone():
    model = tw.Model()
    x, y, z = model.int(2, 7), model.int(0, 2), model.int_in([-1, 0, 1, 2])
    model.require(x == 3 * y + 5 * z, consistency="domain")
    assert model.propagate()[x] == [range(3, 4), range(5, 7)]
    model.require(x > 7)
    assert model.propagate() is None


def test_hints_and_orders_steer_the_first_solution():
    model = tw.Model()
    x, y = model.ints(2, 0, 9)
    other = model.copy()
    model.branch([x, y], value="max")
    other.hint(x, 4)
    assert model.solve(threads=1).solution.values([x, y]) == [9, 9]
    assert other.solve(threads=1).solution[x] == 4
    with pytest.raises(tw.InputError, match="not a variable"):
        model.require(other.int(0, 1) == 0)


def test_solutions_are_lazy():
    model = tw.Model()
    digits = model.ints(30, 0, 9)
    assert len({tuple(found.values(digits)) for found in itertools.islice(model.solutions(), 500)}) == 500
    with pytest.raises(tw.LimitError):
        list(model.solutions(time_limit=0.05))


@pytest.mark.parametrize(
    ("state", "holds"),
    [
        (lambda x: tw.count(x[:2], x[2]) == x[3], lambda x: x[:2].count(x[2]) == x[3]),
        (lambda x: tw.global_cardinality(x[1:], {2: x[0], 0: 1}), lambda x: [*map(x[1:].count, (2, 0))] == [x[0], 1]),
        (lambda x: tw.lex_at_most(x[:2], x[2:]), lambda x: x[:2] <= x[2:]),
        (lambda x: tw.lex_less_than(x[:1], x[1:]), lambda x: x[:1] < x[1:]),
        (lambda x: tw.value_precedence(x, [2, 0]), lambda x: [*x, 2, 0].index(2) < [*x, 2, 0].index(0)),
        (lambda x: tw.bin_packing([(x[0], 1), (x[1], 2)], x[2:]), lambda x: x in ([0, 1, 1, 2], [1, 0, 2, 1])),
        (
            lambda x: tw.no_overlap_2d([(*x[:2], 2, 1), (*x[2:], 2, 1)]),
            lambda x: abs(x[0] - x[2]) == 2 or x[1] != x[3],
        ),
    ],
)
def test_the_decomposed_globals(state, holds):
    model = tw.Model()
    x = model.ints(4, 0, 2)
    model.require(state(x))
    found = sorted([solution[it] for it in x] for solution in model.solutions())
    assert found == [point for point in map(list, itertools.product(range(3), repeat=4)) if holds(point)]


def test_a_replaced_objective_or_an_order_rules_nothing_out():
    model = tw.Model()
    i, y = model.int(0, 9), model.int(0, 1)
    model.minimize(tw.element([5, 3, 8], i))
    assert model.solve().objective == 3
    model.minimize(i // y)
    model.branch([i % y])
    model.maximize(i - y)
    assert model.solve().objective == 9


def test_what_the_command_warns_of_is_a_warning():
    model = tw.Model()
    x, y, z = model.ints(3, 0, 10_000)
    model.minimize(0 * x)
    with pytest.warns(tw.InputWarning, match="the objective is constant"):
        model.solve()
    model.require(x * y == z, consistency="domain")
    with pytest.warns(tw.InputWarning, match="weaker one"):
        model.propagate()
