//! Random integer programs against enumeration, with every reason and every cut checked.

use fastrand::Rng;

use super::{FractionalBranching, Program, Relaxation};
use crate::Status;
use crate::kernel::{State, Var, View, Witness};
use crate::propagators::{Post, Relation};
use crate::search::{Search, minimise};
use crate::temporal::Engine;

struct Trial {
    engine: Engine,
    vars: Vec<Var>,
    objective: View,
    program: Program,
    /// Each has the objective's value last.
    solutions: Vec<Vec<i64>>,
}

fn dot(factors: &[i64], point: &[i64]) -> i64 {
    factors.iter().zip(point).map(|(factor, value)| factor * value).sum()
}

/// Small, large and mixed factors, over columns that may lie far from 0.
/// With `has_charges`, every second column is a Boolean that switches the one before on.
fn draw(rng: &mut Rng, has_charges: bool) -> Trial {
    let (mut engine, mut vars, mut points) = (Engine::new(), Vec::new(), vec![Vec::new()]);
    let (is_binary, size) = (rng.bool(), [2, 10, 1000, 1_000_000][rng.usize(..4)]);
    let size = if has_charges { size.min(3) } else { size };
    while points.len() < if has_charges { 1500 } else { 300 } {
        let min = [0, 0, 0, -2, 1000][rng.usize(..5)];
        let max = min
            + match has_charges {
                true if vars.len() % 2 == 0 => rng.i64(3..9),
                false if !is_binary => rng.i64(1..5),
                _ => 1,
            };
        vars.push(engine.new_int(min, max));
        points = points
            .iter()
            .flat_map(|point| (min..=max).map(move |it| [&point[..], &[it]].concat()))
            .collect();
    }
    let factors = |rng: &mut Rng| -> Vec<i64> {
        let (least, zeros) = (if rng.bool() { 1 } else { -size }, rng.u8(..8));
        let mut factor = || {
            if rng.u8(..10) < zeros { 0 } else { rng.i64(least..=size) >> (rng.u8(..4) / 3 * 9) }
        };
        vars.iter().map(|_| factor()).collect()
    };
    let terms = |factors: &[i64]| -> Vec<(i64, View)> {
        factors.iter().copied().zip(vars.iter().map(|&var| var.into())).collect()
    };
    let costs: Vec<i64> = factors(rng).iter().map(|cost| -cost).collect();
    let objective = View::from(engine.new_int(-1 << 40, 1 << 40));
    let definition = [terms(&costs), vec![(-1, objective)]].concat();
    Post::new(&mut engine).linear(&definition, Relation::Equal, 0).unwrap();
    assert!(engine.propagate().is_ok());
    let mut program = Program::new(&engine.domains, objective);
    program.add(&engine.domains, &definition, Some(0), Some(0));
    let lowest = points[0].clone();
    let anchor = rng.choice(&points).unwrap().clone();
    let (switches, rows) = if has_charges { (vars.len() / 2, 4) } else { (0, 9) };
    for row in 0..switches + rng.usize(1..rows) {
        let (mut factors, is_equation) =
            (factors(rng), row >= switches && rng.u8(..if has_charges { 2 } else { 8 }) == 0);
        let mut limit =
            dot(&factors, &anchor) + if is_equation { 0 } else { rng.i64(-1..=size / 2) };
        if row < switches {
            factors.fill(0);
            (factors[2 * row], factors[2 * row + 1]) = (1, -rng.i64(2..12));
            limit = dot(&factors, &lowest);
        }
        let relation = if is_equation { Relation::Equal } else { Relation::AtMost };
        Post::new(&mut engine).linear(&terms(&factors), relation, limit).unwrap();
        program.add(&engine.domains, &terms(&factors), is_equation.then_some(limit), Some(limit));
        points.retain(|point| {
            dot(&factors, point) == limit || !is_equation && dot(&factors, point) < limit
        });
    }
    if rng.u8(..4) > 0 {
        program.simplify();
    }
    points.iter_mut().for_each(|point| point.push(dot(&costs, point)));
    vars.push(objective.var());
    Trial { engine, vars, objective, program, solutions: points }
}

#[test]
fn random_programs_keep_their_optimum_and_lose_no_solution_to_a_reason_or_a_cut() {
    let (mut cuts, mut raised) = (0, 0);
    for seed in 0..1000 {
        let Trial { mut engine, vars, objective, program, solutions } =
            draw(&mut Rng::with_seed(seed), seed >= 600);
        let witness =
            |point: &Vec<i64>| vars.iter().copied().zip(point.iter().copied().map(Some)).collect();
        let witnesses: Vec<Witness> = solutions.iter().map(witness).collect();
        engine.check_against(witnesses.clone());
        _ = engine.propagate();
        let (plain, handle) = (engine.root_min(objective), Relaxation::post(&mut engine, program));
        while engine.propagate().is_ok() && engine.propagator(handle).0.has_root_work() {
            engine.wake(handle);
        }
        raised += usize::from(engine.root_min(objective) > plain);
        let Relaxation { program, model_rows, .. } = engine.propagator(handle).0;
        cuts += program.rows.len() - *model_rows;
        for (row, witness) in
            program.rows.iter().flat_map(|row| witnesses.iter().map(move |it| (row, it)))
        {
            let sum = row
                .terms
                .iter()
                .map(|&(at, factor)| factor * witness[&program.columns[at]].unwrap())
                .sum();
            assert!((row.min..=row.max).contains(&sum), "seed {seed}: {row:?}");
        }
        let (mut search, mut best) = (Search::new(), None);
        if seed % 2 == 0 {
            search.brancher = Some(Box::new(FractionalBranching::new(handle)));
        }
        let status = minimise(&mut search, &mut engine, objective, |found| {
            best = Some(found.value(objective))
        });
        assert_eq!(best, solutions.iter().map(|point| point[point.len() - 1]).min(), "seed {seed}");
        assert_eq!(status, if best.is_some() { Status::Optimal } else { Status::Infeasible });
    }
    assert!(cuts > 200 && raised > 100, "{cuts} cuts, {raised} bounds raised");
}
