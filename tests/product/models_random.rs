//! Seeded random models, against brute force.

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;
use tidewise::model::{
    BoolVar, Constraint, Expr, IntVar, Propagator, Pruning, Solution, ValueOrder, VariableOrder,
    Wipeout,
};
use tidewise::{Consistency, Model, Options, Status};

/// The Booleans as 0 and 1, then the integers.
type Point = Vec<Option<i64>>;
const BOOLS: usize = 2;

struct Undefined;
type Meaning<T> = Rc<dyn Fn(&Point) -> T>;
type Number = (Expr, Meaning<Result<Option<i64>, Undefined>>);
type Statement = (Constraint, Meaning<bool>);

/// `first + second <= third + 1`, with each way of reading a domain.
struct Loose;

impl Propagator for Loose {
    fn holds(&self, values: &[i64]) -> bool {
        values[0] + values[1] <= values[2] + 1
    }

    fn propagate(&self, domains: &mut Pruning) -> Result<(), Wipeout> {
        domains.set_min(2, domains.min(0) + domains.values(1)[0] - 1)?;
        if let Some(first) = domains.fixed(0) {
            domains.remove(1, domains.max(2) + 2 - first)?;
        }
        Ok(())
    }
}

struct Trial {
    rng: Rng,
    model: Model,
    bools: Vec<BoolVar>,
    ints: Vec<IntVar>,
    points: Vec<Point>,
}

impl Trial {
    fn new(seed: u64) -> Trial {
        let (mut rng, mut model) = (Rng::with_seed(seed), Model::new());
        let bools = model.bools(BOOLS);
        let mut points: Vec<Point> = (0..4).map(|n| vec![Some(n & 1), Some(n >> 1)]).collect();
        let mut ints = Vec::new();
        for _ in 0..3 {
            let first = rng.i64(-3..2);
            let mut values: Vec<i64> = (first..=first + rng.i64(0..5)).collect();
            let presence = rng.usize(..BOOLS);
            let is_optional = seed % 2 == 1 && rng.bool();
            ints.push(if is_optional {
                model.optional_int(first..=values[values.len() - 1], bools[presence])
            } else {
                values.retain(|&value| value == first || rng.u8(..5) > 0);
                model.int_in(values.clone())
            });
            let extend = |point: &Point| -> Vec<Point> {
                let choices = match point[presence] {
                    Some(0) if is_optional => vec![None],
                    _ => values.iter().copied().map(Some).collect(),
                };
                choices.into_iter().map(|value| [&point[..], &[value]].concat()).collect()
            };
            points = points.iter().flat_map(extend).collect();
        }
        Trial { rng, model, bools, ints, points }
    }

    fn numbers(
        &mut self,
        count: usize,
        depth: u8,
    ) -> (Vec<Expr>, Meaning<Result<Point, Undefined>>) {
        let (exprs, meanings): (Vec<_>, Vec<_>) = (0..count).map(|_| self.number(depth)).unzip();
        (exprs, Rc::new(move |point| meanings.iter().map(|meaning| meaning(point)).collect()))
    }

    fn number(&mut self, depth: u8) -> Number {
        let (choice, constant) =
            (self.rng.u8(..if depth == 0 { 4 } else { 16 }), self.rng.i64(-2..4));
        let at = self.rng.usize(..self.ints.len());
        match choice {
            0 => return (constant.into(), Rc::new(move |_| Ok(Some(constant)))),
            1..=4 => return (self.ints[at].into(), Rc::new(move |point| Ok(point[BOOLS + at]))),
            5 => {
                let (constraint, holds) = self.statement(depth - 1);
                return (constraint.into(), Rc::new(move |point| Ok(Some(holds(point).into()))));
            }
            _ => {}
        }
        let (exprs, values) = self.numbers(2, depth - 1);
        let [x, y] = [0, 1].map(|at| exprs[at].clone());
        let expr = match choice {
            6 | 7 => x * constant + y,
            8 => x * y,
            9 => x / y,
            10 => x % y,
            11 => x.abs() - y,
            12 => Expr::maximum([x, y]),
            13 => Expr::minimum([x, y]),
            14 => Expr::element([x, 1.into(), constant.into()], y),
            _ => x.value_or(y),
        };
        let meaning = move |point: &Point| match (choice, &values(point)?[..]) {
            (9 | 10, [_, Some(0)]) | (14, [_, Some(..0 | 3..)]) => Err(Undefined),
            (15, [x, y]) => Ok(x.or(*y)),
            (_, pair) => Ok(pair[0].zip(pair[1]).map(|(x, y)| match choice {
                6 | 7 => x * constant + y,
                8 => x * y,
                9 => x / y,
                10 => x % y,
                11 => x.abs() - y,
                12 => x.max(y),
                13 => x.min(y),
                _ => [x, 1, constant][y as usize],
            })),
        };
        (expr, Rc::new(meaning))
    }

    fn statement(&mut self, depth: u8) -> Statement {
        let choice = self.rng.u8(..if depth == 0 { 7 } else { 17 });
        let at = self.rng.usize(..BOOLS);
        match choice {
            0 => return (self.bools[at].into(), Rc::new(move |point| point[at] == Some(1))),
            1..=6 => return self.comparison(choice, depth),
            7..=9 => return self.global(depth - 1),
            _ => {}
        }
        let [(a, first), (b, second)] = [(); 2].map(|()| self.statement(depth - 1));
        match choice {
            10..=12 => (a | b, Rc::new(move |point| first(point) || second(point))),
            13 => (a & b, Rc::new(move |point| first(point) && second(point))),
            14 => (a.iff(b), Rc::new(move |point| first(point) == second(point))),
            15 => (a.implies(b), Rc::new(move |point| !first(point) || second(point))),
            _ => (!a, Rc::new(move |point| !first(point))),
        }
    }

    fn comparison(&mut self, choice: u8, depth: u8) -> Statement {
        let (exprs, values) = self.numbers(2, depth);
        let [x, y] = [0, 1].map(|at| exprs[at].clone());
        let (constraint, test): (_, fn(i64, i64) -> bool) = match choice {
            1 => (x.equals(y), |x, y| x == y),
            2 => ((x + 1).equals(2 * y), |x, y| x + 1 == 2 * y),
            3 => (x.differs_from(y), |x, y| x != y),
            4 => (x.at_least(y), |x, y| x >= y),
            5 => (x.less_than(y), |x, y| x < y),
            _ => ((x - y).is_in([-2, 0, 1, 4]), |x, y| [-2, 0, 1, 4].contains(&(x - y))),
        };
        let holds = move |point: &Point| {
            values(point).is_ok_and(|pair| pair[0].zip(pair[1]).is_none_or(|(x, y)| test(x, y)))
        };
        (constraint, Rc::new(holds))
    }

    fn global(&mut self, depth: u8) -> Statement {
        let (items, values) = self.numbers(3, depth);
        let choice = self.rng.u8(..8);
        let rows = [[0, 1, 1], [1, 0, 0], [-1, 0, 1], [1, 1, 1]];
        let constraint = match choice {
            0 => Constraint::all_different(items),
            1 => Constraint::no_overlap(items.iter().zip([2, 0, 1])),
            2 => Constraint::cumulative(items.iter().zip([1, 2, 1]).map(|(at, r)| (at, 2, r)), 2),
            3 => Constraint::table(items, rows),
            4 => Constraint::circuit(items),
            5 => Constraint::inverse(items.clone(), items),
            6 => Constraint::regular(items, 7, [(7, 0, 7), (7, 1, 3), (3, 0, 7), (3, -1, 3)], [7]),
            _ => Constraint::custom(items, Loose),
        };
        let test = move |values: Point| {
            let load = |time, lengths: [i64; 3], demands: [i64; 3]| -> i64 {
                let runs =
                    |&at: &usize| values[at].is_some_and(|s| (s..s + lengths[at]).contains(&time));
                (0..3).filter(runs).map(|at| demands[at]).sum()
            };
            let mut starts = values.iter().flatten().copied();
            match (choice, values.iter().copied().collect::<Option<Vec<i64>>>()) {
                (0, _) => starts.all(|time| load(time, [1; 3], [1; 3]) <= 1),
                (1, _) => starts.all(|time| load(time, [2, 0, 1], [1; 3]) <= 1),
                (2, _) => starts.all(|time| load(time, [2; 3], [1, 2, 1]) <= 2),
                (_, None) => true,
                (3, Some(all)) => rows.iter().any(|row| *row == *all),
                (4, Some(all)) => all == [1, 2, 0] || all == [2, 0, 1],
                (5, Some(all)) => {
                    [[0, 1, 2], [1, 0, 2], [2, 1, 0], [0, 2, 1]].iter().any(|it| *it == *all)
                }
                (6, Some(all)) => {
                    [[0, 0, 0], [0, 1, 0], [1, 0, 0], [1, -1, 0]].iter().any(|it| *it == *all)
                }
                (_, Some(all)) => Loose.holds(&all),
            }
        };
        (constraint, Rc::new(move |point| values(point).is_ok_and(test)))
    }

    /// Requires a random constraint named `name`, and returns its meaning.
    fn require(&mut self, name: usize) -> Meaning<bool> {
        use Consistency::*;
        let depth = self.rng.u8(..3);
        let (constraint, holds) = self.statement(depth);
        let level =
            self.rng.choice([Automatic, Automatic, Value, BoundsReal, BoundsInteger, Domain]);
        self.model.require(constraint).named(name.to_string()).consistency(level.unwrap());
        holds
    }

    fn narrow(&mut self) {
        let holds = self.require(0);
        self.points.retain(|point| holds(point));
    }

    fn point(&self, solution: &Solution) -> Point {
        let bools = self.bools.iter().map(|&var| Some(solution[var].into()));
        bools.chain(self.ints.iter().map(|&var| solution.get(var).unwrap())).collect()
    }

    fn branch_at_random(&mut self) {
        use ValueOrder::*;
        use VariableOrder::{AntiFirstFail, DomainOverConflicts, FirstFail, Largest, MaxRegret};
        let variable = [AntiFirstFail, DomainOverConflicts, FirstFail, Largest, MaxRegret];
        let value = [Max, Middle, Median, Random, UpperHalf, FirstInterval, NotMin, NotMedian];
        let (variable, value) = (self.rng.choice(variable), self.rng.choice(value));
        self.model.branch(&self.ints[1..], variable.unwrap(), value.unwrap());
    }
}

fn options() -> Options {
    Options::new().threads(1)
}

#[test]
fn lists_each_solution_once_as_the_model_grows() {
    for seed in 0..1500 {
        let mut trial = Trial::new(seed);
        if seed % 3 == 0 {
            trial.branch_at_random();
        }
        for _ in 0..3 {
            (0..trial.rng.u8(1..3)).for_each(|_| trial.narrow());
            let solutions = trial.model.solutions(&options().seed(seed % 4)).unwrap();
            let mut found: Vec<Point> = solutions
                .map(|it| trial.point(&it.unwrap_or_else(|error| panic!("seed {seed}: {error}"))))
                .collect();
            found.sort();
            trial.points.sort();
            assert_eq!(found, trial.points, "seed {seed}");
        }
    }
}

#[test]
fn optimises_again_and_again_under_assumptions() {
    for seed in 2000..2700 {
        let mut trial = Trial::new(seed);
        for round in 0..4 {
            trial.narrow();
            let weights = [(); 3].map(|()| trial.rng.i64(-9..9));
            let terms =
                trial.ints.iter().zip(weights).map(|(var, weight)| weight * var.value_or(1));
            let sign = if round % 2 == 0 { 1 } else { -1 };
            let set = if sign == 1 { Model::minimize } else { Model::maximize };
            set(&mut trial.model, Expr::sum(terms));
            let cost = |point: &Point| -> i64 {
                point[BOOLS..].iter().zip(weights).map(|(v, weight)| weight * v.unwrap_or(1)).sum()
            };
            let literals = [trial.bools[0], trial.bools[1], !trial.bools[0], !trial.bools[1]];
            let meets = |point: &Point, chosen: &[BoolVar]| {
                (0..4).all(|at| {
                    !chosen.contains(&literals[at]) || point[at % 2] == Some(i64::from(at < 2))
                })
            };
            let assumed: Vec<_> = literals.into_iter().filter(|_| trial.rng.u8(..4) == 0).collect();
            let outcome = trial.model.solve_assuming(&assumed, &options()).unwrap();
            let allowed = trial.points.iter().filter(|point| meets(point, &assumed));
            let best = allowed.map(cost).min_by_key(|cost| sign * cost);
            let status = if best.is_some() { Status::Optimal } else { Status::Infeasible };
            assert_eq!(
                (outcome.status, outcome.objective, outcome.bound),
                (status, best, best),
                "seed {seed}"
            );
            if let Some(solution) = &outcome.solution {
                let point = trial.point(solution);
                assert!(trial.points.contains(&point) && meets(&point, &assumed), "seed {seed}");
            } else {
                assert!(outcome.core.iter().all(|lit| assumed.contains(lit)), "seed {seed}");
                assert!(
                    !trial.points.iter().any(|point| meets(point, &outcome.core)),
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn an_explanation_is_infeasible_and_needs_each_of_its_constraints() {
    let mut sizes = BTreeSet::new();
    for seed in 3000..3600 {
        let mut trial = Trial::new(seed);
        let rules: Vec<_> = (0..6).map(|name| trial.require(name)).collect();
        let allows = |kept: &[usize]| {
            trial.points.iter().any(|point| kept.iter().all(|&at| rules[at](point)))
        };
        let explanation = trial.model.explain(&options()).unwrap();
        if allows(&[0, 1, 2, 3, 4, 5]) {
            assert_eq!(explanation.status, Status::Satisfiable, "seed {seed}");
            continue;
        }
        let conflict: Vec<usize> =
            explanation.conflict.iter().map(|it| it.text.parse().unwrap()).collect();
        assert!(explanation.status == Status::Infeasible && explanation.minimal, "seed {seed}");
        assert!(!allows(&conflict), "seed {seed}");
        for at in 0..conflict.len() {
            assert!(allows(&[&conflict[..at], &conflict[at + 1..]].concat()), "seed {seed}");
        }
        sizes.insert(conflict.len());
    }
    assert!(sizes.contains(&3), "{sizes:?}");
}

#[test]
fn propagation_loses_no_solution() {
    for seed in 4000..4600 {
        let mut trial = Trial::new(seed);
        (0..2).for_each(|_| trial.narrow());
        let Some(fixpoint) = trial.model.propagate(&options()).unwrap() else {
            assert!(trial.points.is_empty(), "seed {seed}");
            continue;
        };
        for (at, &var) in trial.ints.iter().enumerate() {
            let runs = fixpoint.domain(var).unwrap();
            let mut used = trial.points.iter().filter_map(|point| point[BOOLS + at]);
            assert!(used.all(|value| runs.iter().any(|run| run.contains(&value))), "seed {seed}");
        }
    }
}

/// Whatever was replaced, or was only advice, the answers are those of the constraints alone.
#[test]
fn objectives_orders_and_hints_leave_nothing_behind() {
    for seed in 5000..5400 {
        let mut trial = Trial::new(seed);
        let mut objective: Option<Meaning<Result<Option<i64>, Undefined>>> = None;
        for _ in 0..8 {
            let (expr, meaning) = trial.number(2);
            match trial.rng.u8(..7) {
                0 => trial.narrow(),
                1 => trial.model.hint(expr, trial.rng.i64(-9..9)),
                2 => trial.model.branch([expr], VariableOrder::Input, ValueOrder::Max),
                3 => {
                    trial.model.clear_objective();
                    objective = None;
                }
                4 => {
                    let solutions = trial.model.solutions(&options()).unwrap();
                    let found: BTreeSet<_> =
                        solutions.map(|it| trial.point(&it.unwrap())).collect();
                    assert_eq!(found, trial.points.iter().cloned().collect(), "seed {seed}");
                }
                _ => {
                    trial.model.minimize(expr.value_or(3));
                    objective = Some(meaning);
                }
            }
            let cost = |point| match &objective {
                Some(meaning) => meaning(point).ok().map(|value| Some(value.unwrap_or(3))),
                None => Some(None),
            };
            let best = trial.points.iter().filter_map(cost).min();
            let outcome = trial.model.solve(&options()).unwrap();
            assert_eq!(outcome.solution.map(|_| outcome.objective), best, "seed {seed}");
        }
    }
}
