//! The encoding alone, with no heuristic to cover for it, against brute force and the checker.

use fastrand::Rng;

use super::{Encoding, Scope};
use crate::kernel::{Solution, State, Var, Witness};
use crate::schedule::random_problems::{self, LAST_TIME, seeds};
use crate::schedule::{Problem, Schedule};
use crate::search::{Outcome, Search, Status, minimise};
use crate::temporal::Engine;

/// One scope for each way to encode a machine that leaves out no rule.
fn scopes(problem: &Problem) -> impl Iterator<Item = Scope> {
    let full = Scope::of(problem);
    [full, Scope { successors: 0, twin_tasks: 0, ..full }, Scope { pairs: 0, ..full }]
        .into_iter()
        .filter(|&scope| !encode(problem, scope).1.is_relaxed)
}

fn encode(problem: &Problem, scope: Scope) -> (Engine, Encoding) {
    let mut engine = Engine::new();
    let encoding = Encoding::new(problem, scope, &mut engine).unwrap();
    (engine, encoding)
}

/// The solution that stands for the valid `schedule`, with each objective at its true value.
fn solution_of(
    problem: &Problem,
    engine: &Engine,
    encoding: &Encoding,
    schedule: &Schedule,
) -> Solution {
    let mut engine = engine.clone();
    for (task, &placement) in encoding.tasks.iter().zip(&encoding.pools.merge(schedule).placements)
    {
        let Some(at) = placement else {
            engine.require(!task.span.present);
            continue;
        };
        engine.require(task.way_at(at).unwrap().span.present);
        for (time, value) in [(task.span.start, at.start), (task.span.end, at.end)] {
            engine.require(time.at_least(value));
            engine.require(time.at_most(value));
        }
    }
    for works in (0..encoding.tasks.len()).flat_map(|task| encoding.staffing(schedule, task)) {
        engine.require(works);
    }
    for (objective, value) in encoding.objectives.iter().zip(problem.evaluate(schedule)) {
        engine.require(objective.at_most(value));
    }
    match Search::new().solve(&mut engine, &[]) {
        Outcome::Solution(solution) => solution,
        _ => panic!("{schedule:?} is lost from {problem:#?}"),
    }
}

/// Minimises the first objective, with every inference checked against the `known` schedules.
fn audited_optimum(problem: &Problem, scope: Scope, known: &[&Schedule], seed: u64) -> Option<i64> {
    let (mut engine, encoding) = encode(problem, scope);
    let witness = |schedule: &&Schedule| -> Witness {
        let solution = solution_of(problem, &engine, &encoding, schedule);
        let vars = (0..engine.domains().var_count()).map(Var::from_index);
        vars.map(|var| (var, solution.get(var))).collect()
    };
    let witnesses = known.iter().map(witness).collect();
    engine.check_against(witnesses);
    engine.shuffle_activity(&mut Rng::with_seed(seed));
    // A poor start makes for a longer search.
    known.last().inspect(|schedule| encoding.prefer(&mut engine, schedule));
    let objective = encoding.objectives.first().copied().unwrap_or(Var::ZERO.into());
    let mut best = None;
    let status = minimise(&mut Search::new(), &mut engine, objective, |solution| {
        let schedule = encoding.schedule(&solution);
        assert_eq!(problem.violations(&schedule), [], "seed {seed}: {schedule:?} in {problem:#?}");
        let value = cost(problem, &schedule);
        assert!(value <= solution.value(objective), "seed {seed}: {schedule:?} is underrated");
        best = Some(value);
    });
    assert!(matches!(status, Status::Optimal | Status::Infeasible));
    best
}

fn cost(problem: &Problem, schedule: &Schedule) -> i64 {
    problem.evaluate(schedule).first().copied().unwrap_or(0)
}

#[test]
fn small_problems_keep_their_schedules_and_their_optimum() {
    let mut compared = 0;
    for seed in seeds(500) {
        let problem = random_problems::enumerable(seed);
        let Some(all) = random_problems::schedules(&problem) else { continue };
        let best = all.iter().min_by_key(|schedule| cost(&problem, schedule));
        let sample = best.into_iter().chain(Rng::with_seed(seed).choose_multiple(&all, 8));
        let known: Vec<_> = sample.collect();
        for scope in scopes(&problem) {
            let found =
                audited_optimum(&problem, Scope { horizon: LAST_TIME, ..scope }, &known, seed);
            assert_eq!(found, best.map(|best| cost(&problem, best)), "seed {seed}: {problem:#?}");
        }
        compared += 1;
    }
    assert!(compared > 300, "only {compared} problems were small enough");
}

#[test]
fn every_encoding_of_a_larger_problem_has_the_same_optimum() {
    for seed in seeds(60) {
        let problem = random_problems::loose(seed, 6);
        let best = problem.solve(&crate::Options::new().threads(1)).unwrap().schedule;
        for scope in scopes(&problem) {
            let found = audited_optimum(&problem, scope, &Vec::from_iter(&best), seed);
            assert_eq!(found, best.as_ref().map(|best| cost(&problem, best)), "seed {seed}");
        }
    }
}
