//! Each strategy alone, and all together, on random models against the list of their solutions.

use fastrand::Rng;

use super::cores::Cores;
use super::jump::Jump;
use super::relaxed::Relaxed;
use super::*;
use crate::kernel::{Deadline, Witness};
use crate::model::flat::Term;
use crate::model::solver::linearise::{Linearised, linearise};
use crate::model::{Constraint, Expr, IntVar};
use crate::{Model, Status};

/// A few facts of each kind that has rows, with a cost on values as well as on variables.
fn draw(rng: &mut Rng) -> Model {
    let mut model = Model::new();
    let ints: Vec<IntVar> = (0..4).map(|_| model.int(rng.i64(-1..=0)..=3)).collect();
    let bools = model.bools(3);
    let size = [3, 50, 100_000][rng.usize(..3)];
    let int = |rng: &mut Rng| ints[rng.usize(..4)];
    let number = |rng: &mut Rng| -> Expr {
        match rng.u8(..12) {
            0 => int(rng) * int(rng),
            1 => int(rng) * bools[rng.usize(..3)],
            2 => Expr::maximum([int(rng), int(rng)]),
            3 => Expr::minimum([int(rng) + 1, bools[0].into()]),
            4 => (int(rng) - int(rng)).abs(),
            5 => Expr::element([(); 5].map(|()| rng.i64(-9..9)), int(rng) + 1),
            6 => Expr::element([int(rng), int(rng)], bools[1]),
            7 => int(rng).equals(rng.i64(0..3)).into(),
            8 => (int(rng).is_in([0, 2]) ^ int(rng).at_most(1)).into(),
            9 => bools[rng.usize(..3)].into(),
            _ => int(rng).into(),
        }
    };
    let sum =
        |rng: &mut Rng, count| Expr::sum((0..count).map(|_| number(rng) * rng.i64(-size..=size)));
    for _ in 0..rng.usize(1..4) {
        let comparison = sum(rng, 3).at_most(rng.i64(-size..=size));
        model.require(match rng.u8(..9) {
            0 => Constraint::all_different(&ints),
            1 => Constraint::circuit(&ints),
            2 => bools[0].implies(comparison),
            3 => bools[1].iff(comparison),
            4 => bools[2].iff((int(rng) + bools[0] + bools[1]).equals(2)),
            5 => comparison | bools[2] & !bools[0],
            _ => comparison,
        });
    }
    let set = if rng.bool() { Model::minimize } else { Model::maximize };
    set(&mut model, sum(rng, 6));
    model
}

#[test]
fn each_strategy_reaches_the_optimum_and_proves_nothing_false() {
    let (options, mut solved, mut jumped) = (Options::new().threads(1), 0, 0);
    for seed in 0..300 {
        let mut model = draw(&mut Rng::with_seed(seed));
        let solutions: Vec<_> = model.solutions(&options).unwrap().map(Result::unwrap).collect();
        let (solver, never) = (&mut model.solver, Deadline::default());
        let stated = solver.flat.objective.unwrap();
        let sign = if stated.is_maximised { -1 } else { 1 };
        let best = solutions.iter().map(|it| sign * it.values.get(stated.term).unwrap()).min();
        let decisions = solver.lowered.views(&solver.shown()).unwrap();
        let terms: Vec<Term> = (1..solver.flat.variables.len()).map(Term::of).collect();
        let views = solver.lowered.views(&terms).unwrap();
        let goal = Goal {
            objective: solver.lowered.view(stated.term).unwrap() * sign,
            decisions: &decisions,
        };
        let Some(mut linearised) =
            linearise(&solver.flat, solver.lowered.clone(), goal.objective, &never)
        else {
            assert_eq!(best, None, "seed {seed}");
            continue;
        };
        let witness = |solution: &crate::model::Solution| -> Witness {
            let value = |(view, &term): (&crate::kernel::View, _)| {
                (view.var(), view.preimage(solution.values.get(term).unwrap()))
            };
            views.iter().zip(&terms).map(value).collect()
        };
        linearised.engine.check_against(solutions.iter().step_by(17).map(witness).collect());
        for chosen in [0..1, 1..2, 2..3, 0..3] {
            let mut team: portfolio::Team<Solution> = vec![
                Box::new(Relaxed::new(
                    &Linearised {
                        coverage: 1.0,
                        engine: linearised.engine.clone(),
                        program: linearised.program.clone(),
                    },
                    goal,
                    seed,
                )),
                Box::new(Cores::new(&linearised)),
                Box::new(Jump::new(&linearised, seed)),
            ];
            let board = Board::new(never.clone(), |solution, _| {
                solution
                    .inspect(|it| solver.flat.verify(&solver.lowered.places.values(it)).unwrap());
            });
            let turns = if chosen == (2..3) { 3 } else { 100_000 };
            for seat in
                chosen.clone().cycle().take(turns).take_while(|_| !board.deadline.has_passed())
            {
                team[seat].take_turn(&board, 10_000).unwrap();
            }
            if chosen == (2..3) {
                jumped += usize::from(board.objective().is_some());
                continue;
            }
            let status = if best.is_some() { Status::Optimal } else { Status::Infeasible };
            assert_eq!(
                (board.summary().status, board.objective()),
                (status, best),
                "seed {seed}, {chosen:?}"
            );
        }
        solved += usize::from(best.is_some());
    }
    assert!(solved > 150 && jumped > 50, "{solved} solved, {jumped} by jumps");
}
