//! Probing and the reductions, alone and together, on random models against all their solutions.

use fastrand::Rng;

use super::Reductions;
use crate::kernel::{Deadline, Lit, View, Witness};
use crate::model::flat::Term;
use crate::model::{Constraint, Expr, IntVar, Solution};
use crate::search::{Outcome, Search};
use crate::{Model, Options};

/// Items in three bins. The bins are often alike, and often differ in one detail.
fn draw(rng: &mut Rng) -> Model {
    let mut model = Model::new();
    let (bins, spare) = (model.ints(4, 0..=2), model.int(-1..=1));
    let size = [4, 100_000, 1 << 40][rng.usize(..3)];
    let weights = [(); 4].map(|()| rng.i64(1..=size));
    let load =
        |bin: i64| Expr::sum(bins.iter().zip(weights).map(|(x, w)| Expr::from(x.equals(bin)) * w));
    let item = |rng: &mut Rng| bins[rng.usize(..4)];
    for _ in 0..rng.usize(1..4) {
        let room = rng.i64(size..=2 * size);
        let constraint = match rng.u8(..12) {
            0 | 1 => item(rng).differs_from(item(rng)),
            2 => Constraint::all_different(&bins[1..]),
            3 => item(rng).equals(item(rng)) | item(rng).differs_from(item(rng)),
            4 | 5 => Constraint::all((0..3).map(|bin| load(bin).at_most(room))),
            6 => Constraint::all((0..3).map(|bin| load(bin).at_most(room + bin / 2 * size))),
            7 => item(rng).differs_from(rng.i64(0..3)),
            8 => (load(rng.i64(0..3)) + spare * rng.i64(-size..=size)).at_most(room),
            9 => Constraint::global_cardinality(&bins, [(0, 1), (1, rng.i64(1..3)), (2, 1)]),
            10 => item(rng).at_most(spare + 1),
            _ => Constraint::all(bins.iter().map(|bin| bin.at_most(spare + 1))),
        };
        model.require(constraint);
    }
    let is_used = |bin: i64| Expr::from(Constraint::any(bins.iter().map(|x| x.equals(bin))));
    let cost = match rng.u8(..6) {
        0 => Expr::maximum(&bins) + spare * rng.i64(-1..=1),
        1 => Expr::maximum(&bins[1..]),
        2 => Expr::maximum((0..3).map(load)),
        3 => Expr::sum((0..3).map(is_used)) * size + spare,
        4 => Expr::sum((0..3).map(|bin| is_used(bin) * (size - bin))),
        _ => spare.into(),
    };
    let set = if rng.u8(..4) == 0 { Model::maximize } else { Model::minimize };
    set(&mut model, cost);
    model
}

fn all_solutions(model: &mut Model) -> Vec<Solution> {
    model.solutions(&Options::new().threads(1)).unwrap().map(Result::unwrap).collect()
}

fn reductions(model: &mut Model) -> Reductions {
    let (solver, never) = (&mut model.solver, Deadline::default());
    assert!(solver.prepare(never.clone()).is_ok());
    Reductions::find(&solver.flat, &solver.lowered.places, &never)
}

#[test]
fn a_best_solution_survives_each_and_all() {
    let (mut ordered, mut fixed, mut probed) = (0, 0, 0);
    for seed in 0..250 {
        let mut model = draw(&mut Rng::with_seed(seed));
        let solutions = all_solutions(&mut model);
        let found = reductions(&mut model);
        let (flat, lowered) = (&model.solver.flat, &mut model.solver.lowered);
        let stated = flat.objective.unwrap();
        let sign = if stated.is_maximised { -1 } else { 1 };
        let best = solutions.iter().map(|it| sign * it.values.get(stated.term).unwrap()).min();
        let objective = lowered.view(stated.term).unwrap() * sign;
        let terms: Vec<Term> = (1..flat.variables.len()).map(Term::of).collect();
        let views = lowered.views(&terms).unwrap();
        let witness = |solution: &Solution| -> Witness {
            let value = |(view, &term): (&View, _)| {
                (view.var(), view.preimage(solution.values.get(term).unwrap()))
            };
            views.iter().zip(&terms).map(value).collect()
        };
        for (probes, fixes, orders) in [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)] {
            let mut engine = lowered.engine.clone();
            engine.check_against(solutions.iter().step_by(7).map(witness).collect());
            if probes == 1 {
                probed += engine.probe(0, u64::MAX).1;
            }
            let fixings = found.fixings[..fixes * found.fixings.len()].to_vec();
            let chains = found.chains[..orders * found.chains.len()].to_vec();
            if orders == 1 {
                // An order rules solutions out, so they can no longer witness.
                engine.check_against(Vec::new());
            }
            Reductions { fixings, chains, items: found.items.clone() }.post(&mut engine, Lit::TRUE);
            let mut reached = None;
            while let Outcome::Solution(solution) = Search::new().solve(&mut engine, &[]) {
                reached = Some(solution.value(objective));
                engine.require(objective.at_most(solution.value(objective) - 1));
            }
            assert_eq!(reached, best, "seed {seed}: {probes} {fixes} {orders}");
        }
        ordered += found.chains.len();
        fixed += found.fixings.len();
    }
    assert!(ordered > 40 && fixed > 40 && probed > 40, "{ordered}, {fixed}, {probed}");
}

/// Twelve mutual neighbours and a loner, in the fewest of twelve colours.
fn colouring() -> (Model, Vec<IntVar>) {
    let mut model = Model::new();
    let colours = model.ints(13, 1..=12);
    for (index, &one) in colours[..12].iter().enumerate() {
        for &other in &colours[..index] {
            model.require(one.differs_from(other));
        }
    }
    model.minimize(Expr::maximum(&colours));
    (model, colours)
}

#[test]
fn colours_are_found_interchangeable() {
    assert_eq!(reductions(&mut colouring().0).chains, [Vec::from_iter(1..=12)]);
}

#[test]
fn an_order_on_values_does_not_outlast_its_solve() {
    let (mut model, colours) = colouring();
    let options = Options::new().threads(1);
    assert_eq!(model.solve(&options).unwrap().objective, Some(12));
    for (&colour, value) in colours[..12].iter().zip((1..=12).rev()) {
        model.require(colour.equals(value));
    }
    assert_eq!(model.solve(&options).unwrap().objective, Some(12));
    assert_eq!(all_solutions(&mut model).len(), 12);
}
