//! Each heuristic by itself, on problems too large for brute force.

use std::sync::OnceLock;

use fastrand::Rng;

use super::part::{Free, Part};
use super::{Annealing, Dispatching, Judge, Windows};
use crate::Options;
use crate::kernel::Deadline;
use crate::schedule::random_problems::{loose, seeds};
use crate::schedule::{Measure, Mode, Problem, Resource, Schedule, Task};
use crate::search::portfolio::{Board, Strategy};

fn judge(problem: &Problem) -> Judge<'_> {
    Judge { problem, reached: &[] }
}

/// A board with the schedule of the first dispatch, which must be valid.
fn dispatched(problem: &Problem) -> Board<'static, Schedule> {
    let board = Board::new(Deadline::default(), |_, _| {});
    let first = OnceLock::new();
    Dispatching::new(judge(problem), &first, 0).take_turn(&board, 1).unwrap();
    assert_eq!(problem.violations(first.get().unwrap()), []);
    board
}

#[test]
fn a_part_and_the_whole_agree_on_what_is_valid() {
    for seed in seeds(40) {
        let (problem, mut rng) = (loose(seed, 40), Rng::with_seed(seed));
        let (_, schedule) = dispatched(&problem).best().unwrap();
        let mut tasks: Vec<_> = schedule.iter().collect();
        tasks.sort_by_key(|(_, at)| at.start);
        let free = tasks[rng.usize(..tasks.len() - 5)..][..5].iter();
        let free =
            free.map(|&(task, _)| Free { task, modes: (0..problem[task].modes.len()).collect() });
        let part = Part::cut(judge(&problem), &schedule, free.collect());
        assert_eq!(part.problem.violations(&part.schedule), [], "seed {seed}");
        let options = Options::new().threads(1);
        let best = part.problem.search(None, &Deadline::default(), &options).unwrap().schedule;
        assert_eq!(problem.violations(&part.splice(&schedule, &best.unwrap())), [], "seed {seed}");
    }
}

#[test]
fn annealing_and_windows_each_improve_on_a_dispatch() {
    let mut improved = [0, 0];
    for seed in 0..6 {
        let mut problem = loose(seed, 60);
        problem.minimize(Measure::FlowTime + Measure::SetupTime);
        let strategies: [Box<dyn Strategy<Schedule>>; 2] = [
            Box::new(Annealing::new(judge(&problem), seed)),
            Box::new(Windows::new(judge(&problem), seed)),
        ];
        for (count, mut strategy) in improved.iter_mut().zip(strategies) {
            let board = dispatched(&problem);
            let first = board.objective();
            (0..10).for_each(|_| _ = strategy.take_turn(&board, 300_000).unwrap());
            let (cost, best) = board.best().unwrap();
            assert_eq!((problem.violations(&best), problem.evaluate(&best)), (vec![], vec![cost]));
            *count += usize::from(Some(cost) < first);
        }
    }
    assert!(improved.iter().all(|&count| count >= 4), "{improved:?}");
}

#[test]
fn the_first_dispatch_of_a_no_wait_shop_with_shifts_is_valid() {
    let (mut problem, mut rng) = (Problem::new(), Rng::with_seed(1));
    let shifts = || (0..2_000).map(|day| day * 100..day * 100 + 80);
    let machine = |index| Resource::machine(format!("M{index}")).shifts(shifts());
    let machines: Vec<_> = (0..6).map(|index| problem.resource(machine(index))).collect();
    let step = |index| {
        let mode = Mode::lasting(rng.i64(5..20)).on(machines[rng.usize(..6)]);
        problem.task(Task::new(format!("T{index}")).mode(mode))
    };
    let tasks: Vec<_> = (0..600).map(step).collect();
    for pair in tasks.chunks(4).flat_map(|job| job.windows(2)) {
        problem.require(pair[0].before(pair[1]).no_wait());
    }
    assert!(dispatched(&problem).objective().is_some());
}
